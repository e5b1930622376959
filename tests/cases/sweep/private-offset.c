// run: check ref.c %
// verdict: wrong
// says: `first` is read while it is uninitialised
void kernel(int n, double a, double x[n], double y[n])
{
  int first = 0;
#pragma omp parallel for private(first)
  for (int i = 0; i < n; i++)
    y[first + i] += a * x[i];
}
