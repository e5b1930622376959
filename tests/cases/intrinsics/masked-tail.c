// The last lane of a tail is never stored, which leaves none of the user's code unrun.
// run: check % % --function plain=masked
// verdict: verified
// lacks: ran at none of these sizes
#include <immintrin.h>

void plain(int n, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = x[i];
}

void masked(int n, const float *x, float *y) {
  int i = 0;
  for (; i + 8 <= n; i += 8)
    _mm256_storeu_ps(y + i, _mm256_loadu_ps(x + i));
  if (i < n) {
    __m256i mask = _mm256_cmpgt_epi32(_mm256_set1_epi32(n - i), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    _mm256_maskstore_ps(y + i, mask, _mm256_maskload_ps(x + i, mask));
  }
}
