// run: check % % --function plain=guarded
// verdict: verified
// says: placements of the arrays
// run: check % % --function plain=guarded_by_and
// verdict: wrong
// says: must be aligned to 32 bytes
// run: check % % --function plain=guarded_to_16 --size n=20
// verdict: wrong
// says: 16 bytes past a boundary
// run: check % % --function plain=peeled
// verdict: verified
// run: check % % --function plain=peeled_past_the_end
// verdict: wrong
// says: `y` starting
// run: check % % --function plain=peeled_wrongly --size n=100
// verdict: wrong
// says: on random data, with `y` starting
// run: check % % --function plain=wrong_at_one_shift --size n=9
// verdict: wrong
// says: `x` starting
// run: check % % --function untyped=untyped_peeled
// verdict: verified
// run: check % % --function untyped=untyped_peeled_wrongly
// verdict: wrong
// run: check % % --function plain=same_phase
// verdict: verified
// run: check % % --function plain=same_phase_to_16
// verdict: wrong
// says: must be aligned to 32 bytes
// run: check % % --function plain=tests_overlap
// verdict: verified
// run: check % % --function plain=by_distance
// verdict: verified
// run: check % % --function plain=counts_zeros --size n=8
// verdict: wrong
// says: must be aligned to 32 bytes
// run: check % % --function plain=either_way
// verdict: verified
// run: check % % --function plain=backwards_wrongly
// verdict: wrong
// says: lying in the order `y`, `x`
// run: check % % --function plain=by_hand
// verdict: verified
// run: check % % --function plain=by_hand_without_slack
// verdict: wrong
// says: out of the bounds of `block`
// run: check % % --function plain=by_hand_to_16
// verdict: wrong
// says: must be aligned to 32 bytes
// run: check % % --function plain=frees_the_rounded
// verdict: wrong
// says: `free` is given
// run: check % % --function plain=local_without_slack --size n=8
// verdict: wrong
// says: out of the bounds of `room`
// run: check % % --function plain=packed_struct
// verdict: verified
// run: check % % --function plain=natural_struct
// verdict: wrong
// says: must be aligned to 32 bytes
#include <immintrin.h>
#include <stdint.h>
#include <stdlib.h>

#define KERNEL(name) void name(int n, const float *x, float *y)
#define BITS(p) ((uintptr_t)(p))
#define SCALARS(to, end) for (; i < (end); i++) to[i] = x[i] * 2
#define VECTORS(load, to) \
  for (; i + 8 <= n; i += 8) \
    _mm256_store_ps(to + i, _mm256_mul_ps(load(x + i), _mm256_set1_ps(2)))

KERNEL(plain) { int i = 0; SCALARS(y, n); }

#define GUARDED(test) int i = 0; if (test) VECTORS(_mm256_load_ps, y); SCALARS(y, n);

KERNEL(guarded) { GUARDED(((BITS(x) | BITS(y)) & 31) == 0) }
KERNEL(guarded_by_and) { GUARDED((BITS(x) & BITS(y) & 31) == 0) }
KERNEL(guarded_to_16) { GUARDED(((BITS(x) | BITS(y)) & 15) == 0) }
KERNEL(counts_zeros) { GUARDED(__builtin_ctzl(BITS(x)) >= 5 && __builtin_ctzl(BITS(y)) >= 4) }

KERNEL(tests_overlap)
{
  const float *end = x + n;
  GUARDED((end - x) & ~7 && (BITS(x) + 4 * n <= BITS(y) || BITS(y) + 4 * n <= BITS(x)))
}

KERNEL(by_distance)
{
  uintptr_t distance = BITS(y) - BITS(x);
  for (int i = 0; i < n; i++)
    *(float *)(BITS(x + i) + distance) = x[i] * 2;
}

#define PEELED(test, factor) \
  int i = 0, first = (-BITS(y) & 31) / 4; \
  for (; i < first && (test); i++) \
    y[i] = x[i] * factor; \
  VECTORS(_mm256_loadu_ps, y); \
  SCALARS(y, n);

KERNEL(peeled) { PEELED(i < n, 2) }
KERNEL(peeled_past_the_end) { PEELED(1, 2) }
KERNEL(peeled_wrongly) { PEELED(i < n, 3) }

KERNEL(wrong_at_one_shift) { int i = BITS(x) % 32 == 20 && BITS(y) % 32 == 20; SCALARS(y, n); }

#define UNTYPED(name, body) \
  void name(const void *from, void *to) { const float *x = from; float *y = to; int n = 24; body }

UNTYPED(untyped, plain(n, x, y);)
UNTYPED(untyped_peeled, peeled(n, x, y);)
UNTYPED(untyped_peeled_wrongly, peeled_wrongly(n, x, y);)

#define SAME_PHASE(bytes) \
  int i = 0; \
  for (; i < n && BITS(y + i) % 32; i++) \
    y[i] = x[i] * 2; \
  if (((const char *)x - (const char *)y) % bytes == 0) \
    VECTORS(_mm256_load_ps, y); \
  SCALARS(y, n);

KERNEL(same_phase) { SAME_PHASE(32) }
KERNEL(same_phase_to_16) { SAME_PHASE(16) }

#define EITHER_WAY(last) \
  if (y > x) \
    plain(n, x, y); \
  else \
    for (int i = n - 1; i >= last; i--) \
      y[i] = x[i] * 2;

KERNEL(either_way) { EITHER_WAY(0) }
KERNEL(backwards_wrongly) { EITHER_WAY(1) }

#define THROUGH(memory, mask) \
  float *t = (float *)((BITS(memory) + mask) & ~(uintptr_t)mask); \
  int i = 0; \
  VECTORS(_mm256_loadu_ps, t); \
  SCALARS(t, n); \
  for (i = 0; i < n; i++) \
    y[i] = t[i];

KERNEL(by_hand) { float *block = malloc(4 * n + 16); THROUGH(block, 31) free(block); }
KERNEL(by_hand_without_slack) { float *block = malloc(4 * n); THROUGH(block, 31) free(block); }
KERNEL(by_hand_to_16) { float *block = malloc(4 * n + 16); THROUGH(block, 15) free(block); }
KERNEL(frees_the_rounded) { float *block = malloc(4 * n + 32); THROUGH(block, 31) free(t); }
KERNEL(local_without_slack) { float room[8]; THROUGH(room, 31) }

typedef float eight __attribute__((vector_size(32)));
struct __attribute__((packed, may_alias)) before { eight v; };
struct after { eight v[1]; } __attribute__((__packed__));
struct natural { eight v; };
enum __attribute__((packed)) { UNUSED };
struct flags { int low : 3 __attribute__((packed)); char high __attribute__((packed)); };

#define FROM_THE_SECOND(type) \
  int i = 0; \
  SCALARS(y, n > 0); \
  for (; i + 8 <= n; i += 8) \
    ((struct after *)(y + i))->v[0] = ((const struct type *)(x + i))->v * 2; \
  SCALARS(y, n);

KERNEL(packed_struct) { FROM_THE_SECOND(before) }
KERNEL(natural_struct) { FROM_THE_SECOND(natural) }
