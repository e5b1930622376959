/* Cholesky factorisation of the upper triangle. */
#include <math.h>

void kernel(int n, double U[n][n])
{
  for (int k = 0; k < n; k++) {
    U[k][k] = sqrt(U[k][k]);
    for (int j = k + 1; j < n; j++)
      U[k][j] /= U[k][k];
    for (int i = k + 1; i < n; i++)
      for (int j = i; j < n; j++)
        U[i][j] -= U[k][i] * U[k][j];
  }
}
