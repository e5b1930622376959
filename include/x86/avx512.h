/* What AVX-512 adds besides its width. M is the type of a mask with a bit for each of the N lanes. */

#define _V_BIT __loopcheck_flag(__m, __i)

#define _V_MASKED_ACCESS(P, S, V, T, N, M) \
  _V(V, P##_mask_blend_##S, (M __m, V __a, V __b), _V_EACH(N, T, _V_BIT ? _V_B(T) : _V_A(T))) \
  _V(V, P##_mask_loadu_##S, (V __a, M __m, const void *__p), _V_EACH(N, T, _V_BIT ? ((T *)__p)[__i] : _V_A(T))) \
  _V(V, P##_maskz_loadu_##S, (M __m, const void *__p), P##_mask_loadu_##S((V){0}, __m, __p)) \
  _V_DO(P##_mask_storeu_##S, (void *__p, M __m, V __a), ({ \
    V __held = __a; \
    _V_EACH(N, void, _V_BIT ? ((T *)__p)[__i] = _V_LANE(T, __held, __i) : 0); \
  }))

/* An operation on two vectors, in the lanes of a mask. */
#define _V_MASKED(P, NAME, S, V, M) \
  _V(V, P##_mask##NAME##S, (V __c, M __m, V __a, V __b), P##_mask_blend_##S(__m, __c, P##NAME##S(__a, __b))) \
  _V(V, P##_maskz##NAME##S, (M __m, V __a, V __b), P##_mask_blend_##S(__m, (V){0}, P##NAME##S(__a, __b)))

#define _V_512(S, V, T, B, N, M) \
  _V_MASKED_ACCESS(_mm512, S, V, T, N, M) \
  _V_MASKED(_mm512, _add_, S, V, M) \
  _V_MASKED(_mm512, _sub_, S, V, M) \
  _V_MASKED(_mm512, _min_, S, V, M) \
  _V_MASKED(_mm512, _max_, S, V, M) \
  _V(V, _mm512_mask_mov_##S, (V __a, M __m, V __b), _mm512_mask_blend_##S(__m, __a, __b)) \
  _V(V, _mm512_maskz_mov_##S, (M __m, V __a), _mm512_mask_blend_##S(__m, (V){0}, __a)) \
  _V(V, _mm512_permutexvar_##S, (__m512i __b, V __a), _V_PICK(N, B, __a, _V_B(_Vu##B) % N)) \
  _V(V, _mm512_permutex2var_##S, (V __a, __m512i __c, V __b), _V_PICK(N, B, _V_AB, _V_C(_Vu##B) % (2 * N)))

/* A masked access need be aligned only if some lane takes part. */
#define _V_IF_ANY(V) (__m ? (void)_V_JOIN(*(const V *)__p) : (void)0)
#define _V_512_WIDE_LANE(S, V, T, N, M, I) \
  _V(V, _mm512_mask_load_##S, (V __a, M __m, const void *__p), _V_IF_ANY(V), _mm512_mask_loadu_##S(__a, __m, __p)) \
  _V(V, _mm512_maskz_load_##S, (M __m, const void *__p), _mm512_mask_load_##S((V){0}, __m, __p)) \
  _V_DO(_mm512_mask_store_##S, (void *__p, M __m, V __a), _V_IF_ANY(V), _mm512_mask_storeu_##S(__p, __m, __a)) \
  _V(V, _mm512_i32gather_##S, (I __index, const void *__p, int __k), _V_EACH(N, T, _V_SUBSCRIPTED(T, 32))) \
  _V(V, _mm512_mask_i32gather_##S, (V __a, M __m, I __index, const void *__p, int __k), \
     _V_EACH(N, T, _V_BIT ? _V_SUBSCRIPTED(T, 32) : _V_A(T)))

#define _V_BITS(N, M, ...) __loopcheck_flags(__i, N, (__VA_ARGS__) ? (M)1 << __i : 0)
#define _V_COMPARISON_MASK(NAME, S, M, PREDICATE) \
  _V(M, NAME##S##_mask, (__m512i __a, __m512i __b), _mm512_cmp_##S##_mask(__a, __b, PREDICATE))
#define _V_COMPARISON_MASKS(S, T, N, M) \
  _V(int, _mm_holds_##S##_, (T __x, T __y, int __k), \
     __k == 1 ? __x < __y : __k == 2 ? __x <= __y : __k == 5 ? __x >= __y : __k == 6 ? __x > __y : __k == 7) \
  _V(M, _mm512_cmp_##S##_mask, (__m512i __a, __m512i __b, int __k), \
     _V_BITS(N, M, __k == 0 ? _V_EQUAL(T) : __k == 4 ? !_V_EQUAL(T) : _mm_holds_##S##_(_V_A(T), _V_B(T), __k))) \
  _V_COMPARISON_MASK(_mm512_cmpeq_, S, M, _MM_CMPINT_EQ) \
  _V_COMPARISON_MASK(_mm512_cmpneq_, S, M, _MM_CMPINT_NE) \
  _V_COMPARISON_MASK(_mm512_cmplt_, S, M, _MM_CMPINT_LT) \
  _V_COMPARISON_MASK(_mm512_cmple_, S, M, _MM_CMPINT_LE) \
  _V_COMPARISON_MASK(_mm512_cmpgt_, S, M, _MM_CMPINT_GT) \
  _V_COMPARISON_MASK(_mm512_cmpge_, S, M, _MM_CMPINT_GE)

#define _V_512_INTEGER(B, N, M) \
  _V_512(epi##B, __m512i, _Vi##B, B, N, M) \
  _V_SET1(_mm512, epi##B, __m512i, _Vi##B, N) \
  _V_COMPARISON_MASKS(epi##B, _Vi##B, N, M) \
  _V_COMPARISON_MASKS(epu##B, _Vu##B, N, M)

/* A reduction combines the halves of a vector, again and again, as gcc's and clang's do. */
#define _V_HIGH(W, X) _V_FIT(W, _V_PICK(1, X, __a, 1))
#define _V_REDUCE(NAME, S, K, T, B) \
  _V(T, _mm_reduce64##NAME##S##_, (__m128##K __a), _V_LANE(T, B == 64 ? __a : _mm##NAME##S(__a, _V_HIGH(128, 32)), 0)) \
  _V(T, _mm_reduce128##NAME##S##_, (__m128##K __a), _mm_reduce64##NAME##S##_(_mm##NAME##S(__a, _V_HIGH(128, 64)))) \
  _V(T, _mm_reduce256##NAME##S##_, (__m256##K __a), \
     _mm_reduce128##NAME##S##_(_mm##NAME##S(_V_HIGH(128, 128), _V_FIT(128, __a)))) \
  _V(T, _mm512_reduce##NAME##S, (__m512##K __a), \
     _mm_reduce256##NAME##S##_(_mm256##NAME##S(_V_HIGH(256, 256), _V_FIT(256, __a))))
#define _V_REDUCTIONS(S, K, T, B) _V_REDUCE(_add_, S, K, T, B) _V_REDUCE(_min_, S, K, T, B) _V_REDUCE(_max_, S, K, T, B)

/* FOUR and TWO name the parts of 128 and of 256 bits. */
#define _V_512_PARTS(S, K, FOUR, TWO) \
  _V_PART(_mm512_extract##FOUR##_##S, _mm512_insert##FOUR, __m512##K, 512, __m128##K, 128) \
  _V_PART(_mm512_extract##TWO##_##S, _mm512_insert##TWO, __m512##K, 512, __m256##K, 256) \
  _V(__m512##K, _mm512_broadcast_##FOUR, (__m128##K __a), _V_PICK(4, 128, __a, 0)) \
  _V(__m512##K, _mm512_broadcast_##TWO, (__m256##K __a), _V_JOIN(__a, __a)) \
  _V(__m512##K, _mm512_shuffle_##FOUR, (__m512##K __a, __m512##K __b, int __k), \
     _V_PICK(4, 128, _V_AB, __i / 2 * 4 + (__k >> __i * 2 & 3)))

#define _V_512_FLOATING(S, K, T, B, N, M, I, F) \
  _V_512(S, __m512##K, T, B, N, M) \
  _V_512_WIDE_LANE(S, __m512##K, T, N, M, I) \
  _V_MASKED_ACCESS(_mm, S, __m128##K, T, N / 4, __mmask8) \
  _V_MASKED_ACCESS(_mm256, S, __m256##K, T, N / 2, __mmask8) \
  _V_MASKED(_mm512, _mul_, S, __m512##K, M) \
  _V_MASKED(_mm512, _div_, S, __m512##K, M) \
  _V_REDUCTIONS(S, K, T, B) \
  _V_RESIZE(S, K, 512, 128) \
  _V_RESIZE(S, K, 512, 256) \
  _V(__m512##K, _mm512_abs_##S, (__m512##K __a), _V_EACH(N, T, __builtin_fabs##F(__a[__i]))) \
  _V(M, _mm512_cmp_##S##_mask, (__m512##K __a, __m512##K __b, int __k), \
     _V_BITS(N, M, _mm_holds_##S##_(__a[__i], __b[__i], __k & 15))) \
  _V(__m512##K, _mm512_mask_fmadd_##S, (__m512##K __a, M __m, __m512##K __b, __m512##K __c), \
     _mm512_mask_blend_##S(__m, __a, _mm512_fmadd_##S(__a, __b, __c))) \
  _V(__m512##K, _mm512_mask3_fmadd_##S, (__m512##K __a, __m512##K __b, __m512##K __c, M __m), \
     _mm512_mask_blend_##S(__m, __c, _mm512_fmadd_##S(__a, __b, __c))) \
  _V(__m512##K, _mm512_maskz_fmadd_##S, (M __m, __m512##K __a, __m512##K __b, __m512##K __c), \
     _mm512_maskz_mov_##S(__m, _mm512_fmadd_##S(__a, __b, __c)))

/* The bits of __k are a truth table, which is taken one operand at a time. */
#define _V_EITHER(v, yes, no) ((v & yes) | (~v & no))
_V(__m512i, _mm_table1_, (__m512i __a, int __k),
   __k & 2 ? __k & 1 ? ~(__m512i){0} : __a : __k & 1 ? ~__a : (__m512i){0})
_V(__m512i, _mm_table2_, (__m512i __a, __m512i __b, int __k),
   _V_EITHER(__a, _mm_table1_(__b, __k >> 2), _mm_table1_(__b, __k)))

#define _V_512_WIDE_INTEGER(B, N, M, I) \
  _V_512_WIDE_LANE(epi##B, __m512i, _Vi##B, N, M, I) \
  _V_SET(_mm512, epi##B, __m512i, _Vi##B, B, N) \
  _V_REDUCTIONS(epi##B, i, _Vi##B, B) \
  _V(__m512i, _mm512_setr_epi##B, (_V_LIST##N(_Vi##B)), _V_JOIN(_V_LIST##N())) \
  _V(__m512i, _mm512_load_epi##B, (const void *__p), _mm512_load_si512(__p)) \
  _V(__m512i, _mm512_loadu_epi##B, (const void *__p), _mm512_loadu_si512(__p)) \
  _V_DO(_mm512_store_epi##B, (void *__p, __m512i __a), _mm512_store_si512(__p, __a)) \
  _V_DO(_mm512_storeu_epi##B, (void *__p, __m512i __a), _mm512_storeu_si512(__p, __a)) \
  _V(__m512i, _mm512_and_epi##B, (__m512i __a, __m512i __b), __a & __b) \
  _V(__m512i, _mm512_or_epi##B, (__m512i __a, __m512i __b), __a | __b) \
  _V(__m512i, _mm512_xor_epi##B, (__m512i __a, __m512i __b), __a ^ __b) \
  _V(__m512i, _mm512_ternarylogic_epi##B, (__m512i __a, __m512i __b, __m512i __c, int __k), \
     _V_EITHER(__a, _mm_table2_(__b, __c, __k >> 4), _mm_table2_(__b, __c, __k))) \
  _V(__m512i, _mm512_alignr_epi##B, (__m512i __b, __m512i __a, int __k), _V_PICK(N, B, _V_AB, __i + __k % N))

#define _V_NARROW(H, B, X) \
  _V(H, _mm512_cvtepi##X##_epi##B, (__m512i __a), _V_EACH(512 / X, _Vi##B, _V_A(_Vi##X)))
#define _V_NARROW_SATURATING(H, B, X) \
  _V_NARROW(H, B, X) \
  _V(H, _mm512_cvtsepi##X##_epi##B, (__m512i __a), _V_EACH(512 / X, _Vi##B, _mm_saturated_i##B##_(_V_A(_Vi##X))))

#define _V_DOT_PRODUCTS(P, W) \
  _V(__m##W##i, P##_dpwssd_epi32, (__m##W##i __c, __m##W##i __a, __m##W##i __b), \
     P##_add_epi32(__c, P##_madd_epi16(__a, __b))) \
  _V(__m##W##i, P##_dpbusd_epi32, (__m##W##i __c, __m##W##i __a, __m##W##i __b), \
     _V_EACH(W / 32, _Vi32, _V_C(_Vw32) + __loopcheck_sum(__j, 4, _V_TIMES(_Vu8, _Vi8, 4 * __i + __j))))

_V_512_FLOATING(ps, , float, 32, 16, __mmask16, __m512i, f)
_V_512_FLOATING(pd, d, double, 64, 8, __mmask8, __m256i, )
_V_512_INTEGER(8, 64, __mmask64)
_V_512_INTEGER(16, 32, __mmask32)
_V_512_INTEGER(32, 16, __mmask16)
_V_512_INTEGER(64, 8, __mmask8)
_V_512_WIDE_INTEGER(32, 16, __mmask16, __m512i)
_V_512_WIDE_INTEGER(64, 8, __mmask8, __m256i)
_V_512_PARTS(ps, , f32x4, f32x8)
_V_512_PARTS(pd, d, f64x2, f64x4)
_V_512_PARTS(epi32, i, i32x4, i32x8)
_V_512_PARTS(epi64, i, i64x2, i64x4)
_V_RESIZE(si, i, 512, 128)
_V_RESIZE(si, i, 512, 256)
_V_MASKED_ACCESS(_mm, epi8, __m128i, _Vi8, 16, __mmask16)
_V_MASKED_ACCESS(_mm, epi16, __m128i, _Vi16, 8, __mmask8)
_V_MASKED_ACCESS(_mm, epi32, __m128i, _Vi32, 4, __mmask8)
_V_MASKED_ACCESS(_mm256, epi8, __m256i, _Vi8, 32, __mmask32)
_V_MASKED_ACCESS(_mm256, epi16, __m256i, _Vi16, 16, __mmask16)
_V_MASKED_ACCESS(_mm256, epi32, __m256i, _Vi32, 8, __mmask8)
_V_NARROW_SATURATING(__m256i, 8, 16)
_V_NARROW_SATURATING(__m128i, 8, 32)
_V_NARROW_SATURATING(__m256i, 16, 32)
_V_NARROW(__m256i, 32, 64)
_V_BYTE_SHIFTS(_mm512_bslli_epi128, _mm512_bsrli_epi128, 512)
_V_DOT_PRODUCTS(_mm, 128)
_V_DOT_PRODUCTS(_mm256, 256)
_V_DOT_PRODUCTS(_mm512, 512)
_V(__mmask16, _mm512_kand, (__mmask16 __x, __mmask16 __y), __x & __y)
_V(__mmask16, _mm512_kandn, (__mmask16 __x, __mmask16 __y), ~__x & __y)
_V(__mmask16, _mm512_kor, (__mmask16 __x, __mmask16 __y), __x | __y)
_V(__mmask16, _mm512_knot, (__mmask16 __x), ~__x)
