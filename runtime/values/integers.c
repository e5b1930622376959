/* Integer operations on quantities.
 *
 * + - * & | ^ respect congruence, so they take their operands as they are. Every other operation first makes its
 * operands whole. After that it has no type: a comparison, a shift or a quotient of the same integers has the same
 * print whether it is made in 16 bits or 64, signed or unsigned. */
#include "algebra.h"

/* How many choices one operation may be taken into. */
#define DEEPEST_CASES 4

static long double two_to(int bits) { return ldexpl(1, bits); }
static int bits_of(enum lc_type type) { return 8 * lc_size_of(type); }

range lc_range_of(enum lc_type type)
{
  if (type == LC_I1)
    return (range){0, 1};
  long double first = lc_is_signed(type) ? -two_to(bits_of(type) - 1) : 0;
  return (range){first, first + two_to(bits_of(type)) - 1};
}

/* ---- Wrapping ---- */

/* The integers that a number of bits can hold: [first, first + size). */
typedef struct {
  int bits, is_signed;
  long double first, size;
} window;

static int is_inside(range bounds, window in) { return bounds.lo >= in.first && bounds.hi < in.first + in.size; }

static int fits(const quantity *q, window in)
{
  if (!is_inside(q->range, in))
    return 0;
  if ((q->op || q->extreme) && !is_point(q)) {
    lc_note_margin(q->range.hi, in.first + in.size - 1);
    lc_note_margin(q->range.lo, in.first);
  }
  return 1;
}

/* The range of `q` inside the open branches. */
static range range_here(const quantity *q)
{
  range bounds = q->range;
  uint64_t assumed;
  for (long at = 0; lc_next_assumption(&at, &assumed);) {
    const quantity *test = lc_find_quantity(assumed);
    if (!test || !(test->traits & OF_INTEGERS) || (test->op != LC_LT && test->op != LC_LE))
      continue;
    if (test->a == q && fabsl(test->b->range.hi) < 0x1p63L)
      bounds.hi = least(bounds.hi, test->b->range.hi - (test->op == LC_LT));
    if (test->b == q && fabsl(test->a->range.lo) < 0x1p63L)
      bounds.lo = most(bounds.lo, test->a->range.lo + (test->op == LC_LT));
  }
  return bounds;
}

/* What the open branches have compared, and so found to be inside the window, if it has this low part. */
static quantity *fitting_here(const quantity *low, int width, window in)
{
  uint64_t assumed;
  for (long at = 0; lc_next_assumption(&at, &assumed);) {
    const quantity *test = lc_find_quantity(assumed);
    for (int side = 0; side < 2 && test && test->traits & OF_INTEGERS; side++) {
      quantity *compared = side ? test->b : test->a;
      if (compared->low[width] == low && is_inside(range_here(compared), in))
        return compared;
    }
  }
  return 0;
}

/* The integer in the window that `q` is congruent to. */
static quantity *wrapped(quantity *q, int bits, int is_signed)
{
  window in = {bits, is_signed, is_signed ? -two_to(bits - 1) : 0, two_to(bits)};
  int width = bits <= 8 ? 0 : bits <= 16 ? 1 : bits <= 32 ? 2 : 3;
  if (fits(q, in))
    return q;
  if (lc_is_mask(q)) {
    quantity *condition = lc_condition_of(q), *yes = wrapped(lc_arm_of(q, condition, 1), bits, is_signed);
    return lc_select(LC_I128, condition, yes, wrapped(lc_arm_of(q, condition, 0), bits, is_signed));
  }
  quantity *low = bits <= 64 ? q->low[width] : q, *whole;
  if (fits(low, in))
    return low;
  if (lc_speculating && bits <= 64 && (whole = fitting_here(low, width, in)))
    return whole;
  whole = 0;
  if (bits <= 64 && fabsl(low->range.lo) < 0x1p100L) {
    long double turns = floorl((low->range.lo - in.first) / in.size);
    if (low->range.hi - low->range.lo < in.size && low->range.hi - turns * in.size < in.first + in.size)
      whole = lc_combine(LC_SUB, LC_I128, low, lc_constant((__int128)(turns * in.size)));
  }
  if (!whole || !is_inside(whole->range, in)) {
    uint64_t element = lc_hash(LC_CONVERT, LC_NO_TYPE, low->element, 2 * bits + is_signed);
    whole = lc_inherit(lc_quantity(element, (range){in.first, in.first + in.size - 1}), q);
  }
  for (int seen = 0; seen < WIDTHS && 8 << seen <= bits && !is_point(whole); seen++)
    if (whole->low[seen] == whole)
      whole->low[seen] = q->low[seen];
  return whole;
}

quantity *lc_whole(enum lc_type type, quantity *q)
{
  return type == LC_I1 ? q : wrapped(q, bits_of(type), lc_is_signed(type));
}

/* ---- + - * ---- */

quantity *lc_without_overflow(enum lc_type type, quantity *result, const quantity *a, const quantity *b)
{
  range bounds = lc_range_of(type), operands = hull(a, b);
  if (lc_side != LC_REFERENCE || lc_speculating || (type != LC_I32 && type != LC_I64) || operands.lo < bounds.lo ||
      operands.hi > bounds.hi || (result->range.lo >= bounds.lo && result->range.hi <= bounds.hi))
    return result;
  lc_reference_may_overflow = 1;
  if (!lc_assumes_no_overflow)
    return result;
  lc_premises |= LC_NO_OVERFLOW;
  return lc_quantity(result->element, bounds);
}

static int zeros_of(const quantity *q)
{
  if (!is_point(q) || fabsl(q->range.lo) >= 0x1p64L)
    return q->zeros;
  return q->range.lo == 0 ? 64 : __builtin_ctzl((unsigned long)fabsl(q->range.lo));
}

static quantity *ring(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  quantity *result = lc_combine(op, type, a, b), *mask = lc_is_mask(a) ? a : lc_is_mask(b) ? b : 0;
  int zeros = op == LC_MUL ? zeros_of(a) + zeros_of(b) : (int)least(zeros_of(a), zeros_of(b));
  result->zeros = (int)most(result->zeros, least(zeros, 64));
  /* `~mask` is a mask too, and `x + mask` is half of one way to spell a magnitude. */
  if (mask && (is_point(a) || is_point(b) || (mask->range.lo == -1 && mask->range.hi == 0))) {
    quantity *condition = lc_condition_of(mask), *arms[2];
    for (int holds = 0; holds < 2; holds++)
      arms[holds] = lc_combine(op, type, lc_arm_of(a, condition, holds), lc_arm_of(b, condition, holds));
    lc_note_choice(result, condition, arms[1], arms[0]);
  }
  return result;
}

/* ---- & | ^, on two's complement that goes on for ever ---- */

static range bitwise_range(enum lc_operator op, const quantity *a, const quantity *b)
{
  range both = hull(a, b);
  if (op == LC_AND && (a->range.lo >= 0 || b->range.lo >= 0))
    return (range){0, least(a->range.lo >= 0 ? a->range.hi : INFINITY, b->range.lo >= 0 ? b->range.hi : INFINITY)};
  if (both.lo <= -0x1p64L || both.hi >= 0x1p64L)
    return UNBOUNDED;
  int bits;
  frexpl(most(both.hi, -1 - both.lo), &bits);
  bits = bits < 0 ? 0 : bits;
  return (range){both.lo >= 0 ? 0 : -two_to(bits), two_to(bits) - 1};
}

/* k if the quantity is 2^k - offset, for k up to 64; else -1. */
static int exponent_of(const quantity *q, int offset)
{
  int exponent;
  if (!is_point(q) || q->range.lo + offset < 1 || q->range.lo >= 0x1p64L)
    return -1;
  return frexpl(q->range.lo + offset, &exponent) == 0.5L ? exponent - 1 : -1;
}

/* Whether no bit is ever set in both: one fits in the low zeros of the other, or they are max(d, 0) and max(-d, 0). */
static int are_disjoint(quantity *a, quantity *b)
{
  if ((a->range.lo >= 0 && a->range.hi < two_to(zeros_of(b))) ||
      (b->range.lo >= 0 && b->range.hi < two_to(zeros_of(a))))
    return 1;
  return a->range.lo == 0 && b->range.lo == 0 &&
         lc_magnitude(lc_combine(LC_SUB, LC_I128, a, b))->element == lc_field_add(a->element, b->element);
}

static quantity *bitwise(enum lc_operator op, quantity *a, quantity *b)
{
  if (is_point(a) && !is_point(b))
    return bitwise(op, b, a);
  if (is_point(a) && fabsl(a->range.lo) < 0x1p126L && fabsl(b->range.lo) < 0x1p126L) {
    __int128 x = (__int128)a->range.lo, y = (__int128)b->range.lo;
    return lc_constant(op == LC_AND ? x & y : op == LC_OR ? x | y : x ^ y);
  }
  if (b == lc_zero)
    return op == LC_AND ? b : a;
  if (is_value(b, -1))
    return op == LC_AND ? a : op == LC_OR ? b : lc_combine(LC_SUB, LC_I128, b, a);
  if (are_disjoint(a, b))
    return op == LC_AND ? lc_zero : ring(LC_ADD, LC_I128, a, b);
  lc_print set = lc_gather(op, LC_I128, a->element, b->element);
  quantity *result = lc_is_exact(set) ? lc_zero : lc_quantity(set, bitwise_range(op, a, b));
  return lc_inherit(lc_inherit(result, a), b);
}

/* ---- Shifts and quotients, of whole operands ---- */

static quantity *result_of(enum lc_operator op, quantity *a, quantity *b, range bounds)
{
  quantity *q = lc_inherit(lc_inherit(lc_quantity(lc_hash(op, LC_NO_TYPE, a->element, b->element), bounds), a), b);
  if (!is_point(q)) {
    q->op = op == LC_DIV ? LC_QUOTIENT : op, q->a = a, q->b = b;
    q->traits |= is_point(b) ? 0 : PARTIAL;
  }
  return q;
}

static quantity *divided(enum lc_operator op, quantity *a, quantity *b);

static quantity *shifted_right(quantity *a, int count)
{
  range bounds = {floorl(ldexpl(a->range.lo, -count)), floorl(ldexpl(a->range.hi, -count))};
  if (count == 0)
    return a;
  if (bounds.lo == bounds.hi && !is_point(a))
    lc_note_margin(a->range.hi, two_to(count) - 1);
  if (bounds.lo == -1 && bounds.hi == 0) {
    lc_note_margin(most(a->range.hi, -1 - a->range.lo), two_to(count) - 1);
    return lc_select(LC_I128, lc_comparison(LC_LT, LC_I128, a, lc_zero), lc_constant(-1), lc_zero);
  }
  if (a->op == LC_SHR && is_point(a->b) && a->b->range.lo + count < 128)
    return shifted_right(a->a, (int)a->b->range.lo + count);
  __int128 divisor;
  quantity *dividend = bounds.lo < bounds.hi ? lc_as_dividend(a, count, &divisor) : 0;
  return dividend ? divided(LC_DIV, dividend, lc_constant(divisor)) : result_of(LC_SHR, a, lc_constant(count), bounds);
}

static quantity *divided(enum lc_operator op, quantity *a, quantity *b)
{
  long double lo = a->range.lo, hi = a->range.hi, largest = most(hi, -lo);
  int exponent = exponent_of(b, 0);
  if (exponent == 0)
    return op == LC_DIV ? a : lc_zero;
  if (exponent > 0 && lo >= 0)
    return op == LC_DIV ? shifted_right(a, exponent) : wrapped(a, exponent, 0);
  if (op == LC_REM) {
    long double rest = most(1, most(b->range.hi, -b->range.lo) - 1);
    return result_of(op, a, b, (range){most(least(lo, 0), -rest), least(most(hi, 0), rest)});
  }
  if (b->range.lo < 1 || most(largest, b->range.hi) > 0x1p126L)
    return result_of(op, a, b, (range){lo >= 0 && b->range.lo >= 0 ? 0 : -most(largest, 1), most(largest, 1)});
  __int128 small = (__int128)b->range.lo, large = (__int128)b->range.hi;
  range bounds = {(__int128)lo / (lo < 0 ? small : large), (__int128)hi / (hi < 0 ? large : small)};
  if (bounds.lo == bounds.hi)
    lc_note_margin(largest, b->range.lo);
  return result_of(op, a, b, bounds);
}

/* What may be undefined in one type and not in another keeps its type. */
static quantity *in_its_type(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  quantity *q = lc_quantity(lc_hash(op, type, low_part(type, a)->element, b->element), lc_range_of(type));
  q->traits |= PARTIAL;
  return q;
}

static quantity *shifted(enum lc_operator op, enum lc_type type, quantity *a, quantity *count)
{
  /* The type of the count is not known, but one in this range is the same in any. */
  if (count->range.lo < 0 || count->range.hi >= bits_of(type) || type >= LC_I128)
    return in_its_type(op, type, a, count);
  if (is_point(count) && op == LC_SHL)
    return ring(LC_MUL, type, a, lc_constant((__int128)1 << (int)count->range.lo));
  if (op == LC_SHL) {
    range powers = {two_to((int)count->range.lo), two_to((int)count->range.hi)};
    return lc_combine(LC_MUL, type, a, result_of(LC_SHL, lc_one, count, powers));
  }
  a = lc_whole(type, a);
  if (is_point(count))
    return shifted_right(a, (int)count->range.lo);
  return result_of(op, a, count, (range){least(a->range.lo, 0), most(a->range.hi, 0)});
}

/* ---- Choices as operands ---- */

/* The condition by whose two cases the operation is better made, or null. */
static quantity *deciding(enum lc_operator op, quantity *a, quantity *b)
{
  quantity *mask = lc_is_mask(a) ? a : lc_is_mask(b) ? b : 0, *condition = lc_condition_of(a);
  int is_bitwise = op >= LC_AND && op <= LC_XOR;
  if ((op <= LC_MUL || is_bitwise) && condition && lc_arm_of(b, condition, 1) != b)
    return condition;
  if (!mask || op <= LC_SUB || op == LC_MIN || op == LC_MAX)
    return 0;
  if (op == LC_MUL || is_bitwise)
    return lc_condition_of(mask);
  /* An order between wider choices is left whole, for it may be about to pick an extreme. */
  if ((op == LC_LT || op == LC_LE) && mask->range.hi - mask->range.lo > 1)
    return 0;
  return is_point(a) || is_point(b) ? lc_condition_of(mask) : 0;
}

static quantity *operated(enum lc_operator op, enum lc_type type, quantity *a, quantity *b, int depth)
{
  quantity *condition = depth < DEEPEST_CASES ? deciding(op, a, b) : 0, *result;
  if (condition) {
    result = operated(op, type, lc_arm_of(a, condition, 1), lc_arm_of(b, condition, 1), depth + 1);
    quantity *other = operated(op, type, lc_arm_of(a, condition, 0), lc_arm_of(b, condition, 0), depth + 1);
    return lc_select(type, condition, result, other);
  }
  if (op <= LC_MUL)
    return ring(op, type, a, b);
  if (op == LC_SHL || op == LC_SHR)
    return shifted(op, type, a, b);
  if (op == LC_AND && (exponent_of(a, 1) > 0 || exponent_of(b, 1) > 0))
    return exponent_of(b, 1) > 0 ? wrapped(a, exponent_of(b, 1), 0) : wrapped(b, exponent_of(a, 1), 0);
  if (op >= LC_AND && op <= LC_XOR) {
    result = bitwise(op, a, b);
    lc_find_low_parts(result, bitwise, op, a, b);
    return result;
  }
  a = lc_whole(type, a), b = lc_whole(type, b);
  if (op == LC_MIN || op == LC_MAX)
    return lc_extreme(op, type, a, b);
  if (op >= LC_LT)
    return lc_comparison(op, type, a, b);
  int may_trap = lc_is_signed(type) && a->range.lo <= lc_range_of(type).lo && b->range.lo <= -1 && b->range.hi >= -1;
  return may_trap || b == lc_zero || type >= LC_I128 ? in_its_type(op, type, a, b) : divided(op, a, b);
}

quantity *lc_integer_operation(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  quantity *result = operated(op, type, a, b, 0);
  /* Products are left out: hashes rely on their wrapping, whatever C says. */
  return op <= LC_SUB && !lc_condition_of(result) ? lc_without_overflow(type, result, a, b) : result;
}
