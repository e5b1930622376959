/* Identities that need to know how a print was made, and so cost space for each operation.
 *
 *   - Inside an arm of a branch, a choice on the same condition is already made.
 *   - min, max, &, | and ^ commute and associate, and all but ^ ignore a repeated operand.
 *   - Narrowing an integer undoes the widenings of its operands, so narrow sums associate.
 *   - A conversion to a type that already holds the value changes nothing.
 *
 * Every fact that is remembered is true, so one that is missing can only keep equal values apart. */
#include "parts.h"

#include <math.h>

/* How many members of sets may be looked at in one run of the two kernels. */
#define SEARCH_BUDGET 20000000L
#define MOST_CONJUNCTS 16

static lc_terms facts;
static long searches_left;

void lc_reset_laws(void)
{
  lc_clear_terms(&facts);
  searches_left = SEARCH_BUDGET;
}

int lc_laws_overflowed(void) { return facts.overflowed || searches_left <= 0; }

static lc_print key_of(enum lc_operator fact, lc_print value) { return lc_mix(value) + fact; }

void lc_remember(enum lc_operator fact, lc_print value, lc_print a, lc_print b, lc_print c)
{
  lc_add_term(&facts, (lc_term){.key = key_of(fact, value), .code = fact, .operand = {a, b, c}});
}

const lc_print *lc_recall(enum lc_operator fact, lc_print value)
{
  const lc_term *term = lc_find_term(&facts, key_of(fact, value));
  return term ? term->operand : 0;
}

/* ---- What the open branches decide ---- */

lc_print lc_resolve(lc_print value)
{
  for (int steps = 0; lc_rules >= LC_LAWS && lc_speculating && !lc_is_exact(value) && steps < MOST_CONJUNCTS; steps++) {
    const lc_print *choice = lc_recall(LC_CHOOSE, value);
    int holds = choice ? lc_assumed(choice[0]) : -1;
    if (holds < 0)
      break;
    value = choice[holds ? 1 : 2];
  }
  return value;
}

static int implies(uint64_t assumed, uint64_t condition, int *steps)
{
  if (assumed == condition)
    return 1;
  for (int negated = 0; negated < 2 && ++*steps < 4 * MOST_CONJUNCTS; negated++) {
    /* `c ? t : 0` holds, or `c ? 1 : t` does not, only if c and t go one way. */
    const lc_print *choice = lc_recall(LC_CHOOSE, lc_truth(negated ? lc_opposite(assumed) : assumed));
    lc_print excluded = LC_EXACT | negated;
    if (!choice || (choice[1] != excluded && choice[2] != excluded))
      continue;
    int holds = choice[2] == excluded;
    uint64_t outer = holds ? choice[0] : lc_opposite(choice[0]);
    uint64_t inner = lc_untagged(LC_I1, choice[holds ? 1 : 2]);
    inner = negated ? lc_opposite(inner) : inner;
    if (implies(outer, condition, steps) || implies(inner, condition, steps))
      return 1;
  }
  return 0;
}

int lc_implies(uint64_t assumed, uint64_t condition)
{
  int steps = 0;
  return implies(assumed, condition, &steps);
}

/* ---- Operations on sets ----
 *
 * The print of a set is a hash of the sum of its members' hashes. A set of two or more is remembered as its last
 * member, the set of the others, and that sum. */

static const lc_print *set_of(enum lc_operator op, enum lc_type type, lc_print value)
{
  return lc_recall(op, lc_hash(op, type, value, 0));
}

static uint64_t sum_of(enum lc_operator op, enum lc_type type, lc_print value)
{
  const lc_print *set = set_of(op, type, value);
  return set ? set[2] : lc_hash(op, type, value, 1);
}

static int has_member(enum lc_operator op, enum lc_type type, lc_print value, lc_print member)
{
  /* Most values are new to every set, which spares the search. */
  if (!lc_recall(LC_MEMBER, member + lc_side))
    return value == member;
  for (const lc_print *set; --searches_left > 0 && (set = set_of(op, type, value)); value = set[1])
    if (set[0] == member)
      return 1;
  return value == member;
}

static lc_print joined(enum lc_operator op, enum lc_type type, lc_print value, lc_print more)
{
  uint64_t ours = sum_of(op, type, value), theirs = sum_of(op, type, more);
  uint64_t sum = op == LC_XOR ? ours ^ theirs : ours + theirs;
  if (op == LC_XOR && sum == 0)
    return LC_EXACT;
  lc_print result = lc_hash(op, type, sum, 2);
  lc_remember(op, lc_hash(op, type, result, 0), more, value, sum);
  if (op != LC_XOR)
    lc_remember(LC_MEMBER, more + lc_side, 0, 0, 0);
  if (op != LC_XOR && !set_of(op, type, value))
    lc_remember(LC_MEMBER, value + lc_side, 0, 0, 0);
  return result;
}

static lc_print identity(enum lc_operator op, enum lc_type type)
{
  if (lc_is_floating(type))
    return lc_floating(op == LC_MIN ? INFINITY : -INFINITY);
  __int128 least = lc_is_signed(type) ? (__int128)((unsigned __int128)1 << (8 * lc_size_of(type) - 1)) : 0;
  return lc_integer(type, op == LC_MAX ? least : op == LC_MIN ? ~least : -(op == LC_AND));
}

lc_print lc_gather(enum lc_operator op, enum lc_type type, lc_print a, lc_print b)
{
  type = lc_is_floating(type) ? LC_F64 : type;
  lc_print nothing = identity(op, type);
  if (a == nothing || b == nothing)
    return a == nothing ? b : a;
  if (op == LC_XOR)
    return joined(op, type, a, b);
  if (!set_of(op, type, a)) {
    lc_print single = a;
    a = b, b = single;
  }
  for (const lc_print *set; searches_left > 0 && (set = set_of(op, type, b));) {
    lc_print member = set[0];
    b = set[1];
    if (!has_member(op, type, a, member))
      a = joined(op, type, a, member);
  }
  return has_member(op, type, a, b) ? a : joined(op, type, a, b);
}

/* ---- Widths ----
 *
 * LC_LOW_BITS says that a value is congruent to another, which has no widenings, modulo 2^(8 * bytes). */

static lc_print low_part(lc_print value, lc_print *bytes)
{
  const lc_print *low = lc_recall(LC_LOW_BITS, value);
  if (low && low[1] < *bytes)
    *bytes = low[1];
  return low ? low[0] : value;
}

void lc_note_ring_operation(unsigned code, lc_print result, lc_print a, lc_print b)
{
  lc_print bytes = lc_size_of(lc_type_in(code)), x = low_part(a, &bytes), y = low_part(b, &bytes);
  if ((x != a || y != b) && !lc_is_exact(result)) {
    uint64_t low = lc_arithmetic(code, lc_untagged(LC_I64, x), lc_untagged(LC_I64, y));
    lc_remember(LC_LOW_BITS, result, lc_tagged(low), bytes, 0);
  }
}

void lc_note_widening(enum lc_type from, lc_print result, lc_print a)
{
  lc_print bytes = lc_size_of(from), low = low_part(a, &bytes);
  lc_remember(LC_LOW_BITS, result, low, bytes, 0);
  lc_remember(LC_FITS, result, from, 0, 0);
}

int lc_fits_in(enum lc_type type, lc_print value)
{
  const lc_print *fits = lc_recall(LC_FITS, value);
  if (!fits || lc_is_floating(type) != lc_is_floating((enum lc_type)*fits))
    return 0;
  enum lc_type known = (enum lc_type)*fits;
  if (lc_is_floating(type) || lc_is_signed(known) == lc_is_signed(type))
    return known <= type;
  return lc_is_signed(type) && lc_size_of(known) < lc_size_of(type);
}

lc_print lc_narrowed(enum lc_type to, lc_print value)
{
  lc_print bytes = lc_size_of(to), low = low_part(value, &bytes);
  return bytes == (lc_print)lc_size_of(to) ? low : value;
}
