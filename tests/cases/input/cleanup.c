// run: check ref.c %
// verdict: inconclusive
// says: the attribute `cleanup`
static void clear(double **p) { **p = 0; }

void kernel(int n, double A[n], double B[n])
{
  double *__attribute__((cleanup(clear))) p = A;
  for (int i = 0; i < n; i++)
    p[i] += B[i];
}
