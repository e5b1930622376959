// run: check % % --engine values --function paths=paths_by_if --size n=9
// verdict: verified
// run: check % % --engine values --function paths=paths_by_if --size n=9 --tuned always
// verdict: verified
// run: check % % --engine values --function saturate=saturate_selected
// verdict: verified
// run: check % % --engine values --function saturate=saturate_late
// verdict: wrong
// run: check % % --engine values --function quotient=quotient_skipping
// verdict: verified
// run: check % % --engine values --function quotient=quotient_first
// verdict: wrong
// says: by zero
// run: check % % --engine values --function bin=bin_privately
// verdict: verified
// says: sampled: x
// run: check % % --engine values --function powers=powers_by_table
// verdict: verified
// run: check % % --engine values --function spread=spread_kept --tuned always
// verdict: verified
// run: check % % --engine values --function spread=spread_stale --tuned always
// verdict: wrong
#include <stdlib.h>

void paths(int n, int p[n][n])
{
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++)
        p[i][j] = p[i][j] < p[i][k] + p[k][j] ? p[i][j] : p[i][k] + p[k][j];
}

void paths_by_if(int n, int p[n][n])
{
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) {
        int via = p[k][j] + p[i][k];
        if (via < p[i][j])
          p[i][j] = via;
      }
}

void saturate(unsigned char a[1], unsigned char b)
{
  if (a[0] + b > 255)
    a[0] = 255;
  else
    a[0] += b;
}

void saturate_selected(unsigned char a[1], unsigned char b) { a[0] = a[0] + b >= 256 ? 255 : a[0] + b; }
void saturate_late(unsigned char a[1], unsigned char b) { a[0] = a[0] + b > 300 ? 255 : a[0] + b; }

void quotient(int n, int a[n], int d[n]) { for (int i = 0; i < n; i++) a[i] = d[i] != 0 ? a[i] / d[i] : a[i]; }

void quotient_skipping(int n, int a[n], int d[n])
{
  for (int i = 0; i < n; i++) {
    if (!d[i])
      continue;
    a[i] /= d[i];
  }
}

/* The outputs are right, if the program lives. */
void quotient_first(int n, int a[n], int d[n])
{
  for (int i = 0; i < n; i++) {
    int q = a[i] / d[i];
    a[i] = d[i] ? q : a[i];
  }
}

void bin(int n, int m, float x[n], int counts[m])
{
  for (int i = 0; i < n; i++) {
    int b = x[i] * m;
    if (b < 0)
      b = 0;
    if (b >= m)
      b = m - 1;
    counts[b]++;
  }
}

void bin_privately(int n, int m, float x[n], int counts[m])
{
  int *own = calloc(m, sizeof *own);
  while (n--) {
    int b = x[n] * m, same = b;
    own[same < 0 ? 0 : same > m - 1 ? m - 1 : same] += 1;
  }
  for (int b = 0; b < m; b++)
    counts[b] += own[b];
  free(own);
}

static double one(double x) { return 1; }
static double square(double x) { return x * x; }

void powers(int n, double x[n]) { for (int i = 0; i < n; i++) x[i] = i % 2 ? x[i] * x[i] : 1; }

void powers_by_table(int n, double x[n])
{
  double (*power[])(double) = {one, square};
  for (int i = 0; i < n; i++)
    x[i] = power[i % 2](x[i]);
}

/* The cell that is accumulated into is also one of those that are read. */
void spread(int n, double x[n])
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      x[i] += x[j];
}

void spread_kept(int n, double x[n])
{
  for (int i = 0; i < n; i++) {
    double sum = x[i];
    for (int j = 0; j < n; j++)
      sum += j == i ? sum : x[j];
    x[i] = sum;
  }
}

void spread_stale(int n, double x[n])
{
  for (int i = 0; i < n; i++) {
    double sum = x[i];
    for (int j = 0; j < n; j++)
      sum += x[j];
    x[i] = sum;
  }
}
