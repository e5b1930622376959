/* The intrinsics on float and double. F is the suffix of the functions of math.h for the type. */

/* A comparison by the low four bits of its predicate, and a rounding. The other bits only concern exceptions. */
#define _V_SCALAR_HELPERS(S, T, F) \
  _V(int, _mm_holds_##S##_, (T __x, T __y, int __k), \
     __k == 0 ? __x == __y : __k == 1 ? __x < __y : __k == 2 ? __x <= __y \
     : __k == 3 ? __x != __x || __y != __y : __k == 4 ? __x != __y : __k == 5 ? !(__x < __y) \
     : __k == 6 ? !(__x <= __y) : __k == 7 ? __x == __x && __y == __y : __k == 8 ? !(__x < __y || __x > __y) \
     : __k == 9 ? !(__x >= __y) : __k == 10 ? !(__x > __y) : __k == 12 ? __x < __y || __x > __y \
     : __k == 13 ? __x >= __y : __k == 14 ? __x > __y : __k == 15) \
  _V(T, _mm_rounded_##S##_, (T __x, int __k), \
     __k & 4 || !(__k & 3) ? __builtin_rint##F(__x) : !(__k & 2) ? __builtin_floor##F(__x) \
     : __k & 1 ? __builtin_trunc##F(__x) : __builtin_ceil##F(__x))

#define _V_FUSED(NAME, V, T, N, F, SIGN, ADDEND) \
  _V(V, NAME, (V __a, V __b, V __c), _V_EACH(N, T, __builtin_fma##F(SIGN __a[__i], __b[__i], ADDEND)))

#define _V_FLOATING(P, S, V, W, T, B, N, F) \
  _V_SETS(P, S, V, T, B, N) \
  _V_UNPACK(P, S, V, W, B) \
  _V(V, P##_add_##S, (V __a, V __b), __a + __b) \
  _V(V, P##_sub_##S, (V __a, V __b), __a - __b) \
  _V(V, P##_mul_##S, (V __a, V __b), __a * __b) \
  _V(V, P##_div_##S, (V __a, V __b), __a / __b) \
  _V(V, P##_sqrt_##S, (V __a), _V_EACH(N, T, __builtin_sqrt##F(__a[__i]))) \
  _V(V, P##_min_##S, (V __a, V __b), _V_EACH(N, T, __a[__i] < __b[__i] ? __a[__i] : __b[__i])) \
  _V(V, P##_max_##S, (V __a, V __b), _V_EACH(N, T, __a[__i] > __b[__i] ? __a[__i] : __b[__i])) \
  _V_FUSED(P##_fmadd_##S, V, T, N, F, , __c[__i]) \
  _V_FUSED(P##_fmsub_##S, V, T, N, F, , -__c[__i]) \
  _V_FUSED(P##_fnmadd_##S, V, T, N, F, -, __c[__i]) \
  _V_FUSED(P##_fnmsub_##S, V, T, N, F, -, -__c[__i]) \
  _V_FUSED(P##_fmaddsub_##S, V, T, N, F, , __i % 2 ? __c[__i] : -__c[__i]) \
  _V_FUSED(P##_fmsubadd_##S, V, T, N, F, , __i % 2 ? -__c[__i] : __c[__i]) \
  _V(V, P##_floor_##S, (V __a), _V_EACH(N, T, __builtin_floor##F(__a[__i]))) \
  _V(V, P##_ceil_##S, (V __a), _V_EACH(N, T, __builtin_ceil##F(__a[__i]))) \
  _V(V, P##_shuffle_##S, (V __a, V __b, int __k), \
     _V_PICK(N, B, _V_AB, _V_UPPER(W, B) + _V_BLOCK(B) + (B == 64 ? __k >> __i & 1 : __k >> __i % 4 * 2 & 3))) \
  _V(V, P##_permute_##S, (V __a, int __k), P##_shuffle_##S(__a, __a, __k)) \
  _V(V, P##_permutevar_##S, (V __a, __m##W##i __b), \
     _V_PICK(N, B, __a, _V_BLOCK(B) + (B == 64 ? _V_B(_Vi##B) >> 1 & 1 : _V_B(_Vi##B) & 3)))

#define _V_FLOATING_BELOW_512(P, S, V, W, T, B, N) \
  _V_BLEND(P, S, V, W, B) \
  _V_BY_HIGHEST_BITS(P, S, V, W, T, B) \
  _V_MASKLOAD(P, S, V, W, T, B) \
  _V(V, P##_hadd_##S, (V __a, V __b), _V_EACH(N, T, _V_PAIR(W, T, B, 0) + _V_PAIR(W, T, B, 1))) \
  _V(V, P##_hsub_##S, (V __a, V __b), _V_EACH(N, T, _V_PAIR(W, T, B, 0) - _V_PAIR(W, T, B, 1))) \
  _V(V, P##_addsub_##S, (V __a, V __b), _V_EACH(N, T, __i % 2 ? __a[__i] + __b[__i] : __a[__i] - __b[__i])) \
  _V(V, P##_round_##S, (V __a, int __k), _V_EACH(N, T, _mm_rounded_##S##_(__a[__i], __k))) \
  _V(V, P##_cmp_##S, (V __a, V __b, int __k), \
     _V_EACH(N, _Vi##B, _mm_holds_##S##_(__a[__i], __b[__i], __k & 15) ? -1 : 0))

/* I is the vector of the 32-bit integers that convert to and from those of double, and H that of the floats. */
#define _V_BOTH_PRECISIONS(P, W, I, H) \
  _V(__m##W, P##_moveldup_ps, (__m##W __a), _V_PICK(W / 32, 32, __a, __i & -2)) \
  _V(__m##W, P##_movehdup_ps, (__m##W __a), _V_PICK(W / 32, 32, __a, __i | 1)) \
  _V(__m##W##d, P##_movedup_pd, (__m##W##d __a), _V_PICK(W / 64, 64, __a, __i & -2)) \
  _V(__m##W, P##_broadcastss_ps, (__m128 __a), P##_set1_ps(__a[0])) \
  _V(__m##W##d, P##_broadcastsd_pd, (__m128d __a), P##_set1_pd(__a[0])) \
  _V(float, P##_cvtss_f32, (__m##W __a), __a[0]) \
  _V(double, P##_cvtsd_f64, (__m##W##d __a), __a[0]) \
  _V(__m##W##d, P##_cvtps_pd, (H __a), _V_EACH(W / 64, double, __a[__i])) \
  _V(H, P##_cvtpd_ps, (__m##W##d __a), _V_FIT(sizeof(H) * 8, _V_EACH(W / 64, float, __a[__i]))) \
  _V(__m##W, P##_cvtepi32_ps, (__m##W##i __a), _V_EACH(W / 32, float, _V_A(int))) \
  _V(__m##W##d, P##_cvtepi32_pd, (I __a), _V_EACH(W / 64, double, _V_A(int))) \
  _V(__m##W##i, P##_cvttps_epi32, (__m##W __a), _V_EACH(W / 32, int, __a[__i])) \
  _V(__m##W##i, P##_cvtps_epi32, (__m##W __a), _V_EACH(W / 32, int, __builtin_rintf(__a[__i]))) \
  _V(I, P##_cvttpd_epi32, (__m##W##d __a), _V_FIT(sizeof(I) * 8, _V_EACH(W / 64, int, __a[__i]))) \
  _V(I, P##_cvtpd_epi32, (__m##W##d __a), _V_FIT(sizeof(I) * 8, _V_EACH(W / 64, int, __builtin_rint(__a[__i]))))

#define _V_COMPARISON(NAME, S, V, PREDICATE) _V(V, NAME##S, (V __a, V __b), _mm_cmp_##S(__a, __b, PREDICATE))
#define _V_LOWEST(NAME, S, S1, V) _V(V, NAME##S1, (V __a, V __b), _mm_move_##S1(__a, NAME##S(__a, __b)))

/* S1 is the suffix of the operations on the lowest lane alone. */
#define _V_FLOATING_128(S, S1, V, T, F) \
  _V_COMPARISON(_mm_cmpeq_, S, V, _CMP_EQ_OQ) \
  _V_COMPARISON(_mm_cmpneq_, S, V, _CMP_NEQ_UQ) \
  _V_COMPARISON(_mm_cmplt_, S, V, _CMP_LT_OS) \
  _V_COMPARISON(_mm_cmple_, S, V, _CMP_LE_OS) \
  _V_COMPARISON(_mm_cmpgt_, S, V, _CMP_GT_OS) \
  _V_COMPARISON(_mm_cmpge_, S, V, _CMP_GE_OS) \
  _V_COMPARISON(_mm_cmpnlt_, S, V, _CMP_NLT_US) \
  _V_COMPARISON(_mm_cmpnle_, S, V, _CMP_NLE_US) \
  _V_COMPARISON(_mm_cmpngt_, S, V, _CMP_NGT_US) \
  _V_COMPARISON(_mm_cmpnge_, S, V, _CMP_NGE_US) \
  _V_COMPARISON(_mm_cmpord_, S, V, _CMP_ORD_Q) \
  _V_COMPARISON(_mm_cmpunord_, S, V, _CMP_UNORD_Q) \
  _V(V, _mm_load1_##S, (const T *__p), _mm_set1_##S(*__p)) \
  _V(V, _mm_load_##S##1, (const T *__p), _mm_set1_##S(*__p)) \
  _V(V, _mm_set_##S##1, (T __x), _mm_set1_##S(__x)) \
  _V(V, _mm_load_##S1, (const T *__p), (V){*__p}) \
  _V(V, _mm_set_##S1, (T __x), (V){__x}) \
  _V_DO(_mm_store_##S1, (T *__p, V __a), *__p = __a[0]) \
  _V(V, _mm_move_##S1, (V __a, V __b), _mm_blend_##S(__a, __b, 1)) \
  _V_LOWEST(_mm_add_, S, S1, V) \
  _V_LOWEST(_mm_sub_, S, S1, V) \
  _V_LOWEST(_mm_mul_, S, S1, V) \
  _V_LOWEST(_mm_div_, S, S1, V) \
  _V_LOWEST(_mm_min_, S, S1, V) \
  _V_LOWEST(_mm_max_, S, S1, V) \
  _V(V, _mm_fmadd_##S1, (V __a, V __b, V __c), _mm_move_##S1(__a, _mm_fmadd_##S(__a, __b, __c))) \
  _V(V, _mm_cvtsi32_##S1, (V __a, int __x), _mm_move_##S1(__a, _mm_set1_##S(__x))) \
  _V(int, _mm_cvtt##S1##_si32, (V __a), __a[0]) \
  _V(int, _mm_cvt##S1##_si32, (V __a), __builtin_rint##F(__a[0]))

_V_SCALAR_HELPERS(ps, float, f)
_V_SCALAR_HELPERS(pd, double, )
_V_FLOATING(_mm, ps, __m128, 128, float, 32, 4, f)
_V_FLOATING(_mm, pd, __m128d, 128, double, 64, 2, )
_V_FLOATING(_mm256, ps, __m256, 256, float, 32, 8, f)
_V_FLOATING(_mm256, pd, __m256d, 256, double, 64, 4, )
_V_FLOATING(_mm512, ps, __m512, 512, float, 32, 16, f)
_V_FLOATING(_mm512, pd, __m512d, 512, double, 64, 8, )
_V_FLOATING_BELOW_512(_mm, ps, __m128, 128, float, 32, 4)
_V_FLOATING_BELOW_512(_mm, pd, __m128d, 128, double, 64, 2)
_V_FLOATING_BELOW_512(_mm256, ps, __m256, 256, float, 32, 8)
_V_FLOATING_BELOW_512(_mm256, pd, __m256d, 256, double, 64, 4)
_V_BOTH_PRECISIONS(_mm, 128, __m128i, __m128)
_V_BOTH_PRECISIONS(_mm256, 256, __m128i, __m128)
_V_BOTH_PRECISIONS(_mm512, 512, __m256i, __m256)
_V_FLOATING_128(ps, ss, __m128, float, f)
_V_FLOATING_128(pd, sd, __m128d, double, )
_V_GATHERS_OF_32(ps, float, __m128, __m256)
_V_GATHERS_OF_64(pd, double, __m128d, __m256d)

_V(__m128, _mm_sqrt_ss, (__m128 __a), _mm_move_ss(__a, _mm_sqrt_ps(__a)))
_V(__m128d, _mm_sqrt_sd, (__m128d __a, __m128d __b), _mm_move_sd(__a, _mm_sqrt_pd(__b)))
_V(__m128, _mm_movehl_ps, (__m128 __a, __m128 __b), _V_PICK(2, 64, _V_AB, 3 - 2 * __i))
_V(__m128, _mm_movelh_ps, (__m128 __a, __m128 __b), _V_PICK(2, 64, _V_AB, 2 * __i))
_V(__m128, _mm_insert_ps, (__m128 __a, __m128 __b, int __k),
   _V_PICK(4, 32, _V_AB, __k >> __i & 1 ? -1 : __i == (__k >> 4 & 3) ? 4 + (__k >> 6 & 3) : __i))
_V(__m256d, _mm256_permute4x64_pd, (__m256d __a, int __k), _V_PICK(4, 64, __a, __k >> __i * 2 & 3))
_V(__m256, _mm256_permutevar8x32_ps, (__m256 __a, __m256i __b), _V_PICK(8, 32, __a, _V_B(int) & 7))

_V(__m128, _mm_broadcast_ss, (const float *__p), _mm_set1_ps(*__p))
_V(__m256, _mm256_broadcast_ss, (const float *__p), _mm256_set1_ps(*__p))
_V(__m256d, _mm256_broadcast_sd, (const double *__p), _mm256_set1_pd(*__p))
_V(__m256, _mm256_broadcast_ps, (const void *__p), _mm256_loadu2_m128(__p, __p))
_V(__m256d, _mm256_broadcast_pd, (const void *__p), _mm256_loadu2_m128d(__p, __p))
_V(__m128d, _mm_loaddup_pd, (const double *__p), _mm_set1_pd(*__p))
_V(__m128d, _mm_loadl_pd, (__m128d __a, const double *__p), (__m128d){*__p, __a[1]})
_V(__m128d, _mm_loadh_pd, (__m128d __a, const double *__p), (__m128d){__a[0], *__p})
_V_DO(_mm_storel_pd, (double *__p, __m128d __a), *__p = __a[0])
_V_DO(_mm_storeh_pd, (double *__p, __m128d __a), *__p = __a[1])
_V(__m128, _mm_loadl_pi, (__m128 __a, const void *__p), _mm_blend_ps(__a, _mm_loadu_ps(__p), 3))
_V(__m128, _mm_loadh_pi, (__m128 __a, const void *__p), _mm_movelh_ps(__a, _mm_loadu_ps(__p)))
_V_DO(_mm_storel_pi, (void *__p, __m128 __a), __loopcheck_store(__p, _V_PICK(1, 64, __a, 0)))
_V_DO(_mm_storeh_pi, (void *__p, __m128 __a), __loopcheck_store(__p, _V_PICK(1, 64, __a, 1)))

/* The products that the high bits of __k choose, added in pairs, go to the lanes that its low bits choose. */
#define _V_PRODUCT(J) (__k >> 4 + J & 1 ? __a[_V_BLOCK(32) + J] * __b[_V_BLOCK(32) + J] : 0)
#define _V_DOT(P, W) \
  _V(__m##W, P##_dp_ps, (__m##W __a, __m##W __b, int __k), \
     _V_EACH(W / 32, float, __k >> __i % 4 & 1 ? (_V_PRODUCT(0) + _V_PRODUCT(1)) + (_V_PRODUCT(2) + _V_PRODUCT(3)) : 0))
_V_DOT(_mm, 128)
_V_DOT(_mm256, 256)
