/* Acoustic waves on a staggered grid. */
void kernel(int steps, int n, double p[n][n], double vx[n][n], double vy[n][n])
{
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n; i++)
      for (int j = 1; j < n; j++) {
        vy[i][j] -= 0.5 * (p[i][j] - p[i - 1][j]);
        vx[i][j] -= 0.5 * (p[i][j] - p[i][j - 1]);
      }
    for (int i = 0; i < n - 1; i++)
      for (int j = 0; j < n - 1; j++)
        p[i][j] -= 0.5 * (vx[i][j + 1] - vx[i][j] + vy[i + 1][j] - vy[i][j]);
  }
}
