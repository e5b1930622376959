// run: check % % --function dot=dot__vector --size n=70
// verdict: verified
// run: check % % --function dot=dot__unsigned --size n=70
// verdict: wrong
// run: check % % --function distance=distance__vector --size n=70
// verdict: verified
// run: check % % --function distance=distance__low_half --size n=70
// verdict: wrong
// run: check % % --function count=count__vector --size n=70
// verdict: verified
// run: check % % --function gather=gather__vector --size n=70 --range at=0:n-1
// verdict: verified
// run: check % % --function gather=gather__scale --size n=70 --range at=0:n-1
// verdict: wrong
#include "kernels.h"

static int total(__m256i v)
{
  __m128i s = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
  s = _mm_add_epi32(s, _mm_shuffle_epi32(s, _MM_SHUFFLE(1, 0, 3, 2)));
  return _mm_cvtsi128_si32(_mm_add_epi32(s, _mm_srli_si128(s, 4)));
}

#define PARAMETERS (int n, const int8_t *a, const int8_t *b, int *out)
#define DOT *out += a[i] * b[i]
#define PRODUCTS(widen) *out += total(_mm256_madd_epi16(widen(LOAD(a + i)), widen(LOAD(b + i))))
PLAIN(dot, DOT)
VECTOR(dot__vector, 16, DOT, PRODUCTS(_mm256_cvtepi8_epi16))
VECTOR(dot__unsigned, 16, DOT, PRODUCTS(_mm256_cvtepu8_epi16))

#undef PARAMETERS
#define PARAMETERS (int n, const uint8_t *a, const uint8_t *b, int *out)
#define DISTANCE *out += abs(a[i] - b[i])
PLAIN(distance, DISTANCE)
VECTOR(distance__vector, 16, DISTANCE, int t[4]; STORE(t, _mm_sad_epu8(LOAD(a + i), LOAD(b + i))); *out += t[0] + t[2])
VECTOR(distance__low_half, 16, DISTANCE, *out += _mm_cvtsi128_si32(_mm_sad_epu8(LOAD(a + i), LOAD(b + i))))

#define COUNT *out += a[i] == b[i]
PLAIN(count, COUNT)
VECTOR(count__vector, 16, COUNT,
  int same = _mm_movemask_epi8(_mm_cmpeq_epi8(LOAD(a + i), LOAD(b + i)));
  *out += __builtin_popcount(same))

#undef PARAMETERS
#define PARAMETERS (int n, const int *at, const double x[n], double *out)
#define GATHER out[i] = x[at[i]]
PLAIN(gather, GATHER)
VECTOR(gather__vector, 4, GATHER, _mm256_storeu_pd(out + i, _mm256_i32gather_pd(x, LOAD(at + i), 8)))
VECTOR(gather__scale, 4, GATHER, _mm256_storeu_pd(out + i, _mm256_i32gather_pd(x, LOAD(at + i), 4)))
