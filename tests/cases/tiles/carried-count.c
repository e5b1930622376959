// run: check heat.c % --tuned always --engine order
// verdict: wrong
// `t` counts the turns of a loop with a stride, so it would be right if that loop were relaxed.
void kernel(int steps, int n, double u[n], int stride)
{
  int t = 0;
  for (int origin = 0; origin < steps; origin += stride) {
    for (int again = t; again <= t; again++)
      for (int i = 1; i < n - 1; i++)
        u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
    t++;
  }
}
