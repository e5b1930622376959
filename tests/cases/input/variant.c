// run: check ref.c %
// verdict: inconclusive
// says: declare variant
static double first(double a, double b) { return a; }
#pragma omp declare variant(first) match(implementation = {vendor(gnu)})
static double add(double a, double b) { return a + b; }

void kernel(int n, double A[n], double B[n])
{
  for (int i = 0; i < n; i++)
    A[i] = add(A[i], B[i]);
}
