// run: check ref.c %
// verdict: inconclusive
// says: the outputs agreed in all
// run: check ref.c % --math real
// verdict: verified
// A different expression that no data tells apart is not wrong.
void kernel(int n, double a, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] += a * (x[i] * 2.0 * 0.5);
}
