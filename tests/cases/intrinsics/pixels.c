// run: check % % --function mix=mix__vector --size n=35
// verdict: verified
// run: check % % --function mix=mix__halves_swapped --size n=35
// verdict: wrong
// run: check % % --function mix=mix__signed_shift --size n=35
// verdict: wrong
// run: check % % --function add=add__vector --size n=35
// verdict: verified
// run: check % % --function add=add__wraps --size n=35
// verdict: wrong
// run: check % % --function halve=halve__vector --size n=35
// verdict: verified
// run: check % % --function invert=invert__vector --size n=35
// verdict: verified
// run: check % % --function reverse=reverse__vector --size n=35
// verdict: verified
// run: check % % --function look_up=look_up__vector --size n=35
// verdict: verified
// run: check % % --function nibbles=nibbles__vector --size n=35
// verdict: verified
#include "kernels.h"

#define PARAMETERS (int n, const uint8_t *a, const uint8_t *b, uint8_t *out)

#define MIX out[i] = (a[i] * 77 + b[i] * 179) >> 8
#define WEIGHTED(half) \
  _mm_add_epi16(_mm_mullo_epi16(_mm_unpack##half##_epi8(x, zero), _mm_set1_epi16(77)), \
                _mm_mullo_epi16(_mm_unpack##half##_epi8(y, zero), _mm_set1_epi16(179)))
#define MIXED(first, second, shift) \
  __m128i zero = _mm_setzero_si128(), x = LOAD(a + i), y = LOAD(b + i); \
  x = _mm_packus_epi16(shift(WEIGHTED(first), 8), shift(WEIGHTED(second), 8)); \
  STORE(out + i, x)
PLAIN(mix, MIX)
VECTOR(mix__vector, 16, MIX, MIXED(lo, hi, _mm_srli_epi16))
VECTOR(mix__halves_swapped, 16, MIX, MIXED(hi, lo, _mm_srli_epi16))
VECTOR(mix__signed_shift, 16, MIX, MIXED(lo, hi, _mm_srai_epi16))

#define ADD out[i] = a[i] + b[i] > 255 ? 255 : a[i] + b[i]
PLAIN(add, ADD)
VECTOR(add__vector, 16, ADD, STORE(out + i, _mm_adds_epu8(LOAD(a + i), LOAD(b + i))))
VECTOR(add__wraps, 16, ADD, STORE(out + i, _mm_add_epi8(LOAD(a + i), LOAD(b + i))))

#define HALVE out[i] = (a[2 * i] + a[2 * i + 1]) >> 1
PLAIN(halve, HALVE)
VECTOR(halve__vector, 8, HALVE,
  __m128i x = LOAD(a + 2 * i);
  x = _mm_srli_epi16(_mm_add_epi16(_mm_and_si128(x, _mm_set1_epi16(255)), _mm_srli_epi16(x, 8)), 1);
  _mm_storel_epi64((__m128i *)(out + i), _mm_packus_epi16(x, x)))

#define INVERT out[i] = ~a[i] ^ b[i]
PLAIN(invert, INVERT)
VECTOR(invert__vector, 16, INVERT, STORE(out + i, _mm_xor_si128(_mm_xor_si128(LOAD(a + i), _mm_set1_epi8(-1)), LOAD(b + i))))

#define NIBBLES out[i] = (a[i] >> 4) + (a[i] & 15)
PLAIN(nibbles, NIBBLES)
VECTOR(nibbles__vector, 16, NIBBLES,
  __m128i x = LOAD(a + i), low = _mm_set1_epi8(15);
  STORE(out + i, _mm_add_epi8(_mm_and_si128(_mm_srli_epi16(x, 4), low), _mm_and_si128(x, low))))

#define REVERSE out[i] = a[n - 1 - i]
static const uint8_t backwards[16] = {15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0};
PLAIN(reverse, REVERSE)
VECTOR(reverse__vector, 16, REVERSE, STORE(out + i, _mm_shuffle_epi8(LOAD(a + n - 16 - i), LOAD(backwards))))

#undef PARAMETERS
#define PARAMETERS (int n, const uint8_t *a, const uint8_t table[16], uint8_t *out)
#define LOOK_UP out[i] = table[a[i] & 15]
PLAIN(look_up, LOOK_UP)
VECTOR(look_up__vector, 16, LOOK_UP, STORE(out + i, _mm_shuffle_epi8(LOAD(table), _mm_and_si128(LOAD(a + i), _mm_set1_epi8(15)))))
