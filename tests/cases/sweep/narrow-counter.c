// run: check ref.c %
// verdict: wrong
// says: n=256
void kernel(int n, double a, double x[n], double y[n])
{
  for (unsigned char i = 0; i < (unsigned char)n; i++)
    y[i] += a * x[i];
}
