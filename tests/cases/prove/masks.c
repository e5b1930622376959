// run: prove % % --function twice=by_fours
// verdict: verified
// run: prove % % --function twice=by_a_named_mask
// verdict: verified
// run: prove % % --function twice=tail_too_short
// verdict: wrong

// Masks on sizes of every width.
#include <stddef.h>

void twice(size_t n, float *x) {
  for (size_t i = 0; i < n; i++) x[i] *= 2;
}

void by_fours(size_t n, float *x) {
  for (size_t i = 0; i < (n & ~(size_t)3); i += 4) x[i] *= 2, x[i + 1] *= 2, x[i + 2] *= 2, x[i + 3] *= 2;
  for (size_t i = n - (n & 3); i < n; i++) x[i] *= 2;
}

void by_a_named_mask(size_t n, float *x) {
  size_t mask = ~0ul << 3;
  for (size_t i = mask & n; i < n; i++) x[i] *= 2;
  for (size_t i = 0; i < (n & mask); i++) x[i] *= 2;
}

void tail_too_short(size_t n, float *x) {
  for (size_t i = 0; i < (n & ~(size_t)3); i++) x[i] *= 2;
  for (size_t i = n - (n & 1); i < n; i++) x[i] *= 2;
}
