#include "../tiles.h"

void kernel(int n, double A[n][n]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int kk = 0; kk < n; kk += T1)
    for (int ii = kk; ii < n; ii += T2)
      for (int jj = kk; jj < n; jj += T3)
        for (int k = kk; k < min(kk + T1, n); k++)
          for (int i = max(ii, k + 1); i < min(ii + T2, n); i++) {
            if (jj <= k && k < jj + T3)
              A[i][k] /= A[k][k];
            for (int j = max(jj, k + 1); j < min(jj + T3, n); j++)
              A[i][j] -= A[i][k] * A[k][j];
          }
}
