// On random data both factors are NaN long before the fault.
// run: check % % --function plain=without_an_early_term --assume 'lda >= n'
// verdict: wrong
// says: matrices with a large diagonal
#include <math.h>

#define CHOLESKY(name, first)                              \
  void name(int n, int lda, double *a) {                   \
    for (int j = 0; j < n; j++)                            \
      for (int i = j; i < n; i++) {                        \
        double s = a[i * lda + j];                         \
        for (int k = first; k < j; k++)                    \
          s -= a[i * lda + k] * a[j * lda + k];            \
        a[i * lda + j] = i == j ? sqrt(s) : s / a[j * lda + j]; \
      }                                                    \
  }

CHOLESKY(plain, 0)
CHOLESKY(without_an_early_term, j >= 32)
