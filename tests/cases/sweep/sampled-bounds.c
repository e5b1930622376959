// With no --range, some samples of `start` make rows of a billion terms. The others must still get their turn.
// run: check % % --function plain=in_pairs --timeout 60
// verdict: verified
// run: check % % --function plain=without_the_last --timeout 60
// verdict: wrong
void plain(int n, const int *start, const int *x, int *y) {
  for (int i = 0; i < n; i++)
    for (int k = start[i]; k < start[i + 1]; k++)
      y[i] += x[k & 7];
}

void in_pairs(int n, const int *start, const int *x, int *y) {
  for (int i = 0; i < n; i++) {
    int k = start[i];
    for (; k + 1 < start[i + 1]; k += 2)
      y[i] += x[k & 7] + x[(k + 1) & 7];
    if (k < start[i + 1])
      y[i] += x[k & 7];
  }
}

void without_the_last(int n, const int *start, const int *x, int *y) {
  for (int i = 0; i < n; i++)
    for (int k = start[i]; k + 1 < start[i + 1]; k += 2)
      y[i] += x[k & 7] + x[(k + 1) & 7];
}
