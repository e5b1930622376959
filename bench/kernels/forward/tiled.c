#include "../tiles.h"

void kernel(int n, int m, double L[n][n], double B[n][m]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int jj = 0; jj < m; jj += T3)
    for (int ii = 0; ii < n; ii += T1)
      for (int kk = 0; kk < min(ii + T1, n); kk += T2)
        for (int i = ii; i < min(ii + T1, n); i++) {
          for (int k = kk; k < min(kk + T2, i); k++)
            for (int j = jj; j < min(jj + T3, m); j++)
              B[i][j] -= L[i][k] * B[k][j];
          if (kk <= i && i < kk + T2)
            for (int j = jj; j < min(jj + T3, m); j++)
              B[i][j] /= L[i][i];
        }
}
