// run: check ref.c %
// verdict: wrong
// says: `i` is read while it is uninitialised
void kernel(int n, double a, double x[n], double y[n])
{
  int i;
  for (; i < n; i++)
    y[i] += a * x[i];
}
