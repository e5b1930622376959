/* Heat on a plate, with two time planes chosen by parity. */
void heat(int steps, int n, int m, double c, double u[2][n][m])
{
  for (int t = 0; t < steps; t++)
    for (int y = 1; y < n - 1; y++)
      for (int x = 1; x < m - 1; x++)
        u[(t + 1) % 2][y][x] = u[t % 2][y][x] + c * (u[t % 2][y - 1][x] + u[t % 2][y + 1][x] + u[t % 2][y][x - 1] + u[t % 2][y][x + 1]);
}
