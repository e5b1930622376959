// run: check % % --function plain=changed --engine order
// verdict: wrong
// says: writes c[0] before an earlier write of it has run
// says: expected the write at write-order.c:7 with k=0 first
void plain(int n, double c[1], double a[n])
{
  for (int k = 0; k < n; k++) c[0] += a[k];
}

void changed(int n, double c[1], double a[n])
{
  for (int k = n - 1; k >= 0; k--) c[0] += a[k];
}
