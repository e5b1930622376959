/* The table of quantities, and their sums, products and ranges.
 *
 * A range comes from interval arithmetic, which rounds outwards. A print that is reached in two ways has the
 * intersection of the two ranges. */
#include "algebra.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define MOST_QUANTITIES 750000L
/* A quantity costs as much as this many steps of a search, and as this much of the work that a sweep counts. */
#define STEPS_EACH 32
#define WORK_EACH 8
#define MOST_MARGINS 256
/* A range that takes up less of its limit than this is too far from it to be worth telling. */
#define LEAST_SHARE 0x1p-20

quantity *lc_zero, *lc_one;
unsigned lc_premises;
int lc_infinity_is_loose;

static quantity *quantities;
/* The order of each term is the position of its quantity. */
static lc_terms positions;
static long steps_spent;
static struct {
  int site;
  double share;
} margins[MOST_MARGINS];

void lc_reset_algebra(void)
{
  lc_clear_terms(&positions);
  steps_spent = lc_premises = lc_infinity_is_loose = 0;
  if (lc_rules != LC_ALGEBRA)
    return;
  if (!quantities && !(quantities = malloc(MOST_QUANTITIES * sizeof *quantities)))
    lc_fault("memory", 0);
  memset(margins, 0, sizeof margins);
  lc_reset_extremes();
  lc_reset_reals();
  lc_zero = lc_constant(0);
  lc_one = lc_constant(1);
}

long lc_algebra_work(void) { return steps_spent * WORK_EACH / STEPS_EACH; }

void lc_spend(long steps)
{
  /* Outputs are compared after the kernels have ended, when there is nothing left to abandon. */
  if ((steps_spent += steps) > (MOST_QUANTITIES - 1024) * STEPS_EACH && lc_is_running)
    lc_suspect("overflowed", 0, 0);
}

uint64_t lc_new_stamp(void)
{
  static uint64_t stamps;
  return ++stamps;
}

/* ---- The table ---- */

quantity *lc_find_quantity(uint64_t element)
{
  const lc_term *term = lc_find_term(&positions, element);
  return term ? &quantities[term->order] : 0;
}

static quantity *added(uint64_t element, range bounds)
{
  lc_spend(STEPS_EACH);
  const lc_term *term = 0;
  if (positions.count < MOST_QUANTITIES)
    term = lc_add_term(&positions, (lc_term){.key = element, .code = LC_INPUT});
  if (!term)
    lc_fault("memory", 0);
  quantity *q = &quantities[term->order];
  *q = (quantity){.range = bounds, .element = element, .low = {q, q, q, q}};
  if (lc_keys.real)
    q->exponential = lc_exponential_of_atom(element);
  return q;
}

static quantity *bounded(uint64_t element, range bounds)
{
  quantity *q = lc_find_quantity(element);
  if (!q)
    return added(element, bounds);
  range both = {most(q->range.lo, bounds.lo), least(q->range.hi, bounds.hi)};
  /* Two ranges miss each other only where the reference overflows for all data. */
  if (both.lo <= both.hi)
    q->range = both;
  return q;
}

static long double below(long double value) { return value - fabsl(value) * 0x1p-60L - LDBL_MIN; }
static long double above(long double value) { return -below(-value); }

quantity *lc_constant(__int128 value)
{
  long double near = (long double)value;
  int is_held = near < 0x1p127L && (__int128)near == value;
  quantity *q = bounded(lc_element(value), is_held ? (range){near, near} : (range){below(near), above(near)});
  q->traits |= CONSTANT;
  return q;
}

static quantity *settled(quantity *q)
{
  return is_point(q) && !(q->traits & CONSTANT) && fabsl(q->range.lo) < 0x1p126L ? lc_constant(q->range.lo) : q;
}

quantity *lc_quantity(uint64_t element, range bounds) { return settled(bounded(element, bounds)); }

quantity *lc_quantity_of(lc_print value)
{
  if (lc_is_exact(value))
    return lc_constant(lc_exact_integer(LC_I64, value));
  if (!lc_is_truth(value))
    return lc_quantity(value, UNBOUNDED);
  quantity *q = lc_quantity(lc_untagged(LC_I1, value), (range){0, 1});
  q->traits |= is_point(q) ? 0 : TRUTH;
  return q;
}

lc_print lc_print_of(enum lc_type type, const quantity *q)
{
  if (lc_is_floating(type))
    return q->element;
  if (is_point(q) && fabsl(q->range.lo) < 0x1p126L)
    return lc_integer(type, (__int128)q->range.lo);
  return q->traits & TRUTH ? lc_truth(q->element) : q->element;
}

quantity *lc_inherit(quantity *q, const quantity *from)
{
  q->traits |= q->traits & CONSTANT ? 0 : from->traits & INHERITED;
  return q;
}

void lc_note_constant(lc_print value, long double rounded)
{
  /* A literal may have been rounded to single precision. */
  long double error = fabsl(rounded) * 0x1p-20L + FLT_MIN;
  if (rounded != rounded)
    lc_infinity_is_loose = 1;
  else if (fabsl(rounded) < 0x1p126L && lc_element((__int128)rounded) == value)
    lc_constant((__int128)rounded);
  else
    bounded(value, isinf(rounded) ? (range){rounded, rounded} : (range){rounded - error, rounded + error})->traits |=
        CONSTANT;
}

/* ---- Ranges ---- */

static long double sum(long double a, long double b, long double (*outwards)(long double))
{
  if (isinf(a) || isinf(b))
    return isinf(a) ? a : b;
  long double total = a + b;
  if (isinf(total))
    return outwards == below ? -INFINITY : INFINITY;
  return total - a == b && total - b == a ? total : outwards(total);
}

/* Products of integers are exact up to 2^64. */
static range product(enum lc_operator op, range a, range b, int of_integers)
{
  if (isinf(a.lo) || isinf(a.hi) || isinf(b.lo) || isinf(b.hi) || (op == LC_DIV && b.lo <= 0 && b.hi >= 0))
    return UNBOUNDED;
  range all = {0, 0};
  for (int corner = 0; corner < 4; corner++) {
    long double x = corner & 1 ? a.lo : a.hi, y = corner & 2 ? b.lo : b.hi, z = op == LC_DIV ? x / y : x * y;
    if (fabsl(z) > 0x1p2000L)
      return UNBOUNDED;
    int is_exact = x == 0 || y == 0 || (of_integers && op == LC_MUL && fabsl(z) < 0x1p64L);
    range one = is_exact ? (range){z, z} : (range){below(z), above(z)};
    all = corner ? (range){least(all.lo, one.lo), most(all.hi, one.hi)} : one;
  }
  return all;
}

/* x * w + y * (k - w) is between k * x and k * y, if neither weight is negative. */
static range blend(const quantity *a, const quantity *b)
{
  int are_products = a->op == LC_MUL && b->op == LC_MUL && a->traits & b->traits & OF_WHOLE_NUMBERS;
  for (int which = 0; which < 4 && are_products; which++) {
    const quantity *x = which & 1 ? a->a : a->b, *w = which & 1 ? a->b : a->a;
    const quantity *y = which & 2 ? b->a : b->b, *rest = which & 2 ? b->b : b->a;
    const quantity *k = lc_find_quantity(lc_field_add(w->element, rest->element));
    if (k && is_point(k) && w->range.lo >= 0 && rest->range.lo >= 0)
      return product(LC_MUL, k->range, hull(x, y), 1);
  }
  return UNBOUNDED;
}

static range combined_range(enum lc_operator op, enum lc_type type, const quantity *a, const quantity *b)
{
  range x = a->range, y = op == LC_SUB ? (range){-b->range.hi, -b->range.lo} : b->range;
  if (is_infinite(a) || is_infinite(b))
    return UNBOUNDED;
  if (op <= LC_SUB) {
    range mixed = op == LC_ADD && !lc_is_floating(type) ? blend(a, b) : UNBOUNDED;
    return (range){most(sum(x.lo, y.lo, below), mixed.lo), least(sum(x.hi, y.hi, above), mixed.hi)};
  }
  range all = product(op, x, y, !lc_is_floating(type) || (is_point(a) && is_point(b)));
  return a == b ? (range){most(all.lo, 0), all.hi} : all;
}

void lc_note_margin(long double bound, long double limit)
{
  if (fabsl(limit) < 127 || isinf(limit) || isinf(bound) || bound / limit < LEAST_SHARE)
    return;
  for (int tries = 0, at = lc_site_now; tries < MOST_MARGINS; tries++, at++) {
    __auto_type margin = &margins[at % MOST_MARGINS];
    if (margin->site == lc_site_now || margin->share == 0) {
      margin->site = lc_site_now;
      margin->share = (double)most(margin->share, bound / limit);
      return;
    }
  }
}

void lc_report_algebra(void)
{
  lc_record("algebra", 0);
  lc_record_int("exponentials", !!(lc_premises & LC_EXPONENTIALS));
  lc_record_int("no_overflow", !!(lc_premises & LC_NO_OVERFLOW));
  lc_record_int("ranges", !!(lc_premises & LC_GIVEN_RANGES));
  for (int at = 0; at < MOST_MARGINS; at++)
    if (margins[at].share > 0) {
      lc_record("margin", margins[at].site);
      lc_record_int("billionths", (long)(margins[at].share * 1e9));
      lc_record_int("work", lc_algebra_work());
      lc_record_ints("point", lc_size, lc_size_count);
    }
}

/* ---- Sums and products ---- */

/* The product of two square roots of x is x, and the reciprocal of one is itself over x. */
static quantity *root_of_product(enum lc_operator op, const quantity *a, const quantity *b, uint64_t *element)
{
  quantity *root = b->root;
  if (op <= LC_SUB)
    return a->root == root ? root : 0;
  if (!root || (op == LC_DIV && a->root == root))
    return root ? 0 : a->root;
  uint64_t square = lc_field_mul(root->element, root->element);
  if (op == LC_DIV)
    *element = lc_field_mul(*element, lc_field_mul(square, lc_reciprocal(root->a->element)));
  else if (a->root == root)
    *element = lc_field_mul(*element, lc_field_mul(root->a->element, lc_reciprocal(square)));
  return op == LC_MUL && a->root == root ? 0 : root;
}

static quantity *plainly_combined(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  uint64_t element = op == LC_DIV ? lc_field_mul(a->element, lc_reciprocal(b->element))
                                  : lc_arithmetic(op << 4 | LC_I128, a->element, b->element);
  quantity *root = a->root || b->root ? root_of_product(op, a, b, &element) : 0;
  long count = positions.count;
  quantity *q = bounded(element, combined_range(op, type, a, b));
  if (positions.count > count) {
    q->op = op, q->a = a, q->b = b, q->root = root;
    q->traits = is_point(q) ? 0 : a->traits & b->traits & CONSTANT;
    q->traits |= lc_is_floating(type) ? 0 : OF_WHOLE_NUMBERS;
    if (lc_keys.real)
      lc_find_exponential(q);
  }
  return lc_inherit(lc_inherit(settled(q), a), b);
}

static quantity *combined_integers(enum lc_operator op, quantity *a, quantity *b)
{
  return plainly_combined(op, LC_I128, a, b);
}

void lc_find_low_parts(quantity *result, operation *make, enum lc_operator op, quantity *a, quantity *b)
{
  quantity *x = a, *y = b, *low = result;
  for (int width = 0; width < WIDTHS && !is_point(result); width++) {
    if (result->low[width] != result || (a->low[width] == a && b->low[width] == b))
      continue;
    if (a->low[width] != x || b->low[width] != y)
      low = make(op, x = a->low[width], y = b->low[width]);
    result->low[width] = low;
  }
}

quantity *lc_combine(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  quantity *result = plainly_combined(op, type, a, b);
  if (!lc_is_floating(type))
    lc_find_low_parts(result, combined_integers, op, a, b);
  return result;
}
