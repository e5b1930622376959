// run: check ref.c % --engine order
// verdict: inconclusive
// says: does not seem to end
void kernel(int n, double a, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] += a * x[i];
  while (n > 0)
    continue;
}
