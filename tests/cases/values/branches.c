// run: check % % --engine values --function nested=conjunction
// verdict: verified
// run: check % % --engine values --function nested=continues
// verdict: verified
// run: check % % --engine values --function nested=masks
// verdict: verified
// run: check % % --engine values --function nested=helper
// verdict: verified
// run: check % % --engine values --function nested=disjunction
// verdict: wrong
// run: check % % --engine values --function nested=not_less
// verdict: wrong
// says: NaNs
// run: check % % --engine values --function nested=not_less --math real
// verdict: verified
// run: check % % --engine values --function nested=rare
// verdict: wrong
// run: check % % --engine values --function fused=split
// verdict: verified
// run: check % % --engine values --function fused=split --tuned always
// verdict: verified
// run: check % % --engine values --function rows=rows_selected
// verdict: verified
// run: check % % --engine values --function rows=rows_stale
// verdict: wrong
// says: A[0][1]

void nested(int n, double x[n], double y[n], double z[n])
{
  for (int i = 0; i < n; i++)
    if (x[i] > 0)
      if (y[i] < 1) {
        z[i] = x[i] * y[i];
        z[i] += 1;
      }
}

void conjunction(int n, double x[n], double y[n], double z[n])
{
  for (int i = 0; i < n; i++)
    z[i] = 1 > y[i] && 0 < x[i] ? x[i] * y[i] + 1 : z[i];
}

void continues(int n, double x[n], double y[n], double z[n])
{
  for (int i = 0; i < n; i++) {
    if (!(y[i] < 1))
      continue;
    double product = x[i] * y[i];
    if (!(x[i] > 0)) {
      z[i] = z[i];
      continue;
    }
    z[i] = product + 1;
  }
}

void masks(int n, double x[n], double y[n], double z[n])
{
  char mask[n];
  for (int i = 0; i < n; i++)
    mask[i] = (x[i] > 0) & (y[i] < 1);
  for (int i = 0; i < n; i++)
    if (mask[i] != 0)
      z[i] = x[i] * y[i] + 1;
}

static double update(double x, double y, double z)
{
  if (!(x > 0))
    return z;
  if (y < 1)
    return x * y + 1;
  return z;
}

void helper(int n, double x[n], double y[n], double z[n]) { for (int i = 0; i < n; i++) z[i] = update(x[i], y[i], z[i]); }

void disjunction(int n, double x[n], double y[n], double z[n])
{
  for (int i = 0; i < n; i++)
    z[i] = y[i] < 1 || x[i] > 0 ? x[i] * y[i] + 1 : z[i];
}

/* This differs only if y[i] is NaN, when z[i] becomes one. */
void not_less(int n, double x[n], double y[n], double z[n])
{
  for (int i = 0; i < n; i++)
    z[i] = y[i] >= 1 || !(x[i] > 0) ? z[i] : x[i] * y[i] + 1;
}

void rare(int n, double x[n], double y[n], double z[n])
{
  for (int i = 0; i < n; i++)
    if (x[i] > 0 && y[i] < 1 && x[i] * z[i] != 0.7312)
      z[i] = x[i] * y[i] + 1;
}

void fused(int n, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    if (x[i] > 0) {
      double t = x[i] * x[i];
      y[i] = t * t + y[i];
    }
}

/* `t[i]` is set only where it will be read. */
void split(int n, double x[n], double y[n])
{
  double t[n];
  for (int i = 0; i < n; i++)
    if (x[i] > 0)
      t[i] = x[i] * x[i];
  for (int i = 0; i < n; i++)
    if (x[i] > 0)
      y[i] += t[i] * t[i];
}

static void scale(int count, double *row, double factor)
{
  if (count > 0) {
    *row *= factor;
    scale(count - 1, row + 1, factor);
  }
}

void rows(int n, int m, double A[n][m], double w[n])
{
  int i, j;
  for (i = 0; i < n; i++)
    if (w[i] != 0)
      scale(m, A[i], w[i]);
    else
      for (j = 0; j < m; j++)
        A[i][j] = j;
}

void rows_selected(int n, int m, double A[n][m], double w[n])
{
  for (int j = 0; j < m; j++)
    for (int i = 0; i < n; i++)
      A[i][j] = w[i] == 0 ? j : w[i] * A[i][j];
}

void rows_stale(int n, int m, double A[n][m], double w[n])
{
  for (int j = 0; j < m; j++)
    for (int i = 0; i < n; i++)
      A[i][j] = w[i] == 0 ? 0 : w[i] * A[i][j];
}
