// run: check heat.c % --tuned always --engine order --effort 0.1
// verdict: verified
// The second nest starts where the first has ended, so the first must run.
void kernel(int steps, int n, double u[n])
{
  int t;
  for (t = 0; t < steps - 3; t++)
    for (int i = 1; i < n - 1; i++)
      u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
  for (; t < steps; t++)
    for (int i = 1; i < n - 1; i++)
      u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
}
