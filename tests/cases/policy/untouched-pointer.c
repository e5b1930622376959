// At the least sizes the reference touches no cell of `x`, which has one all the same, and may have more.
// run: check % % --function plain=carrying
// verdict: verified
// run: check % % --function plain=carrying --assume 'n >= 0'
// verdict: wrong
// run: check % % --function plain=from_the_second
// verdict: inconclusive
// says: `x[LENGTH]`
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

void from_the_second(int n, const float *x, float *y) {
  float second = x[1];
  for (int i = 1; i < n; i++)
    y[i] = (i == 1 ? second : x[i]) - x[i - 1];
}

void reading_ahead(int n, const float *x, float *y) {
  float last = x[0], next = x[1];
  for (int i = 1; i < n; i++) {
    y[i] = next - last;
    last = next;
    next = x[i + 1];
  }
}
