// Doubling by addition changes the form at every size, and the result at none.
// run: check % % --function plain=doubled
// verdict: inconclusive
// says: the programs compute in different ways, which were shown neither equal nor unequal
// says: the outputs agreed in all
// run: check % % --function plain=doubled_and_short
// verdict: wrong
// says: reproduce with --size n=6
// run: check % % --function plain=doubled_and_short --size n=6
// verdict: wrong
// run: check % % --function tangent=by_sine
// verdict: wrong
// says: no run differed by more than rounding
// run: check % % --function tangent=by_sine_with_a_slip
// verdict: wrong
// says: ends as -1.707 here and 1.707
// run: check % % --function guarded=masked --math real
// verdict: wrong
// says: an output is undefined in one program only
#include <math.h>

void plain(int n, double *x) {
  for (int i = 0; i < n; i++)
    x[i] = 2 * x[i];
}

void doubled(int n, double *x) {
  for (int i = 0; i < n; i++)
    x[i] = x[i] + x[i];
}

void doubled_and_short(int n, double *x) {
  for (int i = 0; i < n && i < 5; i++)
    x[i] = x[i] + x[i];
}

void tangent(int n, double *x) {
  for (int i = 0; i < n; i++)
    x[i] = tan(x[i]);
}

void by_sine(int n, double *x) {
  for (int i = 0; i < n; i++)
    x[i] = sin(x[i]) / cos(x[i]);
}

void by_sine_with_a_slip(int n, double *x) {
  for (int i = 0; i < n; i++)
    x[i] = sin(x[i]) / fabs(cos(x[i]));
}

void guarded(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = x[i] != 0 ? y[i] / x[i] : 0;
}

void masked(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = (x[i] != 0) * (y[i] / x[i]);
}
