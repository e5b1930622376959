/* Solves U * X = B in place, for an upper triangular U with ones on its diagonal. */
void kernel(int n, int m, double U[n][n], double B[n][m])
{
  for (int k = n - 1; k >= 0; k--)
    for (int i = k - 1; i >= 0; i--)
      for (int j = 0; j < m; j++)
        B[i][j] -= U[i][k] * B[k][j];
}
