// run: check % % --function gather=packed --range at=0:m-1
// verdict: verified
// The reference may touch all of x, though no one sample makes it.
void gather(int n, int m, const int *at, const double *x, double *y)
{
  for (int i = 0; i < n; i++)
    y[i] = x[at[i]];
}

void packed(int n, int m, const int *at, const double *x, double *y)
{
  double copy[m];
  for (int j = 0; j < m; j++)
    copy[j] = x[j];
  for (int i = 0; i < n; i++)
    y[i] = copy[at[i]];
}
