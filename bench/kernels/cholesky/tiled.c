#include <math.h>
#include "../tiles.h"

void kernel(int n, double U[n][n]
            TILE(T1) TILE(T2) TILE(T3))
{
  for (int kk = 0; kk < n; kk += T1)
    for (int ii = kk; ii < n; ii += T2)
      for (int jj = ii; jj < n; jj += T3)
        for (int k = kk; k < min(kk + T1, n); k++) {
          if (ii <= k && k < ii + T2) {
            if (jj <= k && k < jj + T3)
              U[k][k] = sqrt(U[k][k]);
            for (int j = max(jj, k + 1); j < min(jj + T3, n); j++)
              U[k][j] /= U[k][k];
          }
          for (int i = max(ii, k + 1); i < min(ii + T2, n); i++)
            for (int j = max(jj, i); j < min(jj + T3, n); j++)
              U[i][j] -= U[k][i] * U[k][j];
        }
}
