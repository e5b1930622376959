// At n=1 the reference touches no cell of `x`, which does not show that there is none.
// run: check % % --function plain=carrying
// verdict: inconclusive
// says: `x[LENGTH]`
// run: check % % --function plain=carrying --assume 'n >= 0'
// verdict: wrong
// run: check % % --function plain=reading_ahead
// verdict: wrong
void plain(int n, const float *x, float *y) {
  for (int i = 1; i < n; i++)
    y[i] = x[i] - x[i - 1];
}

void carrying(int n, const float *x, float *y) {
  float last = x[0];
  for (int i = 1; i < n; i++) {
    y[i] = x[i] - last;
    last = x[i];
  }
}

void reading_ahead(int n, const float *x, float *y) {
  float last = x[0], next = x[1];
  for (int i = 1; i < n; i++) {
    y[i] = next - last;
    last = next;
    next = x[i + 1];
  }
}
