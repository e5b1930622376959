/* Divisions by a constant that are spelt with shifts, as in `x * 21846 >> 16` and `(x + (x >> 8)) >> 8`.
 *
 * Each is one floor of a linear function of x. It is a quotient if the two step at the same values, over all the range
 * of x. Both are linear from step to step, so it is enough to compare them at the first steps and the last. */
#include "algebra.h"

#define DEEPEST 8
/* These keep every product below inside 128 bits. */
#define LARGEST_COEFFICIENT ((__int128)1 << 60)
#define LARGEST_ARGUMENT 0x1p40L

/* floor((times * x + plus) / over), where `over` is positive; or 0, if a quantity has no such form. */
typedef struct {
  __int128 times, plus, over;
} line;

#define NO_LINE ((line){0, 0, 0})

static __int128 floor_of(__int128 a, __int128 b) { return a / b - (a % b < 0); }
static int is_small(__int128 value) { return value > -LARGEST_COEFFICIENT && value < LARGEST_COEFFICIENT; }
static line bounded_line(line l) { return is_small(l.times) && is_small(l.plus) && is_small(l.over) ? l : NO_LINE; }
static int is_number(const line l) { return l.times == 0 && l.over == 1; }

static int is_step(const quantity *q)
{
  return q->op == LC_SHR || q->op == LC_QUOTIENT ||
         (q->op >= LC_ADD && q->op <= LC_MUL && q->traits & OF_WHOLE_NUMBERS);
}

static line line_of(const quantity *q, const quantity *x, int depth)
{
  if (q == x)
    return (line){1, 0, 1};
  if (is_point(q))
    return fabsl(q->range.lo) < 0x1p60L ? (line){0, (__int128)q->range.lo, 1} : NO_LINE;
  if (depth == DEEPEST || !is_step(q))
    return NO_LINE;
  line a = line_of(q->a, x, depth + 1), b = a.over ? line_of(q->b, x, depth + 1) : NO_LINE;
  if (!b.over)
    return NO_LINE;
  if (q->op == LC_SUB && b.over == 1)
    b = (line){-b.times, -b.plus, 1};
  if ((q->op == LC_ADD && a.over == 1) || (q->op <= LC_SUB && b.over == 1))
    return bounded_line(
        (line){a.times * b.over + b.times * a.over, a.plus * b.over + b.plus * a.over, a.over * b.over});
  if (q->op == LC_MUL && a.over == 1 && b.over == 1 && (is_number(a) || is_number(b)))
    return bounded_line((line){a.times * b.plus + b.times * a.plus, a.plus * b.plus, 1});
  if (q->op == LC_SHR && is_number(b) && b.plus >= 0 && b.plus < 60)
    return bounded_line((line){a.times, a.plus, a.over << (int)b.plus});
  if (q->op == LC_QUOTIENT && is_number(b) && b.plus > 0 && q->a->range.lo >= 0)
    return bounded_line((line){a.times, a.plus, a.over * b.plus});
  return NO_LINE;
}

/* Whether a line that rises is (x + offset) / divisor for each x in [lo, hi], where x + offset is not negative. */
static int is_quotient(line l, __int128 offset, __int128 divisor, __int128 lo, __int128 hi)
{
  __int128 first = (lo + offset) / divisor, last = (hi + offset) / divisor;
  __int128 steps[] = {first, first + 1, last - 1, last};
  for (int i = 0; i < 4; i++) {
    __int128 start = steps[i] * divisor - offset, end = start + divisor - 1;
    if (steps[i] < first || steps[i] > last)
      continue;
    if (floor_of(l.times * (start < lo ? lo : start) + l.plus, l.over) != steps[i] ||
        floor_of(l.times * (end > hi ? hi : end) + l.plus, l.over) != steps[i])
      return 0;
  }
  return 1;
}

/* A range that grows with the sizes will reach values at which the two part. */
static void note_margin(line l, __int128 offset, __int128 divisor, range bounds)
{
  long double limit = most(bounds.hi, 1);
  while (2 * limit < LARGEST_ARGUMENT && is_quotient(l, offset, divisor, (__int128)bounds.lo, (__int128)(2 * limit)))
    limit *= 2;
  lc_note_margin(bounds.hi, most(2 * limit, 127));
}

static quantity *dividend_of(line l, quantity *x, __int128 *divisor)
{
  if (l.times <= 0 || !l.over || x->range.lo < -LARGEST_ARGUMENT || x->range.hi > LARGEST_ARGUMENT)
    return 0;
  __int128 lo = (__int128)floorl(x->range.lo), hi = (__int128)ceill(x->range.hi), near = floor_of(l.plus, l.times);
  *divisor = (l.over + l.times / 2) / l.times;
  /* A power of two is a shift already. */
  if (!(*divisor & (*divisor - 1)) || *divisor > LARGEST_ARGUMENT || near > LARGEST_ARGUMENT)
    return 0;
  for (__int128 offset = near - 1; offset <= near + 1; offset++)
    if (lo + offset >= 0 && is_quotient(l, offset, *divisor, lo, hi)) {
      note_margin(l, offset, *divisor, x->range);
      return lc_combine(LC_ADD, LC_I128, x, lc_constant(offset));
    }
  return 0;
}

quantity *lc_as_dividend(quantity *q, int count, __int128 *divisor)
{
  quantity *x = q, *dividend = 0;
  for (int depth = 0; depth < DEEPEST && count < 60 && !dividend && is_step(x); depth++) {
    x = is_point(x->a) ? x->b : x->a;
    line l = line_of(q, x, 0);
    dividend = dividend_of(bounded_line((line){l.times, l.plus, l.over << count}), x, divisor);
  }
  return dividend;
}
