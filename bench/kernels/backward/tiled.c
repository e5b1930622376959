#include "../tiles.h"

void kernel(int n, int m, double U[n][n], double B[n][m]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int jj = 0; jj < m; jj += T3)
    for (int kk = n - 1; kk >= 0; kk -= T1)
      for (int ii = kk - 1; ii >= 0; ii -= T2)
        for (int k = kk; k > max(kk - T1, -1); k--)
          for (int i = min(ii, k - 1); i > max(ii - T2, -1); i--)
            for (int j = jj; j < min(jj + T3, m); j++)
              B[i][j] -= U[i][k] * B[k][j];
}
