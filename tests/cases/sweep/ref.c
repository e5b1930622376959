void kernel(int n, double a, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] += a * x[i];
}
