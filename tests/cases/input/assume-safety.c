// run: races %
// verdict: wrong
void kernel(int n, double A[n])
{
#pragma clang loop vectorize(assume_safety)
  for (int i = 1; i < n; i++)
    A[i] += A[i - 1];
}
