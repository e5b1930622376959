#include "../tiles.h"

void kernel(int n, double d[n][n]
            TILE(T1) TILE(T2))
{
  for (int k = 0; k < n; k++)
    for (int ii = 0; ii < n; ii += T1)
      for (int jj = 0; jj < n; jj += T2)
        for (int i = ii; i < min(ii + T1, n); i++)
          for (int j = jj; j < min(jj + T2, n); j++)
            d[i][j] = d[i][k] + d[k][j] < d[i][j] ? d[i][k] + d[k][j] : d[i][j];
}
