// run: analyze %
// verdict: verified
// says: A: subscripts and affine versions do not tell the instances of S0 apart
// says: row is only read
void kernel(int n, int m, double row[m], double sum[1])
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++)
      sum[0] += row[j];
}
