#include "../tiles.h"

void kernel(int n, double c[n][n]
            TILE(T1) TILE(T2))
{
  for (int ii = n - 1; ii >= 0; ii -= T1)
    for (int jj = 0; jj < n; jj += T2)
      for (int i = ii; i > max(ii - T1, -1); i--)
        for (int k = i + 1; k < min(jj + T2, n); k++)
          for (int j = max(jj, k + 1); j < min(jj + T2, n); j++)
            c[i][j] = c[i][k] + c[k][j] < c[i][j] ? c[i][k] + c[k][j] : c[i][j];
}
