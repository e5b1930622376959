// run: check % % --function serial=reduced
// verdict: wrong
// With no update, the reduction still turns any true value into 1.
void serial(int n, int x[n])
{
  int all = x[0];
  for (int i = 1; i < n; i++)
    all = all && x[i];
  x[0] = all;
}

void reduced(int n, int x[n])
{
  int all = x[0];
#pragma omp parallel for reduction(&& : all)
  for (int i = 1; i < n; i++)
    all = all && x[i];
  x[0] = all;
}
