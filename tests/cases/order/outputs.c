// run: check % % --function plain=changed --engine order
// verdict: wrong
// says: an operation on kept[0] never runs
// run: check % % --function plain=changed --engine order --outputs a
// verdict: verified
void plain(int n, double a[n], double kept[n])
{
  for (int i = 0; i < n; i++) {
    kept[i] = a[i];
    a[i] *= a[i];
  }
}

void changed(int n, double a[n], double kept[n])
{
  for (int i = 0; i < n; i++)
    a[i] *= a[i];
}
