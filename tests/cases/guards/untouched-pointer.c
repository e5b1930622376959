// run: check % % --function branch=choice --math real
// verdict: verified
// At n=1 the reference never touches y.
void branch(int n, const double *x, double *y)
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      if (x[i] - x[j] > 0)
        y[i] += x[j];
}

void choice(int n, const double *x, double *y)
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      y[i] += x[i] - x[j] > 0 ? x[j] : 0;
}
