// run: check % % --engine values --function gather=gather_backwards --range index=0:m-1
// verdict: verified
// says: sampled: index
// run: check % % --engine values --function gather=gather_clamped --range index=0:m-1
// verdict: verified
// run: check % % --engine values --function gather=gather_neighbour --range index=0:m-1
// verdict: wrong
// says: out of the bounds
// run: check % % --engine values --function gather=gather_rare --range index=0:m-1
// verdict: inconclusive
// says: never taken
// run: check % % --engine values --function table=table_split
// verdict: verified
// run: check % % --engine values --function table=table_unguarded
// verdict: wrong
// run: check % % --engine values --function table=table_special
// verdict: wrong
// run: check % % --engine values --function masked=listed
// verdict: verified
// says: sampled: x
// run: check % % --engine values --function masked=listed_or_zero
// verdict: wrong
// run: check % % --engine values --function search=search_by_pointer
// verdict: verified
// run: check % % --engine values --function newton=newton_rotated
// verdict: verified
// says: sampled
#include <math.h>

void gather(int n, int m, int index[n], double x[m], double y[n]) { for (int i = 0; i < n; i++) y[i] += x[index[i]]; }

void gather_backwards(int n, int m, int index[n], double x[m], double y[n])
{
  for (int i = n - 1; i >= 0; i--) {
    const double *cell = x + index[i];
    y[i] += *cell;
  }
}

/* The range rules these branches out. */
void gather_clamped(int n, int m, int index[n], double x[m], double y[n])
{
  for (int i = 0; i < n; i++) {
    int k = index[i];
    if (k >= 0 && k < m)
      y[i] += x[k];
  }
}

void gather_neighbour(int n, int m, int index[n], double x[m], double y[n]) { for (int i = 0; i < n; i++) y[i] += x[index[i] | 1]; }

void gather_rare(int n, int m, int index[n], double x[m], double y[n])
{
  for (int i = 0; i < n; i++)
    if (index[i] * 7919 % 100003 != 100002)
      y[i] += x[index[i]];
}

void table(int n, int k[n], double t[16], double y[n])
{
  for (int i = 0; i < n; i++)
    if (k[i] >= 0 && k[i] < 16)
      y[i] *= t[k[i]];
}

void table_split(int n, int k[n], double t[16], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] = (unsigned)k[i] > 15 ? y[i] : t[k[i]] * y[i];
}

void table_unguarded(int n, int k[n], double t[16], double y[n])
{
  for (int i = 0; i < n; i++)
    if (k[i] >= 0 && k[i] <= 16)
      y[i] *= t[k[i]];
}

void table_special(int n, int k[n], double t[16], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] = k[i] == 987654321 ? 0 : (unsigned)k[i] > 15 ? y[i] : t[k[i]] * y[i];
}

void masked(int n, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    if (x[i] > 0)
      y[i] /= x[i];
}

void listed(int n, double x[n], double y[n])
{
  int active[n], count = 0;
  for (int i = 0; i < n; i++)
    if (x[i] > 0)
      active[count++] = i;
  for (int k = 0; k < count; k++)
    y[active[k]] /= x[active[k]];
}

void listed_or_zero(int n, double x[n], double y[n])
{
  int active[n], count = 0;
  for (int i = 0; i < n; i++)
    if (x[i] >= 0)
      active[count++] = i;
  for (int k = 0; k < count; k++)
    y[active[k]] /= x[active[k]];
}

int search(int n, double x[n], double limit)
{
  for (int i = 0; i < n; i++)
    if (x[i] > limit)
      return i;
  return n;
}

int search_by_pointer(int n, double x[n], double limit)
{
  double *p = x;
  while (p < x + n && !(*p > limit))
    p++;
  return p - x;
}

void newton(int n, double a[n])
{
  for (int i = 0; i < n; i++) {
    double x = 1;
    for (int step = 0; step < 20 && fabs(x * x - a[i]) > 1e-9; step++)
      x = 0.5 * (x + a[i] / x);
    a[i] = x;
  }
}

void newton_rotated(int n, double a[n])
{
  for (int i = 0; i < n; i++) {
    double x = 1, target = a[i];
    for (int left = 20; left > 0; left--) {
      if (!(fabs(x * x - target) > 1e-9))
        break;
      x = (target / x + x) * 0.5;
    }
    a[i] = x;
  }
}
