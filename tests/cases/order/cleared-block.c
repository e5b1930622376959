// run: check % % --function plain=changed --engine order
// verdict: wrong
// says: sums[0] still holds no value
#include <stdlib.h>

void plain(int n, double a[n])
{
  double *sums = calloc(n, sizeof *sums);
  for (int i = 0; i < n; i++) sums[i] += a[i];
  for (int i = 0; i < n; i++) a[i] = sums[i];
  free(sums);
}

void changed(int n, double a[n])
{
  double *sums = malloc(n * sizeof *sums);
  for (int i = 0; i < n; i++) sums[i] += a[i];
  for (int i = 0; i < n; i++) a[i] = sums[i];
  free(sums);
}
