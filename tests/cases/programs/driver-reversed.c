// run: check driver.c %
// verdict: verified
// run: check driver.c % -D OVERLAP
// verdict: inconclusive
// says: may point into one array
// run: check driver.c % -D OVERLAP --function twice
// verdict: verified
// says: taken as distinct
#include <stdio.h>
#include <stdlib.h>

static void twice(int n, int tile, double *x, double *y) {
  for (int end = n; end > 0; end -= tile)
    for (int i = end - 1; i >= 0 && i >= end - tile; i--) y[i] = 2 * x[i];
}

static double *fresh(int n) { return calloc(n + 1, sizeof(double)); }

int main(void) {
  int n = 20;
  double *x = fresh(n), *y = fresh(n);
  x[0] = 1;
#ifdef OVERLAP
  y = x + 1;
#endif
  twice(n, 4, x, y);
  printf("%g\n", y[n - 1]);
}
