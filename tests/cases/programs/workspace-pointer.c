// run: check % % --function plain=staged --outputs y
// verdict: verified
// says: `work` is taken to be as long as the program needs
// run: check % % --function plain=expecting_zeros --outputs y
// verdict: wrong
// run: check % % --function plain=with_a_short_one --outputs y
// verdict: wrong
// says: out of the bounds of `work`
// run: check % % --function plain=staged --outputs y --assume 'scale > 0'
// verdict: refused
// says: `scale` is data and no size
void plain(int n, float scale, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = scale * x[i] + 1;
}

void staged(int n, float scale, const float *x, float *y, float *work) {
  for (int i = 0; i < n; i++)
    work[i] = scale * x[i];
  for (int i = 0; i < n; i++)
    y[i] = work[i] + 1;
}

void expecting_zeros(int n, float scale, const float *x, float *y, float *work) {
  for (int i = 0; i < n; i++)
    work[i] += scale * x[i];
  for (int i = 0; i < n; i++)
    y[i] = work[i] + 1;
}

void with_a_short_one(int n, float scale, const float *x, float *y, float work[16]) {
  staged(n, scale, x, y, work);
}
