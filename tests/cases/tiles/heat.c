void kernel(int steps, int n, double u[n])
{
  for (int t = 0; t < steps; t++)
    for (int i = 1; i < n - 1; i++)
      u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
}
