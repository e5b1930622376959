// run: check % % --function leaky=leaky__vector --size n=35
// verdict: verified
// run: check % % --function leaky=leaky__swapped --size n=35
// verdict: wrong
// run: check % % --function leaky=leaky__stale_mask --size n=35
// verdict: wrong
// run: check % % --function bounded=bounded__vector --size n=35
// verdict: verified
// run: check % % --function wide=wide__vector --size n=35
// verdict: verified
// run: check % % --function signs=signs__vector --size n=35
// verdict: verified
// run: check % % --function tail=tail__vector --size n=35
// verdict: verified
// run: check % % --function tail=tail__one_more --size n=35
// verdict: wrong
// run: check % % --function signs=signs__private --size n=35
// verdict: wrong
// run: check % % --function signs=signs__lane_set --size n=35
// verdict: wrong
// run: check % % --function signs=unknown
// verdict: inconclusive
// says: the intrinsic `_mm_rcp_ps`
// says: as a macro or a plain C function
// run: check % % --function signs=unknown -D WAY_OUT
// verdict: verified
#include "kernels.h"

#define PARAMETERS (int n, const float *a, const float *b, float *out)
#define A _mm_loadu_ps(a + i)
#define B _mm_loadu_ps(b + i)
#define ZERO _mm_setzero_ps()

#define LEAKY out[i] = a[i] > 0 ? a[i] : a[i] * b[i]
PLAIN(leaky, LEAKY)
VECTOR(leaky__vector, 4, LEAKY, __m128 m; m = _mm_cmp_ps(A, ZERO, _CMP_GT_OQ); _mm_storeu_ps(out + i, _mm_blendv_ps(A * B, A, m)))
VECTOR(leaky__swapped, 4, LEAKY, _mm_storeu_ps(out + i, _mm_blendv_ps(A, A * B, _mm_cmpgt_ps(A, ZERO))))
VECTOR(leaky__stale_mask, 4, LEAKY,
  __m128 m = ZERO;
  if (i < 8)
    m = _mm_cmpgt_ps(A, ZERO);
  _mm_storeu_ps(out + i, _mm_blendv_ps(A * B, A, m)))

#define BOUNDED out[i] = a[i] > 0 && a[i] < 1 ? 1.5f : b[i]
PLAIN(bounded, BOUNDED)
VECTOR(bounded__vector, 4, BOUNDED,
  __m128 m = _mm_and_ps(_mm_cmpgt_ps(A, ZERO), _mm_cmplt_ps(A, _mm_set1_ps(1)));
  __m128 inside = _mm_and_ps(m, _mm_set1_ps(1.5f)), outside = _mm_andnot_ps(m, B);
  _mm_storeu_ps(out + i, _mm_or_ps(inside, outside)))

PLAIN(wide, BOUNDED)
VECTOR(wide__vector, 16, BOUNDED,
  __m512 x = _mm512_loadu_ps(a + i);
  __mmask16 above = _mm512_cmp_ps_mask(x, _mm512_setzero_ps(), _CMP_GT_OQ);
  __mmask16 both = above & _mm512_cmp_ps_mask(x, _mm512_set1_ps(1), _CMP_LT_OQ);
  _mm512_storeu_ps(out + i, _mm512_mask_blend_ps(both, _mm512_loadu_ps(b + i), _mm512_set1_ps(1.5f))))

#define SIGNS out[i] = fabsf(a[i]) * -b[i]
#define BY_BITS _mm_storeu_ps(out + i, _mm_and_ps(A, _mm_castsi128_ps(_mm_set1_epi32(0x7fffffff))) * _mm_xor_ps(sign, B))
PLAIN(signs, SIGNS)
VECTOR(signs__vector, 4, SIGNS, const __m128 sign = _mm_set1_ps(-0.0f); BY_BITS)

void signs__private PARAMETERS
{
  __m128 sign = _mm_set1_ps(-0.0f);
#pragma omp parallel for private(sign)
  for (int i = 0; i < n - 3; i += 4)
    BY_BITS;
  for (int i = n & -4; i < n; i++)
    SIGNS;
}

void signs__lane_set PARAMETERS
{
  __m128 sign = _mm_set1_ps(-0.0f);
  for (int i = 0; i < n - 3; i += 4) {
    BY_BITS;
    sign[2] = 0;
  }
  for (int i = n & -4; i < n; i++)
    SIGNS;
}

#ifdef WAY_OUT
#define _mm_rcp_ps(x) (1 / (x))
#endif
VECTOR(unknown, 4, SIGNS, __m128 sign = _mm_set1_ps(-0.0f), unused = _mm_rcp_ps(A); BY_BITS)

#define MASKED(name, left) \
  void name PARAMETERS { \
    for (int i = 0; i < n; i += 4) { \
      __m128i m = _mm_cmpgt_epi32(_mm_set1_epi32(left), _mm_setr_epi32(0, 1, 2, 3)); \
      _mm_maskstore_ps(out + i, m, _mm_maskload_ps(a + i, m) + _mm_maskload_ps(b + i, m)); \
    } \
  }
PLAIN(tail, out[i] = a[i] + b[i])
MASKED(tail__vector, n - i)
MASKED(tail__one_more, n - i + 1)
