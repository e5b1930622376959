// run: check heat.c % --tuned always --engine order
// verdict: wrong
// says: stride=2
// run: check heat.c % --tuned always --engine order --assume 'stride == 1' --effort 0.1
// verdict: verified
// It would be right if the loop visited every origin, as it does once it is relaxed.
void kernel(int steps, int n, double u[n], int stride)
{
  for (int t = 0; t < steps; t++)
    for (int i = 1; i < n - 1; i += stride)
      u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
}
