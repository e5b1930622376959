/* The cheapest way to split each interval in two, as in parsing and in RNA folding. */
void kernel(int n, double c[n][n])
{
  for (int i = n - 1; i >= 0; i--)
    for (int j = i + 2; j < n; j++)
      for (int k = i + 1; k < j; k++)
        c[i][j] = c[i][k] + c[k][j] < c[i][j] ? c[i][k] + c[k][j] : c[i][j];
}
