// run: prove % % --function interior=copied
// verdict: wrong
// says: length can be negative
// run: prove % % --function interior=copied --assume 'n > 1'
// verdict: verified
// run: prove % % --function cleared_rows=filled
// verdict: wrong
// says: length can be negative
// run: prove % % --function copied=interior
// verdict: verified
// says: n >= 2

// A negative count makes a loop do nothing, and `memcpy` crash.
#include <string.h>

void interior(int n, const double x[n], double y[n]) {
  for (int i = 1; i < n - 1; i++) y[i] = x[i];
}

void copied(int n, const double x[n], double y[n]) {
  memcpy(y + 1, x + 1, (n - 2) * sizeof *x);
}

void cleared_rows(int n, int m, double a[n][m]) {
  for (int i = 1; i < n - 1; i++)
    for (int j = 0; j < m; j++) a[i][j] = 0;
}

void filled(int n, int m, double a[n][m]) {
  memset(a + 1, 0, (n - 2) * sizeof *a);
}
