// run: check ref.c %
// verdict: wrong
// says: `done[0]` is read while it is uninitialised
void kernel(int n, double a, double x[n], double y[n])
{
  int done[n];
  for (int i = 0; i < n; i++)
    if (done[i] != 1) {
      y[i] += a * x[i];
      done[i] = 1;
    }
}
