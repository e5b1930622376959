/* Under real math: infinities, square roots and exponentials of quantities.
 *
 * The exponential of an atom is a new atom, and that of a sum is the product of those of its terms. Each quantity
 * carries its own as a fraction, so that only exp itself has to divide. */
#include "algebra.h"

#include <string.h>

#define LARGEST_POWER 8
#define LARGEST_MULTIPLE 64

/* The function, of exp and exp2, that the fractions stand for in this run. */
static const char *base;
static long owed_count;

void lc_reset_reals(void) { base = 0, owed_count = 0; }

/* ---- Arithmetic ---- */

static quantity *infinity(int is_negative) { return lc_quantity_of(lc_floating(is_negative ? -INFINITY : INFINITY)); }

/* The result of an operation on an infinity, if it is surely one too; else null. */
static quantity *with_infinity(enum lc_operator op, const quantity *a, const quantity *b)
{
  int a_is_negative = a->range.hi < 0, b_is_negative = (b->range.hi < 0) != (op == LC_SUB);
  if (lc_infinity_is_loose)
    return 0;
  if (op <= LC_SUB && is_infinite(a) && is_infinite(b))
    return a_is_negative == b_is_negative ? infinity(a_is_negative) : 0;
  if (op <= LC_SUB)
    return infinity(is_infinite(a) ? a_is_negative : b_is_negative);
  int has_signs = (a->range.lo > 0 || a->range.hi < 0) && (b->range.lo > 0 || b->range.hi < 0);
  return has_signs && (op == LC_MUL || !is_infinite(b)) ? infinity(a_is_negative != b_is_negative) : 0;
}

/* A softmax subtracts its maximum so that its sum neither overflows nor vanishes. Over the reals any other number would
 * do as well, but a program that has lost the maximum is of no use, so it must divide by the very same sum. */
static void note_denominator(quantity *q)
{
  if (lc_side == LC_REFERENCE ? (q->traits & (SHIFTED | OWED)) == SHIFTED : q->traits & OWED) {
    q->traits ^= OWED;
    owed_count += lc_side == LC_REFERENCE ? 1 : -1;
  }
}

int lc_algebra_holds(void) { return !(lc_premises & LC_EXPONENTIALS) || (!owed_count && !lc_infinity_is_loose); }

quantity *lc_real_operation(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  if (op == LC_MIN || op == LC_MAX)
    return lc_extreme(op, type, a, b);
  if (op >= LC_LT)
    return lc_comparison(op, type, a, b);
  if (is_infinite(a) || is_infinite(b)) {
    quantity *q = with_infinity(op, a, b);
    if (q)
      return q;
    lc_infinity_is_loose = 1;
  }
  quantity *q = lc_combine(op, type, a, b);
  if (op == LC_DIV) {
    note_denominator(b);
    q->traits |= (b->traits | q->traits) & CONSTANT ? 0 : PARTIAL;
  }
  return q;
}

/* ---- Exponentials ---- */

static fraction inverted(fraction f) { return (fraction){f.below, f.above}; }

static fraction times(fraction f, fraction g)
{
  return (fraction){lc_field_mul(f.above, g.above), lc_field_mul(f.below, g.below)};
}

fraction lc_exponential_of_atom(uint64_t element)
{
  uint64_t negation = lc_field_sub(0, element);
  fraction f = {lc_hash(LC_EXPONENTIAL, LC_NO_TYPE, element < negation ? element : negation, 0), lc_keys.one};
  return element == 0 ? (fraction){lc_keys.one, lc_keys.one} : element < negation ? f : inverted(f);
}

void lc_find_exponential(quantity *q)
{
  const quantity *multiple = is_point(q->a) ? q->a : q->b, *other = is_point(q->a) ? q->b : q->a;
  if (q->op <= LC_SUB) {
    q->exponential = times(q->a->exponential, q->op == LC_ADD ? q->b->exponential : inverted(q->b->exponential));
  } else if (q->op == LC_MUL && is_point(multiple) && fabsl(multiple->range.lo) <= LARGEST_MULTIPLE) {
    fraction power = {lc_keys.one, lc_keys.one};
    for (int left = (int)fabsl(multiple->range.lo); left > 0; left--)
      power = times(power, other->exponential);
    q->exponential = multiple->range.lo < 0 ? inverted(power) : power;
  }
}

/* `(x - m) * scale` is taken as `x * scale - m * scale`. */
static fraction exponential_of(quantity *q)
{
  for (int side = 0; side < (q->op == LC_MUL ? 2 : q->op == LC_DIV); side++) {
    quantity *difference = side ? q->b : q->a, *scale = side ? q->a : q->b;
    if (difference->op == LC_SUB && !(difference->traits & CONSTANT)) {
      fraction first = lc_combine(q->op, LC_F64, difference->a, scale)->exponential;
      return times(first, inverted(lc_combine(q->op, LC_F64, difference->b, scale)->exponential));
    }
  }
  return q->exponential;
}

static quantity *exponential(const char *name, quantity *q)
{
  base = base ? base : name;
  if (strcmp(base, name))
    return 0;
  lc_premises |= LC_EXPONENTIALS;
  if (is_infinite(q))
    return q->range.lo < 0 ? lc_zero : q;
  fraction f = exponential_of(q);
  quantity *result = lc_inherit(lc_quantity(lc_field_mul(f.above, lc_reciprocal(f.below)), (range){0, INFINITY}), q);
  result->traits |= q->traits & HAS_MAXIMUM && !is_point(result) ? SHIFTED : 0;
  return result;
}

/* ---- Roots and powers ---- */

/* Only a root that the reference always takes is known to exist, and so has its square known. */
static quantity *square_root(quantity *q)
{
  if (is_infinite(q) || q == lc_zero)
    return q->range.lo >= 0 ? q : 0;
  long double lo = sqrtl(most(q->range.lo, 0)), hi = q->range.hi > 0 ? sqrtl(q->range.hi) : INFINITY;
  if (is_point(q) && lo > 0 && lo < 0x1p31L && lo == rintl(lo) && lo * lo == q->range.lo)
    return lc_constant((__int128)lo);
  range bounds = {lo * (1 - 0x1p-60L), hi * (1 + 0x1p-60L)};
  /* A root may be taken where it does not exist, so it has a range only if it always does. */
  quantity *root = lc_quantity(lc_hash(LC_ROOT, LC_NO_TYPE, q->element, 0), q->range.lo >= 0 ? bounds : UNBOUNDED);
  if ((lc_side == LC_REFERENCE && !lc_speculating) || q->range.lo >= 0)
    root->op = LC_ROOT, root->a = q, root->root = root;
  root->traits |= q->range.lo >= 0 ? q->traits & CONSTANT : PARTIAL;
  return lc_inherit(root, q);
}

/* A power whose exponent is a small multiple of a half; else null. */
static quantity *power(quantity *q, const quantity *exponent)
{
  uint64_t doubled = lc_field_add(exponent->element, exponent->element);
  for (int halves = -2 * LARGEST_POWER; halves <= 2 * LARGEST_POWER && q != lc_zero; halves++) {
    if (doubled != lc_element(halves))
      continue;
    quantity *result = halves % 2 ? square_root(q) : lc_one;
    for (int left = (halves < 0 ? -halves : halves) / 2; result && left > 0; left--)
      result = lc_real_operation(LC_MUL, LC_F64, result, q);
    return result && halves < 0 ? lc_real_operation(LC_DIV, LC_F64, lc_one, result) : result;
  }
  return 0;
}

quantity *lc_real_function(const char *name, int count, quantity **a)
{
  if (count == 1 && (!strcmp(name, "exp") || !strcmp(name, "exp2")))
    return exponential(name, a[0]);
  if (count == 1 && !strcmp(name, "sqrt"))
    return square_root(a[0]);
  if (count == 1 && !strcmp(name, "fabs"))
    return lc_magnitude(a[0]);
  if (count == 2 && (!strcmp(name, "fmin") || !strcmp(name, "fmax")))
    return lc_extreme(name[2] == 'i' ? LC_MIN : LC_MAX, LC_F64, a[0], a[1]);
  if (count == 2 && !strcmp(name, "pow"))
    return power(a[0], a[1]);
  if (count == 3 && !strcmp(name, "fma"))
    return lc_real_operation(LC_ADD, LC_F64, lc_real_operation(LC_MUL, LC_F64, a[0], a[1]), a[2]);
  return 0;
}
