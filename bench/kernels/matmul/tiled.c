#include "../tiles.h"

void kernel(int n, int m, int p, double C[n][m], double A[n][p], double B[p][m]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int ii = 0; ii < n; ii += T1)
    for (int kk = 0; kk < p; kk += T2)
      for (int jj = 0; jj < m; jj += T3)
        for (int i = ii; i < min(ii + T1, n); i++)
          for (int k = kk; k < min(kk + T2, p); k++)
            for (int j = jj; j < min(jj + T3, m); j++)
              C[i][j] += A[i][k] * B[k][j];
}
