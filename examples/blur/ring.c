/* The passes are fused, and only three rows of the first are kept. */
void blur(int h, int w, float in[h + 2][w + 2], float out[h][w])
{
  float ring[3][w];
  for (int y = 0; y < h + 2; y++)
    for (int x = 0; x < w; x++) {
      ring[y % 3][x] = (in[y][x] + in[y][x + 1] + in[y][x + 2]) / 3;
      if (y >= 2)
        out[y - 2][x] = (ring[(y - 2) % 3][x] + ring[(y - 1) % 3][x] + ring[y % 3][x]) / 3;
    }
}
