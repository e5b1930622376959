// run: check driver.c %
// verdict: inconclusive
// says: differ outside
#include <stdio.h>
#include <stdlib.h>

static void twice(int n, double *y, double *x) {
  for (int i = 0; i < n; i++) y[i] = 2 * x[i];
}

static double *fresh(int n) { return calloc(n + 1, sizeof(double)); }

int main(void) {
  int n = 20;
  double *x = fresh(n), *y = fresh(n);
  x[0] = 1;
#ifdef OVERLAP
  y = x + 1;
#endif
  twice(n, x, y);
  printf("%g\n", y[n - 1]);
}
