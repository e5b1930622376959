/* Wrong: the bands stay where they are, so a band's last row runs ahead of the row below it. */
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define TILE 16

void kernel(int steps, int n, double u[n][n])
{
  for (int t0 = 0; t0 < steps; t0 += TILE)
    for (int y0 = 1; y0 < n - 1; y0 += TILE)
      for (int t = t0; t < MIN(t0 + TILE, steps); t++)
        for (int y = y0; y < MIN(n - 1, y0 + TILE); y++)
          for (int x = 1; x < n - 1; x++)
            u[y][x] = 0.25 * (u[y - 1][x] + u[y + 1][x] + u[y][x - 1] + u[y][x + 1]);
}
