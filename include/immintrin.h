/* The common x86 intrinsics, from SSE to AVX-512, said lane by lane.
 *
 * loopcheck reads this in place of the compiler's own headers, whatever the hardware. An intrinsic that is not
 * here is reported by name. x86/lanes.h explains the notation. */
#ifndef _IMMINTRIN_H_INCLUDED
#define _IMMINTRIN_H_INCLUDED

#include <stdlib.h>

#define _V_TYPE(V, T, BYTES) \
  typedef T V __attribute__((__vector_size__(BYTES))); \
  typedef V V##_u __attribute__((__aligned__(1)));
#define _V_TYPES(W) _V_TYPE(__m##W, float, W / 8) _V_TYPE(__m##W##d, double, W / 8) _V_TYPE(__m##W##i, long long, W / 8)

_V_TYPES(128)
_V_TYPES(256)
_V_TYPES(512)
_V_TYPE(__m64, long long, 8)
_V_TYPE(__v16qi, char, 16)
_V_TYPE(__v32qi, char, 32)
_V_TYPE(__v8hi, short, 16)
_V_TYPE(__v16hi, short, 32)
_V_TYPE(__v4si, int, 16)
_V_TYPE(__v8si, int, 32)
typedef __m128i __v2di;
typedef __m256i __v4di;
typedef __m128 __v4sf;
typedef __m256 __v8sf;
typedef __m128d __v2df;
typedef __m256d __v4df;
typedef unsigned char __mmask8;
typedef unsigned short __mmask16;
typedef unsigned __mmask32;
typedef unsigned long long __mmask64;

enum _mm_hint { _MM_HINT_NTA, _MM_HINT_T2, _MM_HINT_T1, _MM_HINT_T0, _MM_HINT_ET1 = 6, _MM_HINT_ET0 };
enum {
  _CMP_EQ_OQ, _CMP_LT_OS, _CMP_LE_OS, _CMP_UNORD_Q, _CMP_NEQ_UQ, _CMP_NLT_US, _CMP_NLE_US, _CMP_ORD_Q,
  _CMP_EQ_UQ, _CMP_NGE_US, _CMP_NGT_US, _CMP_FALSE_OQ, _CMP_NEQ_OQ, _CMP_GE_OS, _CMP_GT_OS, _CMP_TRUE_UQ,
  _CMP_EQ_OS, _CMP_LT_OQ, _CMP_LE_OQ, _CMP_UNORD_S, _CMP_NEQ_US, _CMP_NLT_UQ, _CMP_NLE_UQ, _CMP_ORD_S,
  _CMP_EQ_US, _CMP_NGE_UQ, _CMP_NGT_UQ, _CMP_FALSE_OS, _CMP_NEQ_OS, _CMP_GE_OQ, _CMP_GT_OQ, _CMP_TRUE_US
};
enum {
  _MM_CMPINT_EQ, _MM_CMPINT_LT, _MM_CMPINT_LE, _MM_CMPINT_NE = 4, _MM_CMPINT_NLT, _MM_CMPINT_NLE,
  _MM_CMPINT_GE = 5, _MM_CMPINT_GT
};
enum {
  _MM_FROUND_TO_NEAREST_INT, _MM_FROUND_TO_NEG_INF, _MM_FROUND_TO_POS_INF, _MM_FROUND_TO_ZERO,
  _MM_FROUND_CUR_DIRECTION, _MM_FROUND_NO_EXC = 8, _MM_FROUND_NEARBYINT = 12, _MM_FROUND_RAISE_EXC = 0,
  _MM_FROUND_NINT = 0, _MM_FROUND_FLOOR, _MM_FROUND_CEIL, _MM_FROUND_TRUNC, _MM_FROUND_RINT
};

void *_mm_malloc(size_t, size_t);
void _mm_free(void *);
void _mm_prefetch(const void *__p, int __k) {}
void _mm_sfence(void) {}
void _mm256_zeroupper(void) {}

#include <x86/lanes.h>

#include <x86/floating.h>
#include <x86/integer.h>

#include <x86/avx512.h>

#define _MM_SHUFFLE(d, c, b, a) ((d) << 6 | (c) << 4 | (b) << 2 | (a))
#define _MM_SHUFFLE2(b, a) ((b) << 1 | (a))
#define _MM_TRANSPOSE4_PS(a, b, c, d) \
  do { \
    __m128 __t0 = _mm_unpacklo_ps(a, b), __t1 = _mm_unpacklo_ps(c, d); \
    __m128 __t2 = _mm_unpackhi_ps(a, b), __t3 = _mm_unpackhi_ps(c, d); \
    (a) = _mm_movelh_ps(__t0, __t1); \
    (b) = _mm_movehl_ps(__t1, __t0); \
    (c) = _mm_movelh_ps(__t2, __t3); \
    (d) = _mm_movehl_ps(__t3, __t2); \
  } while (0)

#endif
