/* Shortcuts on equality: `beta == 0 ? s : s + beta * y` is `s + beta * y`.
 *
 * The two arms are computed again with one side of each equality in place of the other. Whatever is left as it was is
 * right too, so the search may stop anywhere: it can only miss that the arms agree. */
#include "algebra.h"

#define MOST_EQUALITIES 8
#define MOST_CASES 64
/* Most shortcuts skip one update of an accumulator, which a shallow search sees without going through its past. */
#define SHALLOW 6
#define DEEP 20000

/* Some conditions, and the way that each goes. */
typedef struct path {
  const quantity *condition;
  int holds;
  const struct path *rest;
} path;

typedef struct {
  quantity *special, *general;
  int cases_left, count;
  quantity *from[MOST_EQUALITIES];
  uint64_t to[MOST_EQUALITIES];
} question;

static uint64_t stamp;
/* What is older than this cannot have been made from anything that is replaced. */
static const quantity *oldest;

/* An integer quotient is known again only if it is exact, as `255 * x / 255` is. */
static uint64_t exact_quotient(const quantity *q, uint64_t dividend)
{
  const quantity *exact = lc_find_quantity(lc_field_mul(dividend, lc_reciprocal(q->b->element)));
  return exact && !lc_keys.real ? exact->element : q->element;
}

static uint64_t substituted(quantity *q, int depth)
{
  if (q->stamp == stamp)
    return q->substituted;
  int is_quotient = q->op == LC_QUOTIENT && is_point(q->b);
  int is_followed = is_quotient || q->op == LC_CHOOSE || (q->op >= LC_ADD && q->op <= LC_DIV);
  if (q < oldest || depth == 0 || !is_followed || q->traits & TRUTH)
    return q->element;
  lc_spend(1);
  quantity *a = q->op == LC_CHOOSE ? q->yes : q->a, *b = q->op == LC_CHOOSE ? q->no : q->b;
  uint64_t x = substituted(a, depth - 1), y = substituted(b, depth - 1);
  q->stamp = stamp;
  if (x == a->element && y == b->element)
    return q->substituted = q->element;
  if (q->op == LC_CHOOSE)
    return q->substituted = lc_field_add(y, lc_field_mul(q->condition->element, lc_field_sub(x, y)));
  if (is_quotient)
    return q->substituted = exact_quotient(q, x);
  if (q->op == LC_DIV)
    return q->substituted = y ? lc_field_mul(x, lc_reciprocal(y)) : q->element;
  return q->substituted = lc_arithmetic(q->op << 4 | LC_I128, x, y);
}

static int agree(const question *asked, int depth)
{
  stamp = lc_new_stamp();
  oldest = asked->from[0];
  if (depth == SHALLOW)
    asked->special->stamp = stamp, asked->special->substituted = asked->special->element;
  for (int i = 0; i < asked->count; i++) {
    asked->from[i]->stamp = stamp, asked->from[i]->substituted = asked->to[i];
    oldest = asked->from[i] < oldest ? asked->from[i] : oldest;
  }
  return substituted(asked->special, depth) == substituted(asked->general, depth);
}

/* Whether the two sides of the comparison are equal if it goes this way. `x > 0` fails only at 0, if x is unsigned. */
static int is_equality(const quantity *test, int holds)
{
  if (test->op == LC_EQ || test->op == LC_NE)
    return holds == (test->op == LC_EQ) && !is_infinite(test->a) && !is_infinite(test->b);
  if (!(test->traits & OF_INTEGERS) || holds != (test->op == LC_LE))
    return 0;
  return holds ? test->a->range.lo >= test->b->range.hi : test->b->range.lo >= test->a->range.hi;
}

/* Whether the arms agree in every way that the conditions can go as they are said to. */
static int agree_along(question *asked, const path *along)
{
  if (--asked->cases_left < 0)
    return 0;
  if (!along)
    return asked->count > 0 && (agree(asked, SHALLOW) || agree(asked, DEEP));
  const quantity *test = along->condition;
  if (is_point(test))
    return is_value(test, 1) != along->holds || agree_along(asked, along->rest);
  if (is_equality(test, along->holds) && asked->count < MOST_EQUALITIES) {
    int replaces_first = test->b->traits & CONSTANT || (!(test->a->traits & CONSTANT) && test->a > test->b);
    asked->from[asked->count] = replaces_first ? test->a : test->b;
    asked->to[asked->count++] = (replaces_first ? test->b : test->a)->element;
    int agrees = agree_along(asked, along->rest);
    asked->count--;
    return agrees;
  }
  if (!test->condition || (test->op >= LC_LT && test->op <= LC_NE))
    return agree_along(asked, along->rest);
  for (int outer = 0; outer < 2; outer++) {
    path first = {test->condition, outer, along->rest}, second = {outer ? test->yes : test->no, along->holds, &first};
    if (!agree_along(asked, &second))
      return 0;
  }
  return 1;
}

int lc_equal_given(quantity *condition, int holds, quantity *special, quantity *general)
{
  question asked = {.special = special, .general = general, .cases_left = MOST_CASES};
  return agree_along(&asked, &(path){condition, holds, 0});
}
