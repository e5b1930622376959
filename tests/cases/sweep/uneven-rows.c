// run: check % % --function total=without_a_remainder
// verdict: wrong
// run: check % % --function total=with_short_offsets
// verdict: wrong
// run: check % % --function mean=dividing_once --math real
// verdict: wrong
// says: undefined in one program only
void total(int n, const int *row, const float *v, float *y) {
  for (int i = 0; i < n; i++)
    for (int k = row[i]; k < row[i + 1]; k++)
      y[k] = 2 * v[k];
}

void without_a_remainder(int n, const int *row, const float *v, float *y) {
  int i = 0;
  for (; i + 16 <= n; i += 16)
    for (int k = row[i]; k + 4 <= row[i + 16]; k += 4)
      for (int u = 0; u < 4; u++)
        y[k + u] = 2 * v[k + u];
  total(n - i, row + i, v, y);
}

void with_short_offsets(int n, const int *row, const float *v, float *y) {
  for (int k = 0; k < (unsigned short)row[n]; k++)
    y[k] = 2 * v[k];
}

void mean(int n, const int *row, const float *v, float *y) {
  for (int i = 0; i < n; i++) {
    y[i] = 0;
    for (int k = row[i]; k < row[i + 1]; k++)
      y[i] += v[k] / (row[i + 1] - row[i]);
  }
}

void dividing_once(int n, const int *row, const float *v, float *y) {
  for (int i = 0; i < n; i++) {
    float sum = 0;
    for (int k = row[i]; k < row[i + 1]; k++)
      sum += v[k];
    y[i] = sum / (row[i + 1] - row[i]);
  }
}
