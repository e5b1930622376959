// run: prove % % --function plain=by_copies
// verdict: verified
// run: prove % % --function plain=two_rows_at_once
// verdict: inconclusive
// says: a copy that may overlap its source
#include <string.h>

void plain(int n, int m, float u[n + 2][m]) {
  for (int j = 0; j < m; j++) {
    u[0][j] = u[n][j];
    u[n + 1][j] = u[1][j];
  }
}

void by_copies(int n, int m, float u[n + 2][m]) {
  memcpy(u[0], u[n], m * sizeof(float));
  memcpy(u[n + 1], u[1], m * sizeof(float));
}

void two_rows_at_once(int n, int m, float u[n + 2][m]) { memmove(u[n], u[0], 2 * m * sizeof(float)); }
