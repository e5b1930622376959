// run: check heat.c % --size steps=3000000,n=3000000,height=100000,width=100000
// verdict: verified
// says: 8,999,994,000,000 operations
// run: check heat.c % --tuned always --effort 0.1
// verdict: verified
// Origins are products, so each tile is a nest. Its time counts from 0, and the shift is read from the shadow.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))

void kernel(int steps, int n, double u[n], int height, int width)
{
  for (int a = 0; a * height < steps; a++)
    for (int b = 0; b * width < height + n; b++)
      for (int t = 0; t < min(height, steps - a * height); t++)
        for (int i = max(1, b * width - t); i < min(n - 1, b * width + width - t); i++)
          u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
}
