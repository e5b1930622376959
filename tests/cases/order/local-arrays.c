// run: check % % --function plain=changed --engine order
// verdict: verified
// run: check % % --function plain=changed --engine order -DFAULT=1
// verdict: wrong
// says: does not hold its value
// run: check % % --function plain=changed --engine order -DFAULT=2
// verdict: wrong
// says: out of the bounds of `copy`
/* A local array under another name, which loses its contents when it is born again. */
void plain(int n, double a[n][n])
{
  double row[n];
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) row[j] = a[i][j];
    for (int j = 0; j < n; j++) a[i][j] = row[n - 1 - j];
  }
}

#ifndef FAULT
#define FAULT 0
#endif

void changed(int n, double a[n][n])
{
  for (int i = 0; i < n; i++)
    for (int half = 0; half <= (FAULT == 1); half++) {
      double copy[FAULT == 2 ? 4 : n];
      if (half == 0)
        for (int j = n - 1; j >= 0; j--) copy[j] = a[i][j];
      if (half == (FAULT == 1))
        for (int j = 0; j < n; j++) a[i][j] = copy[n - 1 - j];
    }
}
