// run: check heat.c % --size steps=3000000,n=3000000,height=37,width=50
// verdict: verified
// says: 8,999,994,000,000 operations
// Loops over parametric tiles are part of the nest, so no tile is visited.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))

void kernel(int steps, int n, double u[n], int height, int width)
{
  for (int tt = 0; tt < steps; tt += height)
    for (int ii = tt; ii < tt + height + n; ii += width)
      for (int t = tt; t < min(tt + height, steps); t++)
        for (int i = max(1, ii - t); i < min(n - 1, ii + width - t); i++)
          u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
}
