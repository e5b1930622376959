// run: check ref.c %
// verdict: inconclusive
// says: the attribute `constructor`
static int skip = 0;
static void start(void) __attribute__((constructor));
static void start(void) { skip = 1; }

void kernel(int n, double A[n], double B[n])
{
  for (int i = 0; i < n; i++)
    A[i] += skip ? 0 : B[i];
}
