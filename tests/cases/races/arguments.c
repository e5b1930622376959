// run: races %
// verdict: inconclusive
// says: `n > 1000` was never true
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
  int n = argc > 1 ? atoi(argv[1]) : 10, a[n];
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    a[n > 1000 ? 0 : i] = i;
  printf("%d\n", a[0]);
}
