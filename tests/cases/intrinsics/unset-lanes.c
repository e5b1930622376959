// run: check % --function plain=first_lane
// verdict: verified
// run: check % --function plain=second_lane
// verdict: wrong
// says: uninitialised
#include <immintrin.h>

void plain(int n, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = x[i] * 2;
}

void first_lane(int n, const float *x, float *y) {
  for (int i = 0; i < n; i++) {
    float lanes[4];
    lanes[0] = x[i];
    __m128 v = _mm_loadu_ps(lanes);
    y[i] = _mm_cvtss_f32(v) * 2;
  }
}

void second_lane(int n, const float *x, float *y) {
  for (int i = 0; i < n; i++) {
    float lanes[4];
    lanes[0] = x[i];
    __m128 v = _mm_loadu_ps(lanes);
    y[i] = _mm_cvtss_f32(_mm_shuffle_ps(v, v, 1)) * 2;
  }
}
