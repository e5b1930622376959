// The reference leaves the last weights alone where the window hangs over the end of x, but the caller has them.
// run: check % % --function plain=padded
// verdict: inconclusive
// says: the program touches a cell of `w` that the reference does not, and that may not exist
// says: nothing else was found to be wrong
// run: check % % --function plain=padded_wrongly
// verdict: wrong
// says: ends as
// run: check % % --function plain=before_the_start
// verdict: wrong
// says: this is w[-1]
// run: check % % --function declared=padded
// verdict: verified
void plain(int n, int taps, const int *x, const int *w, int *y) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < taps; k++)
      if (i + k < n)
        y[i] += w[k] * x[i + k];
}

void declared(int n, int taps, const int *x, const int w[taps], int *y) {
  for (int i = 0; i < n; i++)
    for (int k = 0; k < taps; k++)
      if (i + k < n)
        y[i] += w[k] * x[i + k];
}

void padded(int n, int taps, const int *x, const int *w, int *y) {
  for (int k = 0; k < taps; k++)
    for (int i = 0; i < n; i++)
      y[i] += w[k] * (i + k < n ? x[i + k] : 0);
}

void padded_wrongly(int n, int taps, const int *x, const int *w, int *y) {
  for (int k = 0; k < taps; k++)
    for (int i = 0; i < n; i++)
      y[i] += w[k] * (i + k < n && i < 4 ? x[i + k] : 0);
}

void before_the_start(int n, int taps, const int *x, const int *w, int *y) {
  for (int k = -1; k < taps; k++)
    for (int i = 0; i < n; i++)
      y[i] += w[k] * (k >= 0 && i + k < n ? x[i + k] : 0);
}
