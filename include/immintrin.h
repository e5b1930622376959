/* The common SSE, AVX and AVX-512 intrinsics for float and double, said lane by lane.
 *
 * loopcheck reads this in place of the compiler's own headers, whatever the hardware. It expands each call
 * where it stands, which needs every body to be a single statement. An intrinsic that is not here is
 * reported by name.
 *
 * In the macros, P is the prefix and S the suffix of a name, V the vector, T its lane, and EACH lists its
 * lanes. Shuffles work within blocks of 128 bits, of L lanes each. */
#ifndef _IMMINTRIN_H_INCLUDED
#define _IMMINTRIN_H_INCLUDED

#include <stdlib.h>

typedef float __m128 __attribute__((__vector_size__(16))), __m128_u __attribute__((__vector_size__(16)));
typedef float __m256 __attribute__((__vector_size__(32))), __m256_u __attribute__((__vector_size__(32)));
typedef float __m512 __attribute__((__vector_size__(64)));
typedef double __m128d __attribute__((__vector_size__(16))), __m128d_u __attribute__((__vector_size__(16)));
typedef double __m256d __attribute__((__vector_size__(32))), __m256d_u __attribute__((__vector_size__(32)));
typedef double __m512d __attribute__((__vector_size__(64)));
typedef int __m64 __attribute__((__vector_size__(8)));
typedef long long __m128i __attribute__((__vector_size__(16)));
typedef long long __m256i __attribute__((__vector_size__(32)));
typedef long long __m512i __attribute__((__vector_size__(64)));
typedef __m128 __v4sf;
typedef __m256 __v8sf;
typedef __m128d __v2df;
typedef __m256d __v4df;
typedef unsigned char __mmask8;
typedef unsigned short __mmask16;
typedef unsigned __mmask32;
typedef unsigned long long __mmask64;

enum _mm_hint { _MM_HINT_NTA, _MM_HINT_T2, _MM_HINT_T1, _MM_HINT_T0, _MM_HINT_ET1 = 6, _MM_HINT_ET0 };

void *_mm_malloc(size_t, size_t);
void _mm_free(void *);
static inline void _mm_prefetch(const void *__p, int __hint) {}
static inline void _mm_sfence(void) {}
static inline void _mm256_zeroupper(void) {}

#define _V_2(F, X, Y) F(0, X, Y), F(1, X, Y)
#define _V_4(F, X, Y) _V_2(F, X, Y), F(2, X, Y), F(3, X, Y)
#define _V_8(F, X, Y) _V_4(F, X, Y), F(4, X, Y), F(5, X, Y), F(6, X, Y), F(7, X, Y)
#define _V_16(F, X, Y) \
  _V_8(F, X, Y), F(8, X, Y), F(9, X, Y), F(10, X, Y), F(11, X, Y), F(12, X, Y), F(13, X, Y), F(14, X, Y), F(15, X, Y)

/* What lane I is, for each kind of operation. */
#define _V_SAME(I, X, Y) X
#define _V_LANE(I, A, FIRST) A[FIRST + I]
#define _V_PARAMETER(I, T, Y) T __e##I
#define _V_ARGUMENT(I, X, Y) __e##I
#define _V_REVERSED(I, A, N) A[N - 1 - I]
#define _V_APPLY(I, F, Y) F(__a[I])
#define _V_PICK(I, OP, Y) (__a[I] OP __b[I] ? __a[I] : __b[I])
#define _V_FMA(I, F, C) F(__a[I], __b[I], C[I])
#define _V_FNMA(I, F, C) F(-__a[I], __b[I], C[I])
#define _V_ALTERNATE(I, X, Y) (I % 2 ? __a[I] + __b[I] : __a[I] - __b[I])
#define _V_BLEND(I, A, B) (__k >> I & 1 ? B[I] : A[I])
#define _V_UNPACK(I, L, HIGH) (I % 2 ? __b : __a)[I / L * L + HIGH * L / 2 + I % L / 2]
#define _V_SHUFFLE(I, L, B) (I % L < L / 2 ? __a : B)[I / L * L + (L == 2 ? __k >> I & 1 : __k >> I % L * 2 & 3)]
#define _V_PAIR(I, L, SECOND) (I % L < L / 2 ? __a : __b)[I / L * L + I % (L / 2) * 2 + SECOND]
#define _V_HORIZONTAL(I, L, OP) _V_PAIR(I, L, 0) OP _V_PAIR(I, L, 1)
#define _V_DUPLICATE(I, ODD, Y) __a[I / 2 * 2 + ODD]
#define _V_HALVES(I, L, Y) \
  (__k >> I / L * 4 & 8 ? 0 : (__k >> I / L * 4 & 2 ? __b : __a)[(__k >> I / L * 4 & 1) * L + I % L])
#define _V_INSERT(I, L, K) (I / L == (K & 1) ? __b[I % L] : __a[I])
#define _V_JOIN(I, L, Y) (I < L ? __a : __b)[I % L]
#define _V_REPEAT(I, L, A) A[I % L]
/* The upper lanes are undefined; a NaN keeps code that relies on them from passing. */
#define _V_WIDEN(I, L, Y) (I < L ? __a[I % L] : __builtin_nan(""))
#define _V_ACROSS(I, X, Y) __a[__k >> I * 2 & 3]
#define _V_MASKED_STORE(I, T, Y) (__k >> I & 1 ? (void)(((T *)__p)[I] = __held[I]) : (void)0)

#define _V_EVERY_WIDTH(P, S, V, T, N, L, EACH, SQRT, FMA) \
  static inline V P##_load_##S(const void *__p) { return *(const V *)__p; } \
  static inline V P##_loadu_##S(const void *__p) { return *(const V *)__p; } \
  static inline void P##_store_##S(void *__p, V __a) { *(V *)__p = __a; } \
  static inline void P##_storeu_##S(void *__p, V __a) { *(V *)__p = __a; } \
  static inline void P##_stream_##S(void *__p, V __a) { *(V *)__p = __a; } \
  static inline V P##_setzero_##S(void) { return (V){EACH(_V_SAME, (T)0, )}; } \
  static inline V P##_set1_##S(T __x) { return (V){EACH(_V_SAME, __x, )}; } \
  static inline V P##_setr_##S(EACH(_V_PARAMETER, T, )) { return (V){EACH(_V_ARGUMENT, , )}; } \
  static inline V P##_reverse_##S##_(V __a) { return (V){EACH(_V_REVERSED, __a, N)}; } \
  static inline V P##_set_##S(EACH(_V_PARAMETER, T, )) { return P##_reverse_##S##_((V){EACH(_V_ARGUMENT, , )}); } \
  static inline V P##_add_##S(V __a, V __b) { return __a + __b; } \
  static inline V P##_sub_##S(V __a, V __b) { return __a - __b; } \
  static inline V P##_mul_##S(V __a, V __b) { return __a * __b; } \
  static inline V P##_div_##S(V __a, V __b) { return __a / __b; } \
  static inline V P##_sqrt_##S(V __a) { return (V){EACH(_V_APPLY, SQRT, )}; } \
  static inline V P##_min_##S(V __a, V __b) { return (V){EACH(_V_PICK, <, )}; } \
  static inline V P##_max_##S(V __a, V __b) { return (V){EACH(_V_PICK, >, )}; } \
  static inline V P##_fmadd_##S(V __a, V __b, V __c) { return (V){EACH(_V_FMA, FMA, __c)}; } \
  static inline V P##_fnmadd_##S(V __a, V __b, V __c) { return (V){EACH(_V_FNMA, FMA, __c)}; } \
  static inline V P##_fmsub_##S(V __a, V __b, V __c) { return P##_fmadd_##S(__a, __b, -__c); } \
  static inline V P##_fnmsub_##S(V __a, V __b, V __c) { return P##_fnmadd_##S(__a, __b, -__c); } \
  static inline V P##_unpacklo_##S(V __a, V __b) { return (V){EACH(_V_UNPACK, L, 0)}; } \
  static inline V P##_unpackhi_##S(V __a, V __b) { return (V){EACH(_V_UNPACK, L, 1)}; } \
  static inline V P##_shuffle_##S(V __a, V __b, int __k) { return (V){EACH(_V_SHUFFLE, L, __b)}; } \
  static inline V P##_permute_##S(V __a, int __k) { return P##_shuffle_##S(__a, __a, __k); }

#define _V_BELOW_512(P, S, V, L, EACH) \
  static inline V P##_hadd_##S(V __a, V __b) { return (V){EACH(_V_HORIZONTAL, L, +)}; } \
  static inline V P##_hsub_##S(V __a, V __b) { return (V){EACH(_V_HORIZONTAL, L, -)}; } \
  static inline V P##_addsub_##S(V __a, V __b) { return (V){EACH(_V_ALTERNATE, , )}; } \
  static inline V P##_blend_##S(V __a, V __b, int __k) { return (V){EACH(_V_BLEND, __a, __b)}; }

/* S1 is the suffix of the operations on the lowest lane alone. */
#define _V_128(S, S1, V, T) \
  static inline V _mm_load1_##S(const T *__p) { return _mm_set1_##S(*__p); } \
  static inline V _mm_load_##S##1(const T *__p) { return _mm_set1_##S(*__p); } \
  static inline V _mm_set_##S##1(T __x) { return _mm_set1_##S(__x); } \
  static inline V _mm_load_##S1(const T *__p) { return (V){*__p}; } \
  static inline V _mm_set_##S1(T __x) { return (V){__x}; } \
  static inline void _mm_store_##S1(T *__p, V __a) { *__p = __a[0]; } \
  static inline V _mm_move_##S1(V __a, V __b) { return _mm_blend_##S(__a, __b, 1); } \
  static inline V _mm_add_##S1(V __a, V __b) { return _mm_move_##S1(__a, __a + __b); } \
  static inline V _mm_sub_##S1(V __a, V __b) { return _mm_move_##S1(__a, __a - __b); } \
  static inline V _mm_mul_##S1(V __a, V __b) { return _mm_move_##S1(__a, __a * __b); } \
  static inline V _mm_div_##S1(V __a, V __b) { return _mm_move_##S1(__a, __a / __b); } \
  static inline V _mm_fmadd_##S1(V __a, V __b, V __c) { return _mm_move_##S1(__a, _mm_fmadd_##S(__a, __b, __c)); }

/* H is the vector of half the width, whose lanes HALF lists. */
#define _V_256(S, S1, V, T, L, EACH, H, HALF, JOIN) \
  static inline V _mm256_broadcast_##S1(const T *__p) { return _mm256_set1_##S(*__p); } \
  static inline V _mm256_broadcast##S1##_##S(H __a) { return _mm256_set1_##S(__a[0]); } \
  static inline V _mm256_broadcast_##S(const H *__p) { return (V){EACH(_V_REPEAT, L, (*__p))}; } \
  static inline V _mm256_permute2f128_##S(V __a, V __b, int __k) { return (V){EACH(_V_HALVES, L, )}; } \
  static inline H _mm256_extractf128_##S(V __a, int __k) { return (H){HALF(_V_LANE, __a, (__k & 1) * L)}; } \
  static inline V _mm256_insertf128_##S(V __a, H __b, int __k) { return (V){EACH(_V_INSERT, L, __k)}; } \
  static inline H _mm256_cast##S##256_##S##128(V __a) { return (H){HALF(_V_LANE, __a, 0)}; } \
  static inline V _mm256_cast##S##128_##S##256(H __a) { return (V){EACH(_V_WIDEN, L, )}; } \
  static inline V _mm256_setr_##JOIN(H __a, H __b) { return (V){EACH(_V_JOIN, L, )}; } \
  static inline V _mm256_set_##JOIN(H __b, H __a) { return (V){EACH(_V_JOIN, L, )}; }

#define _V_512(S, V, T, EACH, H, HALF, MASK) \
  static inline H _mm512_cast##S##512_##S##256(V __a) { return (H){HALF(_V_LANE, __a, 0)}; } \
  static inline V _mm512_mask_blend_##S(MASK __k, V __a, V __b) { return (V){EACH(_V_BLEND, __a, __b)}; } \
  static inline V _mm512_mask_loadu_##S(V __a, MASK __k, const void *__p) { \
    return (V){EACH(_V_BLEND, __a, ((const T *)__p))}; \
  } \
  static inline V _mm512_maskz_loadu_##S(MASK __k, const void *__p) { \
    return _mm512_mask_loadu_##S(_mm512_setzero_##S(), __k, __p); \
  } \
  static inline void _mm512_mask_storeu_##S(void *__p, MASK __k, V __a) { \
    ({ V __held = __a; EACH(_V_MASKED_STORE, T, ); }); \
  }

_V_EVERY_WIDTH(_mm, ps, __m128, float, 4, 4, _V_4, __builtin_sqrtf, __builtin_fmaf)
_V_EVERY_WIDTH(_mm, pd, __m128d, double, 2, 2, _V_2, __builtin_sqrt, __builtin_fma)
_V_EVERY_WIDTH(_mm256, ps, __m256, float, 8, 4, _V_8, __builtin_sqrtf, __builtin_fmaf)
_V_EVERY_WIDTH(_mm256, pd, __m256d, double, 4, 2, _V_4, __builtin_sqrt, __builtin_fma)
_V_EVERY_WIDTH(_mm512, ps, __m512, float, 16, 4, _V_16, __builtin_sqrtf, __builtin_fmaf)
_V_EVERY_WIDTH(_mm512, pd, __m512d, double, 8, 2, _V_8, __builtin_sqrt, __builtin_fma)
_V_BELOW_512(_mm, ps, __m128, 4, _V_4)
_V_BELOW_512(_mm, pd, __m128d, 2, _V_2)
_V_BELOW_512(_mm256, ps, __m256, 4, _V_8)
_V_BELOW_512(_mm256, pd, __m256d, 2, _V_4)
_V_128(ps, ss, __m128, float)
_V_128(pd, sd, __m128d, double)
_V_256(ps, ss, __m256, float, 4, _V_8, __m128, _V_4, m128)
_V_256(pd, sd, __m256d, double, 2, _V_4, __m128d, _V_2, m128d)
_V_512(ps, __m512, float, _V_16, __m256, _V_8, __mmask16)
_V_512(pd, __m512d, double, _V_8, __m256d, _V_4, __mmask8)

static inline float _mm_cvtss_f32(__m128 __a) { return __a[0]; }
static inline float _mm256_cvtss_f32(__m256 __a) { return __a[0]; }
static inline double _mm_cvtsd_f64(__m128d __a) { return __a[0]; }
static inline double _mm256_cvtsd_f64(__m256d __a) { return __a[0]; }
static inline __m128d _mm_cvtps_pd(__m128 __a) { return (__m128d){__a[0], __a[1]}; }
static inline __m128 _mm_cvtpd_ps(__m128d __a) { return (__m128){__a[0], __a[1]}; }
static inline __m256d _mm256_cvtps_pd(__m128 __a) { return (__m256d){_V_4(_V_LANE, __a, 0)}; }
static inline __m128 _mm256_cvtpd_ps(__m256d __a) { return (__m128){_V_4(_V_LANE, __a, 0)}; }

static inline __m128 _mm_broadcast_ss(const float *__p) { return _mm_set1_ps(*__p); }
static inline __m128d _mm_loaddup_pd(const double *__p) { return _mm_set1_pd(*__p); }
static inline __m512 _mm512_broadcastss_ps(__m128 __a) { return _mm512_set1_ps(__a[0]); }
static inline __m512d _mm512_broadcastsd_pd(__m128d __a) { return _mm512_set1_pd(__a[0]); }
static inline __m128d _mm_loadl_pd(__m128d __a, const double *__p) { return (__m128d){*__p, __a[1]}; }
static inline __m128d _mm_loadh_pd(__m128d __a, const double *__p) { return (__m128d){__a[0], *__p}; }
static inline void _mm_storel_pd(double *__p, __m128d __a) { *__p = __a[0]; }
static inline void _mm_storeh_pd(double *__p, __m128d __a) { *__p = __a[1]; }

static inline __m128 _mm_movehl_ps(__m128 __a, __m128 __b) { return (__m128){__b[2], __b[3], __a[2], __a[3]}; }
static inline __m128 _mm_movelh_ps(__m128 __a, __m128 __b) { return (__m128){__a[0], __a[1], __b[0], __b[1]}; }
static inline __m128 _mm_moveldup_ps(__m128 __a) { return (__m128){_V_4(_V_DUPLICATE, 0, )}; }
static inline __m128 _mm_movehdup_ps(__m128 __a) { return (__m128){_V_4(_V_DUPLICATE, 1, )}; }
static inline __m128d _mm_movedup_pd(__m128d __a) { return (__m128d){_V_2(_V_DUPLICATE, 0, )}; }
static inline __m256 _mm256_moveldup_ps(__m256 __a) { return (__m256){_V_8(_V_DUPLICATE, 0, )}; }
static inline __m256 _mm256_movehdup_ps(__m256 __a) { return (__m256){_V_8(_V_DUPLICATE, 1, )}; }
static inline __m256d _mm256_movedup_pd(__m256d __a) { return (__m256d){_V_4(_V_DUPLICATE, 0, )}; }
static inline __m256d _mm256_permute4x64_pd(__m256d __a, int __k) { return (__m256d){_V_4(_V_ACROSS, , )}; }
static inline __m256d _mm512_extractf64x4_pd(__m512d __a, int __k) { return (__m256d){_V_4(_V_LANE, __a, (__k & 1) * 4)}; }
static inline __m256 _mm512_extractf32x8_ps(__m512 __a, int __k) { return (__m256){_V_8(_V_LANE, __a, (__k & 1) * 8)}; }

/* A sum across a vector adds its halves, again and again, as gcc's and clang's do. */
static inline double _mm512_reduce_add_pd(__m512d __a) {
  return ((__a[0] + __a[4]) + (__a[2] + __a[6])) + ((__a[1] + __a[5]) + (__a[3] + __a[7]));
}
#define _V_QUARTER(I) ((__a[I] + __a[I + 8]) + (__a[I + 4] + __a[I + 12]))
static inline float _mm512_reduce_add_ps(__m512 __a) {
  return (_V_QUARTER(0) + _V_QUARTER(2)) + (_V_QUARTER(1) + _V_QUARTER(3));
}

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
