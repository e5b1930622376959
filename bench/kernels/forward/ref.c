/* Solves L * X = B in place, for a lower triangular L. */
void kernel(int n, int m, double L[n][n], double B[n][m])
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) {
      for (int k = 0; k < i; k++)
        B[i][j] -= L[i][k] * B[k][j];
      B[i][j] /= L[i][i];
    }
}
