// run: analyze %
// verdict: verified
// says: B: subscripts and versions identify every instance
// says: { S1[k, i, j] -> S0[k, i] }
// says: M[c0, c1] -> [1 + c1] : c1 < c0
// says: 1/3 * n^3
// run: analyze % --json
// verdict: verified
// says: "algorithm": "B"
void kernel(int n, double M[n][n])
{
  for (int k = 0; k < n; k++)
    for (int i = k + 1; i < n; i++) {
      M[i][k] /= M[k][k];
      for (int j = k + 1; j < n; j++)
        M[i][j] -= M[i][k] * M[k][j];
    }
}
