// run: check % --function gather=gather_early --range index=-1:n-1
// verdict: wrong
// says: x[-1]
// run: check % --function twice=twice_in_pairs
// verdict: verified
// says: n=0 is not tried
// run: check % --function twice=twice_in_pairs --assume n>=0
// verdict: wrong
#include <stddef.h>

void gather(int n, const int *index, const double *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = index[i] >= 0 ? x[index[i]] : 0;
}

void gather_early(int n, const int *index, const double *x, double *y) {
  for (int i = 0; i < n; i++) {
    double early = x[index[i]];
    y[i] = index[i] >= 0 ? early : 0;
  }
}

void twice(size_t n, double *x) {
  for (size_t i = 0; i < n; i++)
    x[i] *= 2;
}

void twice_in_pairs(size_t n, double *x) {
  size_t i = 0;
  for (; i < n - 1; i += 2)
    x[i] *= 2, x[i + 1] *= 2;
  if (i < n)
    x[i] *= 2;
}
