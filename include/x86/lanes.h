/* The notation in which the intrinsics are written, and those that are the same for every type of lane.
 *
 * A function whose name starts with _mm is expanded where it is called, so its body is one statement. One whose name
 * ends in _ is a helper of ours. Any vector converts to any other of its size. A parameter __k is an immediate, and
 * __index holds the subscripts of a gather.
 *
 * In the macros, P is the prefix and S the suffix of a name, V is a vector of W bits, and T is a lane of B bits.
 *
 *   __loopcheck_each(i, n, lane)           the vector of `lane` for each i below n
 *   __loopcheck_sum(i, n, term)            their sum
 *   __loopcheck_flags(i, n, term)          the same, where each term is one bit or 0
 *   __loopcheck_flag(m, i)                 whether a bit of an integer is set
 *   __loopcheck_join(...)                  numbers and vectors, end to end
 *   __loopcheck_pick(i, n, size, v, at)    for each i, the unit of `size` bytes that is `at` in v; zeros if `at` is -1
 *                                          or past the end, by less than the size of v unless it is a constant
 *   __loopcheck_lane((T)0, v, i)           a lane
 *   __loopcheck_lane_shifted((T)0, v, i, count), __loopcheck_highest_bit((T)0, v, i), __loopcheck_equal((T)0, v, w, i)
 *   __loopcheck_blend((T)0, no, yes, m)    each lane by the highest bit of that of m
 *   __loopcheck_store(p, v)                stores a vector of any size at any address
 *
 * What only moves lanes is written with pick and join, which keep the lanes whole whatever their type. */

/* Signed and unsigned lanes, and those in which + - * and << wrap. */
typedef signed char _Vi8, _Vw8;
typedef short _Vi16, _Vw16;
typedef int _Vi32;
typedef long long _Vi64;
typedef unsigned char _Vu8;
typedef unsigned short _Vu16;
typedef unsigned _Vu32, _Vw32;
typedef unsigned long long _Vu64, _Vw64;

#define _V(RESULT, NAME, PARAMETERS, ...) RESULT NAME PARAMETERS { return __VA_ARGS__; }
#define _V_DO(NAME, PARAMETERS, ...) void NAME PARAMETERS { __VA_ARGS__; }
#define _V_LANE(T, v, i) __loopcheck_lane((T)0, v, i)
#define _V_A(T) _V_LANE(T, __a, __i)
#define _V_B(T) _V_LANE(T, __b, __i)
#define _V_C(T) _V_LANE(T, __c, __i)
#define _V_EQUAL(T) __loopcheck_equal((T)0, __a, __b, __i)
#define _V_EACH(N, T, ...) __loopcheck_each(__i, N, (T)(__VA_ARGS__))
#define _V_JOIN __loopcheck_join
#define _V_AB _V_JOIN(__a, __b)
/* N units of B bits. */
#define _V_PICK(N, B, v, at) __loopcheck_pick(__i, N, B / 8, v, at)
/* The low W bits of v, or v with zeros above it. */
#define _V_FIT(W, v) _V_PICK(W / 16, 16, v, __i)
/* Bits that Intel leaves undefined. They keep code that relies on them from passing. */
#define _V_JUNK_ps(W) _V_EACH(W / 32, float, __builtin_nan(""))
#define _V_JUNK_pd(W) _V_EACH(W / 64, double, __builtin_nan(""))
#define _V_JUNK_si(W) _V_EACH(W / 64, _Vu64, 0x9d47a5c36bb5d3e1)

/* Shuffles work within blocks of 128 bits: the first lane of the block of lane __i, and its place in it. */
#define _V_BLOCK(B) (__i & -128 / B)
#define _V_PLACE(B) (__i % (128 / B))
/* Where __b starts in _V_AB, for the lanes in the upper half of a block. */
#define _V_UPPER(W, B) (_V_PLACE(B) / (64 / B) * (W / B))
/* The first or the second of the neighbours that a horizontal operation combines. */
#define _V_PAIR(W, T, B, SECOND) _V_LANE(T, _V_AB, _V_UPPER(W, B) + _V_BLOCK(B) + __i % (64 / B) * 2 + SECOND)

#define _V_LIST2(T) T __e0, T __e1
#define _V_LIST4(T) _V_LIST2(T), T __e2, T __e3
#define _V_LIST8(T) _V_LIST4(T), T __e4, T __e5, T __e6, T __e7
#define _V_LIST16(T) _V_LIST8(T), T __e8, T __e9, T __e10, T __e11, T __e12, T __e13, T __e14, T __e15
#define _V_LIST32(T) \
  _V_LIST16(T), T __e16, T __e17, T __e18, T __e19, T __e20, T __e21, T __e22, T __e23, T __e24, T __e25, T __e26, \
    T __e27, T __e28, T __e29, T __e30, T __e31

#define _V_SET1(P, S, V, T, N) _V(V, P##_set1_##S, (T __x), _V_EACH(N, T, __x))
#define _V_SET(P, S, V, T, B, N) \
  _V(V, P##_set_##S, (_V_LIST##N(T)), _V_PICK(N, B, _V_JOIN(_V_LIST##N()), N - 1 - __i))
#define _V_SETS(P, S, V, T, B, N) \
  _V_SET1(P, S, V, T, N) \
  _V_SET(P, S, V, T, B, N) \
  _V(V, P##_setr_##S, (_V_LIST##N(T)), _V_JOIN(_V_LIST##N()))

#define _V_UNPACK(P, S, V, W, B) \
  _V(V, P##_unpacklo_##S, (V __a, V __b), \
     _V_PICK(W / B, B, _V_AB, __i % 2 * (W / B) + _V_BLOCK(B) + _V_PLACE(B) / 2)) \
  _V(V, P##_unpackhi_##S, (V __a, V __b), \
     _V_PICK(W / B, B, _V_AB, __i % 2 * (W / B) + _V_BLOCK(B) + _V_PLACE(B) / 2 + 64 / B))

#define _V_BLEND(P, S, V, W, B) \
  _V(V, P##_blend_##S, (V __a, V __b, int __k), _V_PICK(W / B, B, _V_AB, (__k >> __i % 8 & 1) * (W / B) + __i))

#define _V_BY_HIGHEST_BITS(P, S, V, W, T, B) \
  _V(V, P##_blendv_##S, (V __a, V __b, V __c), __loopcheck_blend((T)0, __a, __b, __c)) \
  _V(int, P##_movemask_##S, (V __a), \
     __loopcheck_flags(__i, W / B, __loopcheck_highest_bit((T)0, __a, __i) ? 1u << __i : 0))

/* A lane that is masked out is not accessed. */
#define _V_MASKLOAD(P, S, V, W, T, B) \
  _V(V, P##_maskload_##S, (const T *__p, __m##W##i __a), \
     _V_EACH(W / B, T, __loopcheck_highest_bit((T)0, __a, __i) ? __p[__i] : 0)) \
  _V_DO(P##_maskstore_##S, (T *__p, __m##W##i __a, V __b), ({ \
    __m##W##i __mask = __a; \
    V __held = __b; \
    _V_EACH(W / B, void, __loopcheck_highest_bit((T)0, __mask, __i) ? __p[__i] = _V_LANE(T, __held, __i) : 0); \
  }))

/* N lanes of type T, at subscripts of X bits in a vector I. */
#define _V_SUBSCRIPTED(T, X) *(T *)((char *)__p + (long)_V_LANE(_Vi##X, __index, __i) * __k)
#define _V_GATHER(P, S, V, T, N, I, X) \
  _V(V, P##_i##X##gather_##S, (const T *__p, I __index, int __k), \
     _V_FIT(sizeof(V) * 8, _V_EACH(N, T, _V_SUBSCRIPTED(T, X)))) \
  _V(V, P##_mask_i##X##gather_##S, (V __a, const T *__p, I __index, V __b, int __k), \
     _V_FIT(sizeof(V) * 8, _V_EACH(N, T, __loopcheck_highest_bit((T)0, __b, __i) ? _V_SUBSCRIPTED(T, X) : _V_A(T))))
#define _V_GATHERS_OF_32(S, T, V128, V256) \
  _V_GATHER(_mm, S, V128, T, 4, __m128i, 32) \
  _V_GATHER(_mm, S, V128, T, 2, __m128i, 64) \
  _V_GATHER(_mm256, S, V256, T, 8, __m256i, 32) \
  _V_GATHER(_mm256, S, V128, T, 4, __m256i, 64)
#define _V_GATHERS_OF_64(S, T, V128, V256) \
  _V_GATHER(_mm, S, V128, T, 2, __m128i, 32) \
  _V_GATHER(_mm, S, V128, T, 2, __m128i, 64) \
  _V_GATHER(_mm256, S, V256, T, 4, __m128i, 32) \
  _V_GATHER(_mm256, S, V256, T, 4, __m256i, 64)

/* What takes a vector as a whole. */
#define _V_WHOLE(P, S, V, W) \
  _V(V, P##_load_##S, (const void *__p), *(const V *)__p) \
  _V(V, P##_loadu_##S, (const void *__p), *(const V##_u *)__p) \
  _V_DO(P##_store_##S, (void *__p, V __a), *(V *)__p = __a) \
  _V_DO(P##_storeu_##S, (void *__p, V __a), *(V##_u *)__p = __a) \
  _V_DO(P##_stream_##S, (void *__p, V __a), *(V *)__p = __a) \
  _V(V, P##_setzero_##S, (void), (V){0}) \
  _V(V, P##_and_##S, (V __a, V __b), (__m##W##i)__a & (__m##W##i)__b) \
  _V(V, P##_andnot_##S, (V __a, V __b), ~(__m##W##i)__a & (__m##W##i)__b) \
  _V(V, P##_or_##S, (V __a, V __b), (__m##W##i)__a | (__m##W##i)__b) \
  _V(V, P##_xor_##S, (V __a, V __b), (__m##W##i)__a ^ (__m##W##i)__b)

/* A part H, of X bits, of a vector V. */
#define _V_PART(EXTRACT, INSERT, V, W, H, X) \
  _V(H, EXTRACT, (V __a, int __k), _V_PICK(1, X, __a, __k % (W / X))) \
  _V(V, INSERT, (V __a, H __b, int __k), _V_PICK(W / X, X, _V_AB, __i == __k % (W / X) ? W / X : __i))

/* Casts between a vector of W bits and one of X. K is the letter that ends the names of their types. */
#define _V_RESIZE(S, K, W, X) \
  _V(__m##X##K, _mm##W##_cast##S##W##_##S##X, (__m##W##K __a), _V_FIT(X, __a)) \
  _V(__m##W##K, _mm##W##_cast##S##X##_##S##W, (__m##X##K __a), _V_FIT(W, _V_JOIN(__a, _V_JUNK_##S(W)))) \
  _V(__m##W##K, _mm##W##_zext##S##X##_##S##W, (__m##X##K __a), _V_FIT(W, __a))

#define _V_HALVES(NAME, V) \
  _V(V, NAME, (V __a, V __b, int __k), _V_PICK(2, 128, _V_AB, __k >> __i * 4 & 8 ? -1 : __k >> __i * 4 & 3))

/* S is the suffix of the vector of 256 bits, and SHORT that of its casts. */
#define _V_256(S, SHORT, K) \
  _V_RESIZE(SHORT, K, 256, 128) \
  _V_PART(_mm256_extractf128_##S, _mm256_insertf128_##S, __m256##K, 256, __m128##K, 128) \
  _V(__m256##K, _mm256_undefined_##S, (void), _V_JUNK_##SHORT(256)) \
  _V_HALVES(_mm256_permute2f128_##S, __m256##K) \
  _V(__m256##K, _mm256_setr_m128##K, (__m128##K __a, __m128##K __b), _V_AB) \
  _V(__m256##K, _mm256_set_m128##K, (__m128##K __b, __m128##K __a), _V_AB) \
  _V(__m256##K, _mm256_loadu2_m128##K, (const void *__q, const void *__p), \
     _V_JOIN(*(const __m128##K##_u *)__p, *(const __m128##K##_u *)__q))

#define _V_EVERY_TYPE(P, W) \
  _V_WHOLE(P, ps, __m##W, W) \
  _V_WHOLE(P, pd, __m##W##d, W) \
  _V_WHOLE(P, si##W, __m##W##i, W) \
  _V(__m##W##i, P##_castps_si##W, (__m##W __a), __a) \
  _V(__m##W##i, P##_castpd_si##W, (__m##W##d __a), __a) \
  _V(__m##W, P##_castsi##W##_ps, (__m##W##i __a), __a) \
  _V(__m##W##d, P##_castsi##W##_pd, (__m##W##i __a), __a) \
  _V(__m##W##d, P##_castps_pd, (__m##W __a), __a) \
  _V(__m##W, P##_castpd_ps, (__m##W##d __a), __a)

_V_EVERY_TYPE(_mm, 128)
_V_EVERY_TYPE(_mm256, 256)
_V_EVERY_TYPE(_mm512, 512)
_V_256(ps, ps, )
_V_256(pd, pd, d)
_V_256(si256, si, i)
_V(__m128, _mm_undefined_ps, (void), _V_JUNK_ps(128))
_V(__m128d, _mm_undefined_pd, (void), _V_JUNK_pd(128))
_V(__m128i, _mm_undefined_si128, (void), _V_JUNK_si(128))
