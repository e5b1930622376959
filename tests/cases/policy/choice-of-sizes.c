// run: check % % --function plain=special --assume 'n != 700'
// verdict: verified
// says: the code at choice-of-sizes.c:14 ran at none of these sizes
// run: check % % --function plain=special
// verdict: wrong
// says: --size n=700
void plain(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = x[i];
}

void special(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = (n == 700 ? y : x)[i];
}
