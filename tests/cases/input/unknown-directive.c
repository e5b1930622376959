// run: check ref.c %
// verdict: inconclusive
// says: omp tile
void kernel(int n, double A[n], double B[n])
{
#pragma omp tile sizes(4)
  for (int i = 0; i < n; i++)
    A[i] += B[i];
}
