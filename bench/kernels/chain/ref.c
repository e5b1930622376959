/* R += (A * B) * C, through the matrix P. */
void kernel(int n, double R[n][n], double P[n][n], double A[n][n], double B[n][n], double C[n][n])
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      P[i][j] = 0.0;
      for (int k = 0; k < n; k++)
        P[i][j] += A[i][k] * B[k][j];
    }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      for (int k = 0; k < n; k++)
        R[i][j] += P[i][k] * C[k][j];
}
