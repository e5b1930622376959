// run: check ref.c %
// verdict: wrong
// says: n=5627
// The fault is behind a threshold that is no constant of the code.
void kernel(int n, double a, double x[n], double y[n])
{
  int end = n;
  if (16L * n > 90000)
    end = n / 2 * 2;
  for (int i = 0; i < end; i++)
    y[i] += a * x[i];
}
