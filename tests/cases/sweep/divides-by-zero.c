// run: check ref.c %
// verdict: wrong
// says: divided by zero
// says: n=1
void kernel(int n, double a, double x[n], double y[n])
{
  int width = n / 2;
  for (int block = 0; block <= n / width; block++)
    for (int i = block * width; i < n && i < (block + 1) * width; i++)
      y[i] += a * x[i];
}
