#include "../tiles.h"

void kernel(int steps, int n, double a[n][n][n], double b[n][n][n]
            TILE(T1) TILE(T2) TILE(T3))
{
  /* Rows are left whole. */
  for (int tt = 0; tt < steps; tt += T1)
    for (int ii = 2 * tt; ii < 2 * (tt + T1) + n; ii += T2)
      for (int jj = 2 * tt; jj < 2 * (tt + T1) + n; jj += T3)
        for (int t = tt; t < min(tt + T1, steps); t++) {
          for (int i = max(1, ii - 2 * t); i < min(n - 1, ii + T2 - 2 * t); i++)
            for (int j = max(1, jj - 2 * t); j < min(n - 1, jj + T3 - 2 * t); j++)
              for (int k = 1; k < n - 1; k++)
                b[i][j][k] = 0.4 * a[i][j][k] + 0.1 * (a[i - 1][j][k] + a[i + 1][j][k] + a[i][j - 1][k] +
                                                       a[i][j + 1][k] + a[i][j][k - 1] + a[i][j][k + 1]);
          for (int i = max(1, ii - 2 * t - 1); i < min(n - 1, ii + T2 - 2 * t - 1); i++)
            for (int j = max(1, jj - 2 * t - 1); j < min(n - 1, jj + T3 - 2 * t - 1); j++)
              for (int k = 1; k < n - 1; k++)
                a[i][j][k] = 0.4 * b[i][j][k] + 0.1 * (b[i - 1][j][k] + b[i + 1][j][k] + b[i][j - 1][k] +
                                                       b[i][j + 1][k] + b[i][j][k - 1] + b[i][j][k + 1]);
        }
}
