/* The lower triangle of G becomes keep * G + transpose(X) * X. */
void kernel(int n, int m, double keep, double G[n][n], double X[m][n])
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++) {
      G[i][j] *= keep;
      for (int k = 0; k < m; k++)
        G[i][j] += X[k][i] * X[k][j];
    }
}
