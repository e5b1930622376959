// run: prove % % --function sum=through_pointer
// verdict: wrong
// run: prove % % --function scale=hoisted
// verdict: wrong
void sum(int n, int x[n], int y[n])
{
  int s = 0;
  for (int i = 0; i < n; i++)
    s += x[i];
  y[0] = s;
}

void through_pointer(int n, int x[n], int y[n])
{
  int s = 0, *original = &s;
#pragma omp parallel for reduction(+ : s)
  for (int i = 0; i < n; i++)
    *original += x[i];
  y[0] = s;
}

void scale(int n, int x[n], int y[n])
{
  for (int i = 1; i < n; i++)
    y[i] = x[i] * (100 / (n - 1));
}

void hoisted(int n, int x[n], int y[n])
{
  int step = 100 / (n - 1);
  for (int i = 1; i < n; i++)
    y[i] = x[i] * step;
}
