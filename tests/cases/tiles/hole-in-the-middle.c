// run: check heat.c % --size steps=20000,n=20000 --engine order
// verdict: wrong
// says: hole-in-the-middle.c:15
// One operation is left out, far from any face of its tile.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))

void kernel(int steps, int n, double u[n])
{
  for (int tt = 0; tt < steps; tt += 32)
    for (int ii = tt; ii < tt + 32 + n; ii += 32)
      for (int t = tt; t < min(tt + 32, steps); t++)
        for (int i = max(1, ii - t); i < min(n - 1, ii + 32 - t); i++)
          if (t != 16 || i != 64)
            u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
}
