// The clamp's spelling needs algebra, and the fault needs more operations than algebra reaches.
// run: check % % --function plain=right
// verdict: verified
// run: check % % --function plain=short_by_one
// verdict: wrong
// says: too large to compare
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

void plain(int n, const short A[n][n], int C[n][n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      int s = 0;
      for (int k = 0; k < n; k++)
        s += A[i][k] * A[k][j];
      C[i][j] = s > 99999 ? 99999 : s < -99999 ? -99999 : s;
    }
}

static void tiled(int n, const short A[n][n], int C[n][n], int skip) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      int s = 0;
      for (int kk = 0; kk < n; kk += 96)
        for (int k = kk ? kk + skip : 0; k < MIN(kk + 96, n); k++)
          s += A[i][k] * A[k][j];
      C[i][j] = MAX(MIN(s, 99999), -99999);
    }
}

void right(int n, const short A[n][n], int C[n][n]) { tiled(n, A, C, 0); }
void short_by_one(int n, const short A[n][n], int C[n][n]) { tiled(n, A, C, 1); }
