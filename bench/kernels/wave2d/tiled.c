#include "../tiles.h"

void kernel(int steps, int n, double p[n][n], double vx[n][n], double vy[n][n]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int tt = 0; tt < steps; tt += T1)
    for (int ii = tt; ii < tt + T1 + n; ii += T2)
      for (int jj = tt; jj < tt + T1 + n; jj += T3)
        for (int t = tt; t < min(tt + T1, steps); t++) {
          for (int i = max(1, ii - t); i < min(n, ii + T2 - t); i++)
            for (int j = max(1, jj - t); j < min(n, jj + T3 - t); j++) {
              vy[i][j] -= 0.5 * (p[i][j] - p[i - 1][j]);
              vx[i][j] -= 0.5 * (p[i][j] - p[i][j - 1]);
            }
          for (int i = max(0, ii - t - 1); i < min(n - 1, ii + T2 - t - 1); i++)
            for (int j = max(0, jj - t - 1); j < min(n - 1, jj + T3 - t - 1); j++)
              p[i][j] -= 0.5 * (vx[i][j + 1] - vx[i][j] + vy[i + 1][j] - vy[i][j]);
        }
}
