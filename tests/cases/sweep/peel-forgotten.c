// run: check ref.c %
// verdict: wrong
// The elements before the first aligned one are skipped.
void kernel(int n, double a, double x[n], double y[n])
{
  for (int i = -(unsigned long)y % 32 / sizeof *y; i < n; i++)
    y[i] += a * x[i];
}
