/* Comparisons of quantities, and choices between them.
 *
 * A comparison is a function of the difference of its operands. A choice is no + c * (yes - no), as under the other
 * rules, unless it is an extreme or one of its arms is only a special case of the other. */
#include "algebra.h"

static uint64_t negated(uint64_t element) { return lc_field_sub(0, element); }
static int is_bit(const quantity *q) { return q->traits & TRUTH || q == lc_zero || q == lc_one; }

/* ---- Comparisons ---- */

static quantity *truth(uint64_t element, enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  quantity *q = lc_inherit(lc_inherit(lc_quantity(element, (range){0, 1}), a), b);
  q->op = op, q->a = a, q->b = b;
  q->traits |= TRUTH | (lc_is_floating(type) ? 0 : OF_INTEGERS);
  return q;
}

/* The field element for a < b. Between integers, that is the opposite of b < a + 1. */
static uint64_t less(enum lc_type type, const quantity *a, const quantity *b)
{
  uint64_t difference = lc_field_sub(a->element, b->element), mirrored = negated(lc_field_add(difference, lc_keys.one));
  if (lc_is_floating(type))
    return lc_hash(LC_LT, LC_F64, difference, 0);
  return difference < mirrored ? lc_hash(LC_LT, LC_NO_TYPE, difference, 0)
                               : lc_opposite(lc_hash(LC_LT, LC_NO_TYPE, mirrored, 0));
}

static uint64_t equal(enum lc_type type, const quantity *a, const quantity *b)
{
  uint64_t difference = lc_field_sub(a->element, b->element), other = negated(difference);
  return lc_hash(LC_EQ, lc_is_floating(type) ? LC_F64 : LC_NO_TYPE, difference < other ? difference : other, 0);
}

/* Whether the ranges put `a` below `b`, or if `or_equal` at least not above it. */
static int is_below(const quantity *a, const quantity *b, int or_equal)
{
  if (or_equal ? a->range.hi > b->range.lo : a->range.hi >= b->range.lo)
    return 0;
  if (is_point(a) != is_point(b))
    is_point(b) ? lc_note_margin(a->range.hi, b->range.lo) : lc_note_margin(b->range.lo, a->range.hi);
  return 1;
}

quantity *lc_comparison(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  int is_order = op == LC_LT || op == LC_LE, is_opposite = op == LC_LE || op == LC_NE, holds = -1;
  quantity *x = op == LC_LE ? b : a, *y = op == LC_LE ? a : b;
  if (is_order)
    holds = x == y || is_below(y, x, 1) ? 0 : is_below(x, y, 0) ? 1 : -1;
  else
    holds = x == y ? 1 : is_below(x, y, 0) || is_below(y, x, 0) ? 0 : -1;
  if (holds >= 0)
    return holds != is_opposite ? lc_one : lc_zero;
  uint64_t element = is_order ? less(type, x, y) : equal(type, x, y);
  quantity *yes = truth(element, is_order ? LC_LT : LC_EQ, type, x, y);
  quantity *no = truth(lc_opposite(element), is_order ? LC_LE : LC_NE, type, y, x);
  return is_opposite ? no : yes;
}

/* ---- What is known of a choice ---- */

quantity *lc_condition_of(quantity *q) { return q->traits & TRUTH ? q : q->condition; }

quantity *lc_arm_of(quantity *q, const quantity *condition, int holds)
{
  uint64_t taken = holds ? condition->element : lc_opposite(condition->element);
  if (q->element == taken || q->element == lc_opposite(taken))
    return q->element == taken ? lc_one : lc_zero;
  if (q->condition && (q->condition->element == taken || q->condition->element == lc_opposite(taken)))
    return q->condition->element == taken ? q->yes : q->no;
  return q;
}

int lc_is_mask(quantity *q) { return q->traits & TRUTH || (q->condition && is_point(q->yes) && is_point(q->no)); }

void lc_note_choice(quantity *q, quantity *condition, quantity *yes, quantity *no)
{
  if (is_point(q) || q == condition || q == yes || q == no)
    return;
  if (is_bit(yes) && is_bit(no))
    q->traits |= TRUTH;
  if (q->op != LC_CHOOSE && !(q->condition && lc_is_mask(q)))
    q->condition = condition, q->yes = yes, q->no = no;
}

/* ---- Choosing ---- */

static uint64_t chosen(const quantity *condition, const quantity *yes, const quantity *no)
{
  return lc_field_add(no->element, lc_field_mul(condition->element, lc_field_sub(yes->element, no->element)));
}

static quantity *plain_choice(quantity *condition, quantity *yes, quantity *no)
{
  int is_new = !lc_find_quantity(chosen(condition, yes, no));
  quantity *q = lc_quantity(chosen(condition, yes, no), hull(yes, no));
  if (is_new && !is_point(q))
    q->op = LC_CHOOSE, q->condition = condition, q->yes = yes, q->no = no;
  return lc_inherit(lc_inherit(lc_inherit(q, condition), yes), no);
}

/* `c ? (d ? k : 0) : 0` as `c && d ? k : 0`, which has the same print and is a mask. */
static quantity *joined_masks(enum lc_type type, quantity *condition, quantity *yes, quantity *no)
{
  quantity *constant = is_point(yes) ? yes : no, *mask = is_point(yes) ? no : yes;
  if (!is_point(constant) || !lc_is_mask(mask) || is_bit(mask) || (mask->yes != constant && mask->no != constant))
    return 0;
  quantity *inner = lc_select(LC_I1, mask->condition, mask->yes == constant ? lc_zero : lc_one,
                              mask->yes == constant ? lc_one : lc_zero);
  quantity *both = lc_select(LC_I1, condition, mask == yes ? inner : lc_zero, mask == yes ? lc_zero : inner);
  return lc_select(type, both, mask->yes == constant ? mask->no : mask->yes, constant);
}

/* The arm that serves for both, if the condition leaves the other only values at which the two agree.
 *
 * A guard in the reference may be there to keep an undefined operation away from those values. It stays, so that a
 * program without it is not verified. */
static quantity *general_arm(enum lc_type type, quantity *condition, quantity *yes, quantity *no)
{
  const quantity *kept = lc_find_quantity(chosen(condition, yes, no));
  if ((kept && kept->op == LC_CHOOSE) || (is_bit(yes) && is_bit(no)) || is_infinite(yes) || is_infinite(no))
    return 0;
  for (int holds = 0; holds < 2; holds++) {
    quantity *special = holds ? yes : no, *general = holds ? no : yes;
    int is_guard = lc_side == LC_REFERENCE && (general->traits & PARTIAL || lc_infinity_is_loose);
    if (!is_guard && lc_equal_given(condition, holds, low_part(type, special), low_part(type, general)))
      return general;
  }
  return 0;
}

/* Lets lc_resolve look into the choice. Under real math, only a truth value is sure to be used as an integer. */
static void remember(enum lc_type type, const quantity *q, const quantity *condition, quantity *yes, quantity *no)
{
  lc_print print = lc_print_of(type, q);
  enum lc_type arms = lc_keys.real && !lc_is_truth(print) ? LC_F64 : LC_I128;
  if (!is_point(q))
    lc_remember(LC_CHOOSE, print, condition->element, lc_print_of(arms, yes), lc_print_of(arms, no));
}

quantity *lc_select(enum lc_type type, quantity *condition, quantity *yes, quantity *no)
{
  if (yes == no || is_point(condition))
    return is_value(condition, 0) ? no : yes;
  /* A truth value is used as 0 or 1 itself, so one that is only congruent to that will not do. */
  type = is_bit(yes) && is_bit(no) && !lc_is_floating(type) ? LC_I1 : type;
  quantity *q = lc_as_extreme(type, condition, yes, no);
  if (q)
    return q;
  yes = lc_arm_of(yes, condition, 1), no = lc_arm_of(no, condition, 0);
  if (yes == no)
    return yes;
  if ((q = general_arm(type, condition, yes, no)) || (q = joined_masks(type, condition, yes, no)))
    return q;
  lc_infinity_is_loose |= is_infinite(yes) || is_infinite(no);
  q = plain_choice(condition, yes, no);
  lc_note_choice(q, condition, yes, no);
  for (int width = 0; width < WIDTHS && !lc_is_floating(type) && !is_point(q); width++)
    if (q->low[width] == q && (yes->low[width] != yes || no->low[width] != no))
      q->low[width] = plain_choice(condition, yes->low[width], no->low[width]);
  remember(type, q, condition, yes, no);
  return q;
}
