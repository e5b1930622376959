#include "../tiles.h"

void kernel(int n, double R[n][n], double P[n][n], double A[n][n], double B[n][n], double C[n][n]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int ii = 0; ii < n; ii += T1) {
    for (int i = ii; i < min(ii + T1, n); i++)
      for (int j = 0; j < n; j++)
        P[i][j] = 0.0;
    for (int kk = 0; kk < n; kk += T2)
      for (int jj = 0; jj < n; jj += T3)
        for (int i = ii; i < min(ii + T1, n); i++)
          for (int k = kk; k < min(kk + T2, n); k++)
            for (int j = jj; j < min(jj + T3, n); j++)
              P[i][j] += A[i][k] * B[k][j];
    for (int kk = 0; kk < n; kk += T2)
      for (int jj = 0; jj < n; jj += T3)
        for (int i = ii; i < min(ii + T1, n); i++)
          for (int k = kk; k < min(kk + T2, n); k++)
            for (int j = jj; j < min(jj + T3, n); j++)
              R[i][j] += P[i][k] * C[k][j];
  }
}
