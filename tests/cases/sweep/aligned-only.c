// run: check ref.c %
// verdict: verified
void kernel(int n, double a, double x[n], double y[n])
{
  if ((unsigned long)y % 32 != 0)
    __builtin_trap();
  double *aligned = (double *)((unsigned long)y & -32ul);
  for (int i = 0; i < n; i++)
    aligned[i] += a * x[i];
}
