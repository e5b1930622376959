// run: check copy-back.c % --tuned always --engine order
// verdict: wrong
// Every cell enters and leaves with the right version, but u[i - 1] is overwritten before it is read.
void kernel(int steps, int n, double u[n], double v[n])
{
  for (int t = 0; t < steps; t++)
    for (int i = 1; i < n - 1; i++) {
      v[i] = u[i - 1] + u[i + 1];
      u[i] = v[i];
    }
}
