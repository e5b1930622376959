void kernel(int n, double A[n], double B[n])
{
  for (int i = 0; i < n; i++)
    A[i] = A[i] + B[i];
}
