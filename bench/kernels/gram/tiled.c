#include "../tiles.h"

void kernel(int n, int m, double keep, double G[n][n], double X[m][n]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int ii = 0; ii < n; ii += T1)
    for (int jj = 0; jj < min(ii + T1, n); jj += T3) {
      for (int i = ii; i < min(ii + T1, n); i++)
        for (int j = jj; j < min(jj + T3, i + 1); j++)
          G[i][j] *= keep;
      for (int kk = 0; kk < m; kk += T2)
        for (int i = ii; i < min(ii + T1, n); i++)
          for (int k = kk; k < min(kk + T2, m); k++)
            for (int j = jj; j < min(jj + T3, i + 1); j++)
              G[i][j] += X[k][i] * X[k][j];
    }
}
