/* Operators and conversions on prints.
 *
 * An integer's print stands for a polynomial over the integers whose value is congruent to it modulo 2^width. So
 * + - * are the field's, narrowing changes nothing, and whatever can see the higher bits is hashed with its type.
 * A condition is a variable c of the field, `not c` is 1 - c, and a choice is no + c * (yes - no). That one
 * formula makes negated, nested and reordered conditions agree. */
#include "parts.h"

static lc_print binary(enum lc_operator op, enum lc_type type, lc_print a, lc_print b);

static int is_comparison(enum lc_operator op) { return op >= LC_LT && op <= LC_NE; }
static int is_bit(lc_print value) { return lc_is_truth(value) || (value | 1) == (LC_EXACT | 1); }

static lc_print symmetric(enum lc_operator op, enum lc_type type, uint64_t a, uint64_t b)
{
  return a < b ? lc_hash(op, type, a, b) : lc_hash(op, type, b, a);
}

/* ---- Constants ---- */

static int fold_integers(enum lc_operator op, enum lc_type type, lc_print a, lc_print b, lc_print *result)
{
  __int128 x = lc_exact_integer(type, a), y = lc_exact_integer(type, b), count = lc_exact_integer(LC_I64, b), z;
  int shifts = op == LC_SHL || op == LC_SHR;
  if (type == LC_U128 && (x < 0 || y < 0))
    return 0;
  if (shifts ? count < 0 || count >= 8 * lc_size_of(type) : (op == LC_DIV || op == LC_REM) && y == 0)
    return 0;
  switch (op) {
  case LC_ADD: z = x + y; break;
  case LC_SUB: z = x - y; break;
  case LC_MUL: z = (__int128)((unsigned __int128)x * y); break;
  case LC_DIV: z = x / y; break;
  case LC_REM: z = x % y; break;
  case LC_SHL: z = (__int128)((unsigned __int128)x << count); break;
  case LC_SHR: z = x >> count; break;
  case LC_AND: z = x & y; break;
  case LC_OR: z = x | y; break;
  case LC_XOR: z = x ^ y; break;
  case LC_LT: z = x < y; break;
  case LC_LE: z = x <= y; break;
  default: z = (x == y) == (op == LC_EQ);
  }
  *result = lc_integer(type, z);
  return 1;
}

#define CALCULATE(op, x, y) (op == LC_ADD ? (x) + (y) : op == LC_SUB ? (x) - (y) : op == LC_MUL ? (x) * (y) : (x) / (y))

static lc_print fold_floating(enum lc_operator op, enum lc_type type, double x, double y)
{
  if (is_comparison(op))
    return lc_integer(LC_I1, op == LC_LT ? x < y : op == LC_LE ? x <= y : (x == y) == (op == LC_EQ));
  if (type == LC_F32)
    return lc_floating(CALCULATE(op, (float)x, (float)y));
  return type == LC_F64 ? lc_floating(CALCULATE(op, x, y)) : lc_floating(CALCULATE(op, (long double)x, y));
}

/* An operation on truth values and constants is a choice between its results. */
static lc_print by_cases(enum lc_operator op, enum lc_type type, lc_print a, lc_print b)
{
  lc_print truth = lc_is_truth(a) ? a : b, results[2];
  for (int holds = 0; holds < 2; holds++)
    results[holds] = binary(op, type, a == truth ? LC_EXACT | holds : a, b == truth ? LC_EXACT | holds : b);
  return lc_choose(type, lc_untagged(type, truth), results[1], results[0]);
}

/* ---- Comparisons and choices ---- */

uint64_t lc_less(enum lc_type type, lc_print a, lc_print b)
{
  uint64_t x = lc_untagged(type, a), y = lc_untagged(type, b);
  if (x == y)
    return 0;
  if (lc_is_floating(type))
    return lc_keys.real ? lc_hash(LC_LT, LC_F64, lc_field_sub(x, y), 0) : lc_hash(LC_LT, LC_F64, x, y);
  /* `4 < x` is `!(x < 5)`. */
  if (lc_is_exact(a) && !lc_is_exact(b) && type < LC_I128) {
    lc_print next = lc_integer(type, lc_exact_integer(type, a) + 1);
    if (lc_is_exact(next) && lc_exact_integer(type, next) > lc_exact_integer(type, a))
      return lc_opposite(lc_hash(LC_LT, type, y, lc_untagged(type, next)));
  }
  return lc_hash(LC_LT, type, x, y);
}

/* In strict floating point, where there is NaN, `a <= b` is not `!(b < a)`, and `a == a` may be false. */
static uint64_t compare(enum lc_operator op, enum lc_type type, lc_print a, lc_print b)
{
  int has_nan = lc_is_floating(type) && !lc_keys.real;
  enum lc_type width = lc_is_floating(type) ? LC_F64 : lc_stored_as(type);
  uint64_t x = lc_untagged(type, a), y = lc_untagged(type, b);
  if (op == LC_LT)
    return lc_less(type, a, b);
  if (op == LC_LE)
    return has_nan ? lc_hash(LC_LE, width, x, y) : lc_opposite(lc_less(type, b, a));
  uint64_t equal = has_nan  ? symmetric(LC_EQ, width, x, y)
                   : x == y ? lc_keys.one
                            : symmetric(LC_EQ, width, lc_field_sub(x, y), lc_field_sub(y, x));
  return op == LC_EQ ? equal : lc_opposite(equal);
}

static lc_print choose_poison(uint64_t condition, lc_print yes, lc_print no)
{
  lc_print worse = lc_spoilt(yes, no);
  if (yes >> 62 == 2 && no >> 62 == 2)
    return worse;
  uint64_t which = lc_hash(LC_CHOOSE, LC_NO_TYPE, lc_hash(LC_CHOOSE, LC_NO_TYPE, condition, yes), no);
  return worse | LC_DOUBT | (which & ~LC_SITE_MASK);
}

/* LC_MIN or LC_MAX if the choice is one of those, and its type has no NaN; else LC_CHOOSE. */
static enum lc_operator extreme_of(enum lc_type type, uint64_t condition, lc_print yes, lc_print no)
{
  if (lc_is_floating(type) && !lc_keys.real)
    return LC_CHOOSE;
  uint64_t below = lc_less(type, yes, no), above = lc_less(type, no, yes);
  if (condition == below || condition == lc_opposite(above))
    return LC_MIN;
  return condition == above || condition == lc_opposite(below) ? LC_MAX : LC_CHOOSE;
}

/* A narrow constant as the `int` that it would be in `?:`, so that an `if` makes the same choice. */
static lc_print promoted(enum lc_type type, lc_print value)
{
  return type < LC_I32 && lc_is_exact(value) ? lc_integer(LC_I32, lc_exact_integer(type, value)) : value;
}

/* In strict floating point, the clamps that pass a NaN on are all `v < lo ? lo : hi < v ? hi : v`, if lo < hi. */
static void reorder_strict_clamp(enum lc_type type, uint64_t *condition, lc_print *yes, lc_print *no)
{
  const lc_print *inner = lc_is_exact(*yes) ? lc_recall(LC_CHOOSE, *no) : 0;
  if (!inner || !lc_is_exact(inner[1]) || inner[2] >> 61)
    return;
  lc_print outer = *yes, bound = inner[1], v = inner[2];
  if (lc_exact_floating(outer) < lc_exact_floating(bound) && inner[0] == lc_less(type, bound, v) &&
      *condition == lc_less(type, *no, outer)) {
    *condition = lc_less(type, v, outer);
  } else if (lc_exact_floating(bound) < lc_exact_floating(outer) && inner[0] == lc_less(type, v, bound) &&
             (*condition == lc_less(type, outer, v) || *condition == lc_less(type, outer, *no))) {
    *no = lc_choose(type, lc_less(type, outer, v), outer, v);
    *condition = lc_less(type, v, bound), *yes = bound;
  }
}

lc_print lc_choose(enum lc_type type, uint64_t condition, lc_print yes, lc_print no)
{
  lc_print result;
  if (yes == no || condition == lc_keys.one || condition == 0)
    return condition == 0 ? no : yes;
  lc_laws_matter = 1;
  if ((yes | no) & LC_POISON) {
    result = choose_poison(condition, yes, no);
  } else if (lc_has_quantities(type)) {
    return lc_algebra_choose(type, condition, promoted(type, yes), promoted(type, no));
  } else {
    if (lc_rules == LC_ALGEBRA)
      reorder_strict_clamp(type, &condition, &yes, &no);
    enum lc_operator extreme = lc_rules == LC_FOLDING ? LC_CHOOSE : extreme_of(type, condition, yes, no);
    if (extreme != LC_CHOOSE)
      return lc_rules == LC_LAWS ? lc_gather(extreme, type, yes, no) : symmetric(extreme, type, yes, no);
    yes = promoted(type, yes), no = promoted(type, no);
    uint64_t x = lc_untagged(type, yes), y = lc_untagged(type, no);
    result = lc_field_add(y, lc_field_mul(condition, lc_field_sub(x, y)));
    if (!lc_is_floating(type))
      result = is_bit(yes) && is_bit(no) ? lc_truth(result) : lc_tagged(result);
    /* Under real math an integer and a floating value can share a print, and only the integer may have a tag. */
    if (lc_keys.real && !lc_is_truth(result))
      yes = x, no = y;
  }
  if (lc_rules >= LC_LAWS)
    lc_remember(LC_CHOOSE, result, condition, yes, no);
  return result;
}

/* ---- Arithmetic ---- */

static lc_print ring(enum lc_operator op, enum lc_type type, lc_print a, lc_print b)
{
  lc_print result = lc_tagged(lc_arithmetic(op << 4 | type, lc_untagged(type, a), lc_untagged(type, b)));
  if (lc_rules == LC_LAWS)
    lc_note_ring_operation(op << 4 | type, result, a, b);
  return result;
}

static lc_print integer_binary(enum lc_operator op, enum lc_type type, lc_print a, lc_print b)
{
  __int128 constant = lc_is_exact(b) ? lc_exact_integer(op == LC_SHL ? LC_I64 : type, b) : -1;
  int is_power = constant > 0 && !(constant & (constant - 1)) && !lc_is_signed(type) && type != LC_U128;
  if (op <= LC_MUL)
    return ring(op, type, a, b);
  if (op == LC_SHL && constant >= 0 && constant < 8 * lc_size_of(type))
    return ring(LC_MUL, type, a, lc_integer(type, (__int128)((unsigned __int128)1 << constant)));
  if (op == LC_DIV && is_power)
    return binary(LC_SHR, type, a, lc_integer(LC_I32, __builtin_ctzl((unsigned long)constant)));
  if (op == LC_REM && is_power)
    return binary(LC_AND, type, a, lc_integer(type, constant - 1));
  if ((op == LC_SHR && constant == 0) || (op == LC_DIV && constant == 1))
    return a;
  if (op < LC_AND)
    return lc_hash(op, type, lc_untagged(type, a), lc_untagged(type, b));
  lc_laws_matter = 1;
  if (lc_rules == LC_LAWS)
    return lc_gather(op, lc_stored_as(type), a, b);
  return symmetric(op, lc_stored_as(type), lc_untagged(type, a), lc_untagged(type, b));
}

/* A denominator that is zero for all data gives no real number. If the reference has none, nothing may cancel it. */
static lc_print real_quotient(lc_print a, lc_print b)
{
  if (b != 0)
    return lc_field_mul(a, lc_reciprocal(b));
  lc_reference_divided_by_zero |= lc_side == LC_REFERENCE;
  return lc_reference_divided_by_zero ? lc_hash(LC_DIV, LC_NO_TYPE, a, 0) : LC_POISON | LC_DOUBT | LC_SITE_MASK;
}

static lc_print binary(enum lc_operator op, enum lc_type type, lc_print a, lc_print b)
{
  lc_print result;
  if (lc_has_quantities(type)) {
    if (lc_is_exact(a) && lc_is_exact(b) && op != LC_MIN && op != LC_MAX && fold_integers(op, type, a, b, &result))
      return result;
    return op == LC_DIV && lc_is_floating(type) && b == 0 ? real_quotient(a, b) : lc_algebra_binary(op, type, a, b);
  }
  if (op == LC_MIN || op == LC_MAX) {
    lc_print first = op == LC_MIN ? binary(LC_LT, type, a, b) : binary(LC_LT, type, b, a);
    return lc_choose(type, lc_untagged(LC_I1, first), a, b);
  }
  if (lc_is_exact(a) && lc_is_exact(b)) {
    if (lc_is_floating(type))
      return fold_floating(op, type, lc_exact_floating(a), lc_exact_floating(b));
    if (fold_integers(op, type, a, b, &result))
      return result;
  } else if (a >> 61 && b >> 61) {
    return by_cases(op, type, a, b);
  }
  if (is_comparison(op))
    return lc_truth(compare(op, type, a, b));
  if (!lc_is_floating(type))
    return integer_binary(op, type, a, b);
  if (op == LC_DIV && lc_keys.real)
    return real_quotient(a, b);
  /* `x - 1` is `x + -1`, and there the constant has been negated already. */
  if (op == LC_SUB && lc_is_exact(b))
    op = LC_ADD, b = lc_floating(-lc_exact_floating(b));
  return lc_arithmetic(op << 4 | type, lc_untagged(type, a), lc_untagged(type, b));
}

lc_print lc_binary(unsigned code, lc_print a, lc_print b)
{
  enum lc_operator op = lc_operator_in(code);
  if (!((a | b) >> 61) && op <= LC_MUL && lc_is_floating(lc_type_in(code)) && lc_rules < LC_LAWS && !lc_tracing)
    return lc_arithmetic(code, a, b);
  a = lc_resolve(a), b = lc_resolve(b);
  if ((a | b) & LC_POISON)
    return lc_spoilt(a, b);
  lc_note_site(code);
  if ((op == LC_DIV || op == LC_REM) && !lc_is_floating(lc_type_in(code)))
    lc_note_divisor(lc_type_in(code), b, lc_site_in(code));
  lc_print result = binary(op, lc_type_in(code), a, b);
  if (lc_tracing)
    lc_trace(result, code, 0, 2, (lc_print[]){a, b});
  return result;
}

lc_print lc_unary(unsigned code, lc_print a)
{
  enum lc_type type = lc_type_in(code);
  lc_print result;
  a = lc_resolve(a);
  if (a & LC_POISON)
    return lc_spoilt(a, 0);
  if (!lc_is_floating(type))
    result = binary(LC_SUB, type, lc_integer(type, lc_operator_in(code) == LC_NEG ? 0 : -1), a);
  else if (lc_keys.real)
    result = binary(LC_SUB, type, 0, a);
  else
    result = lc_is_exact(a) ? lc_floating(-lc_exact_floating(a)) : lc_scramble(LC_NEG, type, a);
  if (lc_tracing)
    lc_trace(result, code, 0, 1, &a);
  return result;
}

/* ---- Conversions ---- */

/* The integer itself, where `a` stood only for its residue. Under LC_ALGEBRA it is whole already. */
static lc_print widened(enum lc_type from, lc_print a)
{
  lc_laws_matter = 1;
  if (from == LC_I1 || a == 0 || lc_rules == LC_ALGEBRA || (lc_rules == LC_LAWS && lc_fits_in(from, a)))
    return a;
  lc_print result = lc_hash(LC_CONVERT, from, a, 0);
  if (lc_rules == LC_LAWS)
    lc_note_widening(from, result, a);
  return result;
}

static long double rounded(enum lc_type to, long double value)
{
  return to == LC_F32 ? (float)value : to == LC_F64 ? (double)value : value;
}

static lc_print rounding(enum lc_type to, uint64_t a)
{
  lc_print result = lc_hash(LC_CONVERT, to, a, LC_F80);
  lc_note_opaque(to, result);
  return result;
}

/* Under real math, whether a conversion from an integer rounds more coarsely than the reference ever does. */
static int rounds_coarsely(enum lc_type to, enum lc_type from, lc_print a)
{
  if (!lc_is_floating(to) || to >= lc_keys.precision || lc_size_of(from) < lc_size_of(to))
    return 0;
  lc_laws_matter = 1;
  enum lc_type half = to == LC_F32 ? LC_I16 : LC_I32, unsigned_half = to == LC_F32 ? LC_U16 : LC_U32;
  return lc_rules != LC_LAWS || !(lc_fits_in(half, a) || lc_fits_in(unsigned_half, a));
}

static lc_print from_integer(enum lc_type to, enum lc_type from, lc_print a)
{
  enum lc_type given = from;
  if (lc_rules == LC_ALGEBRA && !(a >> 61) && (lc_is_floating(to) || lc_size_of(to) > lc_size_of(from))) {
    a = lc_algebra_whole(from, a);
    from = lc_is_exact(a) ? LC_I128 : from;
  }
  if (lc_is_truth(a))
    return lc_choose(to, lc_untagged(from, a), from_integer(to, from, LC_EXACT | 1), from_integer(to, from, LC_EXACT));
  if (lc_is_exact(a) && !(from == LC_U128 && lc_exact_integer(from, a) < 0)) {
    __int128 value = lc_exact_integer(from, a);
    int rounds = lc_is_floating(to) && (!lc_keys.real || (to < lc_keys.precision && rounded(to, value) != value));
    return rounds ? lc_floating(rounded(to, (long double)value)) : lc_integer(to, value);
  }
  a = lc_untagged(from, a);
  if (lc_keys.real && a != 0 && rounds_coarsely(to, given, a))
    return rounding(to, widened(from, a));
  if (lc_is_floating(to))
    return lc_keys.real ? widened(from, a) : lc_hash(LC_CONVERT, to, widened(from, a), LC_I128);
  if (lc_size_of(to) > lc_size_of(from))
    return widened(from, a);
  return lc_rules == LC_LAWS && lc_size_of(to) < lc_size_of(from) ? lc_narrowed(to, a) : a;
}

static lc_print from_floating(enum lc_type to, enum lc_type from, lc_print a)
{
  if (!lc_is_floating(to)) {
    double value = lc_is_exact(a) ? lc_exact_floating(a) : 0x1p62;
    if (value > -0x1p62 && value < 0x1p62 && lc_is_exact(lc_integer(to, (long)value)) &&
        lc_exact_integer(to, lc_integer(to, (long)value)) == (long)value)
      return lc_integer(to, (long)value);
    return rounding(to, lc_untagged(from, a));
  }
  if (lc_is_exact(a))
    return lc_floating(rounded(to, lc_exact_floating(a)));
  if (to > from && lc_rules >= LC_LAWS)
    lc_remember(LC_FITS, a, from, 0, 0);
  if (to >= from || (lc_keys.real && (to >= lc_keys.precision || a == 0)))
    return a;
  lc_laws_matter = 1;
  return lc_rules >= LC_LAWS && lc_fits_in(to, a) ? a : rounding(to, a);
}

lc_print lc_convert(unsigned code, enum lc_type from, lc_print a)
{
  enum lc_type to = lc_type_in(code);
  lc_print result;
  a = lc_resolve(a);
  if (a & LC_POISON)
    return lc_spoilt(a, 0);
  lc_note_site(code);
  if (to == LC_I1)
    result = from == LC_I1 ? a : binary(LC_NE, from, a, lc_is_floating(from) ? lc_floating(0) : lc_integer(from, 0));
  else
    result = lc_is_floating(from) ? from_floating(to, from, a) : from_integer(to, from, a);
  if (lc_tracing)
    lc_trace(result, code, 0, 1, &a);
  return result;
}
