/* Three-point smoothing, two half steps a turn. */
void kernel(int steps, int n, double a[n], double b[n])
{
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++)
      b[i] = 0.25 * (a[i - 1] + a[i + 1]) + 0.5 * a[i];
    for (int i = 1; i < n - 1; i++)
      a[i] = 0.25 * (b[i - 1] + b[i + 1]) + 0.5 * b[i];
  }
}
