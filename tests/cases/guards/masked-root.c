// run: check % % --function guarded=masked --math real
// verdict: wrong
// says: nan
#include <math.h>

void guarded(int n, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    if (x[i] > 0)
      y[i] += sqrt(x[i]);
}

void masked(int n, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] += (x[i] > 0) * sqrt(x[i]);
}
