/* Wrong: nothing makes the second pass wait for the first. */
void blur(int h, int w, float in[h + 2][w + 2], float out[h][w])
{
  float across[h + 2][w];
#pragma omp parallel
  {
#pragma omp for nowait
    for (int y = 0; y < h + 2; y++)
      for (int x = 0; x < w; x++)
        across[y][x] = (in[y][x] + in[y][x + 1] + in[y][x + 2]) / 3;
#pragma omp for
    for (int y = 0; y < h; y++)
      for (int x = 0; x < w; x++)
        out[y][x] = (across[y][x] + across[y + 1][x] + across[y + 2][x]) / 3;
  }
}
