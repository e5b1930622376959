/* The intrinsics on integers. K is i for signed lanes and u for unsigned ones. */

_V(int, _mm_at_least_, (int __x, int __low), __x > __low ? __x : __low)
_V(int, _mm_at_most_, (int __x, int __high), __x < __high ? __x : __high)
_V(_Vi8, _mm_saturated_i8_, (int __x), _mm_at_least_(_mm_at_most_(__x, 127), -128))
_V(_Vu8, _mm_saturated_u8_, (int __x), _mm_at_least_(_mm_at_most_(__x, 255), 0))
_V(_Vi16, _mm_saturated_i16_, (int __x), _mm_at_least_(_mm_at_most_(__x, 32767), -32768))
_V(_Vu16, _mm_saturated_u16_, (int __x), _mm_at_least_(_mm_at_most_(__x, 65535), 0))

/* An operation on two vectors, whose result has lanes of type T. */
#define _V_BINARY(NAME, W, T, ...) \
  _V(__m##W##i, NAME, (__m##W##i __a, __m##W##i __b), _V_EACH(W / 8 / sizeof(T), T, __VA_ARGS__))
#define _V_EXTREMES(P, W, S, T) \
  _V_BINARY(P##_min_##S, W, T, _V_A(T) < _V_B(T) ? _V_A(T) : _V_B(T)) \
  _V_BINARY(P##_max_##S, W, T, _V_A(T) > _V_B(T) ? _V_A(T) : _V_B(T))

#define _V_EVERY_LANE(P, W, B, LETTER, ABS) \
  _V_UNPACK(P, epi##B, __m##W##i, W, B) \
  _V_EXTREMES(P, W, epi##B, _Vi##B) \
  _V_EXTREMES(P, W, epu##B, _Vu##B) \
  _V_BINARY(P##_add_epi##B, W, _Vi##B, _V_A(_Vw##B) + _V_B(_Vw##B)) \
  _V_BINARY(P##_sub_epi##B, W, _Vi##B, _V_A(_Vw##B) - _V_B(_Vw##B)) \
  _V(__m##W##i, P##_abs_epi##B, (__m##W##i __a), _V_EACH(W / B, _Vu##B, ABS(_V_A(_Vi##B)))) \
  _V(__m##W##i, P##_broadcast##LETTER##_epi##B, (__m128i __a), _V_PICK(W / B, B, __a, 0))

#define _V_SATURATING(P, W, K, B) \
  _V_BINARY(P##_adds_ep##K##B, W, _V##K##B, _mm_saturated_##K##B##_(_V_A(_V##K##B) + _V_B(_V##K##B))) \
  _V_BINARY(P##_subs_ep##K##B, W, _V##K##B, _mm_saturated_##K##B##_(_V_A(_V##K##B) - _V_B(_V##K##B)))

/* X is twice B. */
#define _V_PACKED(W, B, X) _V_LANE(_Vi##X, _V_AB, (_V_UPPER(W, B) + _V_BLOCK(B)) / 2 + __i % (64 / B))
#define _V_NARROW_LANE(P, W, B, X) \
  _V_SATURATING(P, W, i, B) \
  _V_SATURATING(P, W, u, B) \
  _V_BINARY(P##_avg_epu##B, W, _Vu##B, (_V_A(_Vu##B) + _V_B(_Vu##B) + 1) >> 1) \
  _V_BINARY(P##_packs_epi##X, W, _Vi##B, _mm_saturated_i##B##_(_V_PACKED(W, B, X))) \
  _V_BINARY(P##_packus_epi##X, W, _Vu##B, _mm_saturated_u##B##_(_V_PACKED(W, B, X)))

/* A count that is too large shifts every bit out. */
#define _V_SHIFTS(P, FORM, W, B, PARAMETER, COUNT) \
  _V(__m##W##i, P##_sll##FORM##_epi##B, (__m##W##i __a, PARAMETER), \
     _V_EACH(W / B, _Vi##B, COUNT < B ? _V_A(_Vw##B) << (int)COUNT : 0)) \
  _V(__m##W##i, P##_srl##FORM##_epi##B, (__m##W##i __a, PARAMETER), \
     _V_EACH(W / B, _Vu##B, COUNT < B ? __loopcheck_lane_shifted((_Vu##B)0, __a, __i, (int)COUNT) : 0)) \
  _V(__m##W##i, P##_sra##FORM##_epi##B, (__m##W##i __a, PARAMETER), \
     _V_EACH(W / B, _Vi##B, __loopcheck_lane_shifted((_Vi##B)0, __a, __i, COUNT < B ? (int)COUNT : B - 1)))
#define _V_WIDE_LANE(P, W, B) \
  _V_SHIFTS(P, i, W, B, unsigned __k, __k) \
  _V_SHIFTS(P, v, W, B, __m##W##i __count, _V_LANE(_Vu##B, __count, __i)) \
  _V_SHIFTS(P, , W, B, __m128i __count, _V_LANE(_Vu64, __count, 0)) \
  _V_BINARY(P##_mullo_epi##B, W, _Vi##B, _V_A(_Vw##B) * _V_B(_Vw##B))

#define _V_WIDEN(P, W, H, B, X) \
  _V(__m##W##i, P##_cvtepi##B##_epi##X, (H __a), _V_EACH(W / X, _Vi##X, _V_A(_Vi##B))) \
  _V(__m##W##i, P##_cvtepu##B##_epi##X, (H __a), _V_EACH(W / X, _Vi##X, _V_A(_Vu##B)))

#define _V_BYTE_SHIFTS(LEFT, RIGHT, W) \
  _V(__m##W##i, LEFT, (__m##W##i __a, int __k), _V_PICK(W / 8, 8, __a, __i % 16 < __k ? -1 : __i - __k)) \
  _V(__m##W##i, RIGHT, (__m##W##i __a, int __k), _V_PICK(W / 8, 8, __a, __i % 16 + __k > 15 ? -1 : __i + __k))

/* The product of lanes number J of __a and __b. */
#define _V_TIMES(A, B, J) _V_LANE(A, __a, J) * _V_LANE(B, __b, J)
#define _V_OF_FOUR (__i & -4) + (__k >> __i % 4 * 2 & 3)

/* H is the vector that doubles into one of W bits. */
#define _V_INTEGER(P, W, H) \
  _V_EVERY_LANE(P, W, 8, b, __builtin_abs) \
  _V_EVERY_LANE(P, W, 16, w, __builtin_abs) \
  _V_EVERY_LANE(P, W, 32, d, __builtin_abs) \
  _V_EVERY_LANE(P, W, 64, q, __builtin_labs) \
  _V_NARROW_LANE(P, W, 8, 16) \
  _V_NARROW_LANE(P, W, 16, 32) \
  _V_WIDE_LANE(P, W, 16) \
  _V_WIDE_LANE(P, W, 32) \
  _V_WIDE_LANE(P, W, 64) \
  _V_WIDEN(P, W, H, 8, 16) \
  _V_WIDEN(P, W, H, 16, 32) \
  _V_WIDEN(P, W, H, 32, 64) \
  _V_WIDEN(P, W, __m128i, 8, 32) \
  _V_WIDEN(P, W, __m128i, 8, 64) \
  _V_WIDEN(P, W, __m128i, 16, 64) \
  _V_BINARY(P##_mulhi_epi16, W, _Vi16, _V_TIMES(_Vi16, _Vi16, __i) >> 16) \
  _V_BINARY(P##_mulhi_epu16, W, _Vu16, (_Vu32)_V_TIMES(_Vu16, _Vu16, __i) >> 16) \
  _V_BINARY(P##_mulhrs_epi16, W, _Vi16, (_V_TIMES(_Vi16, _Vi16, __i) + 0x4000) >> 15) \
  _V_BINARY(P##_mul_epi32, W, _Vi64, (_Vi64)_V_TIMES(_Vi32, _Vi32, 2 * __i)) \
  _V_BINARY(P##_mul_epu32, W, _Vu64, (_Vu64)_V_TIMES(_Vu32, _Vu32, 2 * __i)) \
  _V_BINARY(P##_madd_epi16, W, _Vi32, __loopcheck_sum(__j, 2, (_Vw32)(_V_TIMES(_Vi16, _Vi16, 2 * __i + __j)))) \
  _V_BINARY(P##_maddubs_epi16, W, _Vi16, \
            _mm_saturated_i16_(__loopcheck_sum(__j, 2, _V_TIMES(_Vu8, _Vi8, 2 * __i + __j)))) \
  _V_BINARY(P##_sad_epu8, W, _Vi64, \
            __loopcheck_sum(__j, 8, \
              __builtin_abs(_V_LANE(_Vu8, __a, 8 * __i + __j) - _V_LANE(_Vu8, __b, 8 * __i + __j)))) \
  _V(__m##W##i, P##_shuffle_epi8, (__m##W##i __a, __m##W##i __b), \
     _V_PICK(W / 8, 8, __a, _V_B(_Vu8) / 128 * (W / 8) + _V_BLOCK(8) + _V_B(_Vu8) % 16)) \
  _V(__m##W##i, P##_shuffle_epi32, (__m##W##i __a, int __k), _V_PICK(W / 32, 32, __a, _V_OF_FOUR)) \
  _V(__m##W##i, P##_shufflelo_epi16, (__m##W##i __a, int __k), _V_PICK(W / 16, 16, __a, __i & 4 ? __i : _V_OF_FOUR)) \
  _V(__m##W##i, P##_shufflehi_epi16, (__m##W##i __a, int __k), _V_PICK(W / 16, 16, __a, __i & 4 ? _V_OF_FOUR : __i)) \
  _V(__m##W##i, P##_alignr_epi8, (__m##W##i __b, __m##W##i __a, int __k), \
     _V_PICK(W / 8, 8, _V_AB, __k > 31 ? -1 : (__i % 16 + __k) / 16 * (W / 8) + _V_BLOCK(8) + (__i + __k) % 16)) \
  _V(__m##W##i, P##_stream_load_si##W, (const void *__p), P##_load_si##W(__p))

#define _V_COMPARISONS(P, W, B) \
  _V_BINARY(P##_cmpeq_epi##B, W, _Vi##B, _V_EQUAL(_Vi##B) ? -1 : 0) \
  _V_BINARY(P##_cmpgt_epi##B, W, _Vi##B, _V_A(_Vi##B) > _V_B(_Vi##B) ? -1 : 0) \
  _V(__m##W##i, P##_insert_epi##B, (__m##W##i __a, _Vi##B __b, int __k), \
     _V_PICK(W / B, B, _V_AB, __i == __k % (W / B) ? W / B : __i))
#define _V_SIGN(P, W, B) \
  _V_BINARY(P##_sign_epi##B, W, _Vi##B, _V_B(_Vi##B) < 0 ? -_V_A(_Vw##B) : _V_B(_Vi##B) == 0 ? 0 : _V_A(_Vw##B))
#define _V_HORIZONTAL(P, W, B) \
  _V_BINARY(P##_hadd_epi##B, W, _Vi##B, _V_PAIR(W, _Vw##B, B, 0) + _V_PAIR(W, _Vw##B, B, 1)) \
  _V_BINARY(P##_hsub_epi##B, W, _Vi##B, _V_PAIR(W, _Vw##B, B, 0) - _V_PAIR(W, _Vw##B, B, 1))

/* N8, N16, N32 and N64 count the lanes. */
#define _V_INTEGER_BELOW_512(P, W, N8, N16, N32, N64) \
  _V_SETS(P, epi8, __m##W##i, _Vi8, 8, N8) \
  _V_SETS(P, epi16, __m##W##i, _Vi16, 16, N16) \
  _V_SETS(P, epi32, __m##W##i, _Vi32, 32, N32) \
  _V_SET1(P, epi64x, __m##W##i, _Vi64, N64) \
  _V_SET(P, epi64x, __m##W##i, _Vi64, 64, N64) \
  _V_COMPARISONS(P, W, 8) \
  _V_COMPARISONS(P, W, 16) \
  _V_COMPARISONS(P, W, 32) \
  _V_COMPARISONS(P, W, 64) \
  _V_SIGN(P, W, 8) \
  _V_SIGN(P, W, 16) \
  _V_SIGN(P, W, 32) \
  _V_HORIZONTAL(P, W, 16) \
  _V_HORIZONTAL(P, W, 32) \
  _V_BINARY(P##_hadds_epi16, W, _Vi16, _mm_saturated_i16_(_V_PAIR(W, _Vi16, 16, 0) + _V_PAIR(W, _Vi16, 16, 1))) \
  _V_BINARY(P##_hsubs_epi16, W, _Vi16, _mm_saturated_i16_(_V_PAIR(W, _Vi16, 16, 0) - _V_PAIR(W, _Vi16, 16, 1))) \
  _V_BLEND(P, epi16, __m##W##i, W, 16) \
  _V_BLEND(P, epi32, __m##W##i, W, 32) \
  _V_BY_HIGHEST_BITS(P, epi8, __m##W##i, W, _Vu8, 8) \
  _V_MASKLOAD(P, epi32, __m##W##i, W, _Vi32, 32) \
  _V_MASKLOAD(P, epi64, __m##W##i, W, _Vi64, 64) \
  _V_BYTE_SHIFTS(P##_slli_si##W, P##_srli_si##W, W) \
  _V(int, P##_extract_epi8, (__m##W##i __a, int __k), _V_LANE(_Vu8, __a, __k)) \
  _V(int, P##_extract_epi16, (__m##W##i __a, int __k), _V_LANE(_Vu16, __a, __k)) \
  _V(int, P##_extract_epi32, (__m##W##i __a, int __k), _V_LANE(_Vi32, __a, __k)) \
  _V(_Vi64, P##_extract_epi64, (__m##W##i __a, int __k), _V_LANE(_Vi64, __a, __k)) \
  _V(int, P##_cvtsi##W##_si32, (__m##W##i __a), _V_LANE(_Vi32, __a, 0)) \
  _V(__m##W##i, P##_lddqu_si##W, (const void *__p), P##_loadu_si##W(__p)) \
  _V(int, P##_testz_si##W, (__m##W##i __a, __m##W##i __b), \
     !__loopcheck_sum(__i, N64, _V_LANE(_Vi64, __a & __b, __i) != 0)) \
  _V(int, P##_testc_si##W, (__m##W##i __a, __m##W##i __b), P##_testz_si##W(~__a, __b))

_V_INTEGER(_mm, 128, __m128i)
_V_INTEGER(_mm256, 256, __m128i)
_V_INTEGER(_mm512, 512, __m256i)
_V_INTEGER_BELOW_512(_mm, 128, 16, 8, 4, 2)
_V_INTEGER_BELOW_512(_mm256, 256, 32, 16, 8, 4)
_V_BYTE_SHIFTS(_mm_bslli_si128, _mm_bsrli_si128, 128)
_V_BYTE_SHIFTS(_mm256_bslli_epi128, _mm256_bsrli_epi128, 256)
_V_GATHERS_OF_32(epi32, _Vi32, __m128i, __m256i)
_V_GATHERS_OF_64(epi64, _Vi64, __m128i, __m256i)

_V(__m128i, _mm_cmplt_epi8, (__m128i __a, __m128i __b), _mm_cmpgt_epi8(__b, __a))
_V(__m128i, _mm_cmplt_epi16, (__m128i __a, __m128i __b), _mm_cmpgt_epi16(__b, __a))
_V(__m128i, _mm_cmplt_epi32, (__m128i __a, __m128i __b), _mm_cmpgt_epi32(__b, __a))
_V(int, _mm_test_all_zeros, (__m128i __a, __m128i __b), _mm_testz_si128(__a, __b))
_V(int, _mm_extract_ps, (__m128 __a, int __k), _V_LANE(_Vi32, __a, __k))
_V(int, _mm_popcnt_u32, (_Vu32 __x), __builtin_popcount(__x))
_V(_Vi64, _mm_popcnt_u64, (_Vu64 __x), __builtin_popcountl(__x))

/* The low bits alone. What an intrinsic does not use of a load of its own is not accessed. */
#define _V_LOW(LOAD, STORE, X) \
  _V(__m128i, LOAD, (const void *__p), _V_FIT(128, _V_FIT(X, _mm_loadu_si128(__p)))) \
  _V_DO(STORE, (void *__p, __m128i __a), __loopcheck_store(__p, _V_FIT(X, __a)))
_V_LOW(_mm_loadu_si16, _mm_storeu_si16, 16)
_V_LOW(_mm_loadu_si32, _mm_storeu_si32, 32)
_V_LOW(_mm_loadu_si64, _mm_storeu_si64, 64)
_V_LOW(_mm_loadl_epi64, _mm_storel_epi64, 64)
_V(__m128i, _mm_move_epi64, (__m128i __a), _V_FIT(128, _V_FIT(64, __a)))
_V(__m128i, _mm_cvtsi32_si128, (int __x), _V_FIT(128, _V_JOIN(__x)))
_V(__m128i, _mm_cvtsi64_si128, (_Vi64 __x), _V_FIT(128, _V_JOIN(__x)))
_V(_Vi64, _mm_cvtsi128_si64, (__m128i __a), __a[0])
_V_DO(_mm_stream_si32, (int *__p, int __x), *__p = __x)
_V_DO(_mm_stream_si64, (_Vi64 *__p, _Vi64 __x), *__p = __x)

_V_PART(_mm256_extracti128_si256, _mm256_inserti128_si256, __m256i, 256, __m128i, 128)
_V_HALVES(_mm256_permute2x128_si256, __m256i)
_V(__m256i, _mm256_setr_epi64x, (_V_LIST4(_Vi64)), _V_JOIN(_V_LIST4()))
_V(__m256i, _mm256_broadcastsi128_si256, (__m128i __a), _V_JOIN(__a, __a))
_V(__m256i, _mm256_permute4x64_epi64, (__m256i __a, int __k), _V_PICK(4, 64, __a, _V_OF_FOUR))
_V(__m256i, _mm256_permutevar8x32_epi32, (__m256i __a, __m256i __b), _V_PICK(8, 32, __a, _V_B(int) & 7))
