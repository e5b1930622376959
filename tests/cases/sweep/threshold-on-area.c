// No size alone passes the threshold.
// run: check % % --function plain=sharing_a_row
// verdict: wrong
// says: if `t` is scratch space, give each iteration its own
void plain(int h, int w, const float a[h][w], float b[h][w]) {
  for (int i = 0; i < h; i++)
    for (int j = 0; j < w; j++)
      b[i][j] = a[i][w - 1 - j];
}

void sharing_a_row(int h, int w, const float a[h][w], float b[h][w]) {
  float t[w];
#pragma omp parallel for if (w * h > 700000)
  for (int i = 0; i < h; i++) {
    for (int j = 0; j < w; j++)
      t[j] = a[i][j];
    for (int j = 0; j < w; j++)
      b[i][j] = t[w - 1 - j];
  }
}
