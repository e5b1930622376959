/* Checks of a whole run of an innermost loop.
 *
 * Along a run, each access steps through its shadow at a constant stride, and the stamps that it must find step by
 * a constant too. So they are compared a vector at a time, and the differences are folded into a checksum. Nothing is
 * written until the checksum of the whole run is known to be zero. */
#ifndef LC_ORDER_RUNS_H
#define LC_ORDER_RUNS_H

#include "order.h"

#if defined __AVX512BW__
#define LC_VECTOR_BYTES 64
#elif defined __AVX2__
#define LC_VECTOR_BYTES 32
#else
#define LC_VECTOR_BYTES 16
#endif

#define LC_VECTOR(type) type __attribute__((vector_size(LC_VECTOR_BYTES), aligned(1), may_alias))
#define LC_LIKELY(condition) __builtin_expect(!!(condition), 1)

typedef LC_VECTOR(long long) lc_checksum;

/* An access along a run: in iteration k it is to cell + k * stride, which has the stamp stamp + k * slope. */
typedef struct {
  long cell, stride;
  unsigned long stamp, slope;
} lc_walk;

/* The last write within the run that an access sees: the one `lag` iterations before it. */
typedef struct {
  long lag;
  unsigned long stamp, slope;
} lc_sight;

LC_HOT int lc_is_zero(lc_checksum sum)
{
#if defined __AVX512BW__ && !defined __clang__
  return !__builtin_ia32_ptestmq512(sum, sum, 0xff);
#elif LC_VECTOR_BYTES == 32
  return __builtin_ia32_ptestz256(sum, sum);
#else
  long long all = 0;
  for (int lane = 0; lane < LC_VECTOR_BYTES / 8; lane++)
    all |= sum[lane];
  return !all;
#endif
}

/* Whether a subscript that starts at a0, a1 and one that starts at b0, b1 share no value in n iterations. */
LC_HOT int lc_apart(long n, long a0, long a1, long b0, long b1)
{
  long a = a0 + (n - 1) * (a1 - a0), b = b0 + (n - 1) * (b1 - b0);
  return (a0 < a ? a : a0) < (b0 < b ? b0 : b) || (b0 < b ? b : b0) < (a0 < a ? a0 : a);
}

/* After how many iterations `access` comes to a cell that `write` has written, at the same stride; n if it never does.
 * `first` is 0 if the write comes before the access in the loop's body, and 1 if not. */
LC_HOT long lc_lag(long n, lc_walk access, lc_walk write, long first)
{
  long gap = write.cell - access.cell;
  if (access.stride == 0)
    return gap == 0 ? first : n;
  return gap % access.stride == 0 && gap / access.stride >= first ? gap / access.stride : n;
}

/* Takes a write into account; they come in the order of the body. Returns 0 if the two may meet at different strides,
 * or, in a check that is to be `brief`, at a lag that the compiler does not know. */
LC_HOT int lc_see(lc_sight *sight, int brief, long n, lc_walk access, lc_walk write, long first, int are_apart)
{
  if (access.stride != write.stride)
    return are_apart;
  if (brief && access.stride == 1 && !__builtin_constant_p(write.cell - access.cell))
    return (unsigned long)(write.cell - access.cell - first) >= (unsigned long)(n - first);
  long lag = lc_lag(n, access, write, first);
  if (lag <= sight->lag)
    *sight = (lc_sight){lag, write.stamp, write.slope};
  return 1;
}

/* Whether the stamps that an access expects from within the run are those that the run writes. */
LC_HOT int lc_is_fed(long n, lc_walk access, lc_sight sight)
{
  return sight.lag >= n || (access.stamp + sight.lag * access.slope == sight.stamp && access.slope == sight.slope);
}

/* Whether an earlier statement overwrites what a later one wrote, so that their writes cannot be made one after the other. */
LC_HOT int lc_overtakes(long n, lc_walk earlier, lc_walk later)
{
  return earlier.stride != 0 && earlier.stride == later.stride && lc_lag(n, earlier, later, 1) < n;
}

#define LC_EIGHT(n) n, n + 1, n + 2, n + 3, n + 4, n + 5, n + 6, n + 7
#define LC_COUNTING LC_EIGHT(0), LC_EIGHT(8), LC_EIGHT(16), LC_EIGHT(24), LC_EIGHT(32), LC_EIGHT(40), LC_EIGHT(48), LC_EIGHT(56)

/* For stamps of each width, over `count` cells from `p` on that are `stride` apart, and the stamps first + k * slope:
 * lc_differ adds the differences to a checksum or returns 0 at once, lc_holds tells that there are none, and lc_fill stores the stamps.
 * A vector may reach past the last cell, where it changes nothing. */
#define LC_STAMPS(bits, type)                                                                                      \
  typedef LC_VECTOR(type) lc_vector_##bits;                                                                        \
  static const type lc_lanes_##bits[] __attribute__((aligned(64), unused)) = {LC_COUNTING};                        \
                                                                                                                   \
  LC_HOT int lc_differ_##bits(lc_checksum *sum, const type *p, long stride, long count, unsigned long first,       \
                              unsigned long slope)                                                                 \
  {                                                                                                                \
    const long width = LC_VECTOR_BYTES / sizeof(type);                                                             \
    const lc_vector_##bits lanes = *(const lc_vector_##bits *)lc_lanes_##bits;                                     \
    if (stride == -1)                                                                                              \
      p -= count - 1, first += (count - 1) * slope, slope = -slope, stride = 1;                                    \
    if (stride == 0 && slope == 0 && count > 1)                                                                    \
      count = 1;                                                                                                   \
    if (stride != 1 || (__builtin_constant_p(count) && count <= 1)) {                                              \
      type wrong = 0;                                                                                              \
      for (long k = 0; k < count; k++)                                                                             \
        wrong |= p[k * stride] ^ (type)(first + k * slope);                                                        \
      return !wrong;                                                                                               \
    }                                                                                                              \
    lc_vector_##bits wanted = (type)first + lanes * (type)slope;                                                   \
    for (; !LC_LIKELY(count <= width); count -= width, p += width, wanted += (type)(width * slope))                \
      *sum |= (lc_checksum)(*(const lc_vector_##bits *)p ^ wanted);                                                \
    *sum |= (lc_checksum)(*(const lc_vector_##bits *)p ^ wanted) & (lc_checksum)(lanes < (type)count);             \
    return 1;                                                                                                      \
  }                                                                                                                \
                                                                                                                   \
  LC_HOT int lc_holds_##bits(const type *p, long stride, long count, unsigned long first, unsigned long slope)     \
  {                                                                                                                \
    lc_checksum sum = {0};                                                                                         \
    return count <= 0 || (lc_differ_##bits(&sum, p, stride, count, first, slope) && lc_is_zero(sum));              \
  }                                                                                                                \
                                                                                                                   \
  LC_HOT void lc_fill_##bits(type *p, long stride, long count, unsigned long first, unsigned long slope)           \
  {                                                                                                                \
    const long width = LC_VECTOR_BYTES / sizeof(type);                                                             \
    const lc_vector_##bits lanes = *(const lc_vector_##bits *)lc_lanes_##bits;                                     \
    if (count <= 0)                                                                                                \
      return;                                                                                                      \
    if (stride == -1)                                                                                              \
      p -= count - 1, first += (count - 1) * slope, slope = -slope, stride = 1;                                    \
    if (stride != 1) {                                                                                             \
      for (long k = stride ? 0 : count - 1; k < count; k++)                                                        \
        p[k * stride] = (type)(first + k * slope);                                                                 \
      return;                                                                                                      \
    }                                                                                                              \
    lc_vector_##bits stamps = (type)first + lanes * (type)slope;                                                   \
    for (; !LC_LIKELY(count <= width); count -= width, p += width, stamps += (type)(width * slope))                \
      *(lc_vector_##bits *)p = stamps;                                                                             \
    if (count == width) {                                                                                          \
      *(lc_vector_##bits *)p = stamps;                                                                             \
      return;                                                                                                      \
    }                                                                                                              \
    lc_vector_##bits old = *(lc_vector_##bits *)p;                                                                 \
    *(lc_vector_##bits *)p = old ^ ((old ^ stamps) & (lc_vector_##bits)(lanes < (type)count));                     \
  }

LC_STAMPS(8, unsigned char)
LC_STAMPS(16, unsigned short)
LC_STAMPS(32, unsigned)
LC_STAMPS(64, unsigned long)

#endif
