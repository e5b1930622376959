#include "../tiles.h"

void kernel(int steps, int n, double a[n], double b[n]
            TILE(T1) TILE(T2))
{
  for (int tt = 0; tt < steps; tt += T1)
    for (int ii = 2 * tt; ii < 2 * (tt + T1) + n; ii += T2)
      for (int t = tt; t < min(tt + T1, steps); t++) {
        for (int i = max(1, ii - 2 * t); i < min(n - 1, ii + T2 - 2 * t); i++)
          b[i] = 0.25 * (a[i - 1] + a[i + 1]) + 0.5 * a[i];
        for (int i = max(1, ii - 2 * t - 1); i < min(n - 1, ii + T2 - 2 * t - 1); i++)
          a[i] = 0.25 * (b[i - 1] + b[i + 1]) + 0.5 * b[i];
      }
}
