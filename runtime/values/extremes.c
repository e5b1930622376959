/* Minima, maxima and magnitudes of quantities, however they are spelt.
 *
 * The maximum of a set is its mean, plus a hash of how its members lie around that mean. So its print depends on no
 * order, and adding a term to every member adds that term to it. The minimum is the maximum of the negated set,
 * negated. Members that the ranges show never to be picked are left out. */
#include "algebra.h"

#include <stdlib.h>
#include <string.h>

/* A larger set goes to lc_gather, which takes one step for a new member and knows nothing of sums. */
#define MOST_MEMBERS 256
/* How far inside a sum an extreme is looked for. */
#define DEEPEST_TERM 3
#define MOST_LISTED (1L << 23)

typedef struct {
  enum lc_operator op;
  enum lc_type type;
  int count, steps_left; /* none, if sums are to be taken whole */
  uint64_t stamp;
  quantity *members[2 * MOST_MEMBERS];
} set;

static quantity **listed;
static long listed_count;

void lc_reset_extremes(void)
{
  if (!listed && !(listed = malloc(MOST_LISTED * sizeof *listed)))
    lc_fault("memory", 0);
  listed_count = 0;
}

/* Whether the ranges show that the extreme of the two is `winner`. */
static int yields(enum lc_operator op, const quantity *loser, const quantity *winner)
{
  return op == LC_MAX ? loser->range.hi <= winner->range.lo : loser->range.lo >= winner->range.hi;
}

static int is_large(enum lc_operator op, const quantity *q) { return q->extreme == op && !q->members; }

/* ---- The members of a set ---- */

/* The extreme that `q` is the sum of and of `*rest`, or null.
 *
 * One that the reference has stored stays whole. In a recurrence each cell is an extreme of earlier ones, and to
 * open them all would list every path through the table. */
static quantity *extreme_term(const set *all, quantity *q, quantity **rest, int depth)
{
  for (int side = 0; side < (q->op == LC_ADD ? 2 : q->op == LC_SUB) && depth < DEEPEST_TERM; side++) {
    quantity *term = side ? q->b : q->a, *other = side ? q->a : q->b, *inner = term;
    *rest = lc_zero;
    if (term->extreme != all->op)
      inner = extreme_term(all, term, rest, depth + 1);
    if (inner && inner->members && !(inner->traits & STORED)) {
      *rest = lc_combine(q->op, all->type, *rest, other);
      return inner;
    }
  }
  return 0;
}

static int add_member(set *all, quantity *q)
{
  if (q->stamp != all->stamp) {
    if (all->count == 2 * MOST_MEMBERS)
      return 0;
    q->stamp = all->stamp;
    all->members[all->count++] = q;
  }
  return 1;
}

/* Adds the members that `q` stands for, and says whether there was room. */
static int add_members(set *all, quantity *q)
{
  quantity *rest, *term;
  if (q->extreme == all->op && q->members) {
    for (int i = 0; i < q->member_count; i++)
      if (!add_member(all, q->members[i]))
        return 0;
    return 1;
  }
  if (!all->steps_left || !(term = extreme_term(all, q, &rest, 0)))
    return add_member(all, q);
  quantity **parts = term->traits & HOLDS_STORED ? term->operands : term->members;
  for (int i = 0; i < (parts == term->operands ? 2 : term->member_count); i++)
    if (--all->steps_left <= 0 || !add_members(all, lc_combine(LC_ADD, all->type, parts[i], rest)))
      return 0;
  return 1;
}

static void list_members(set *all, quantity *a, quantity *b)
{
  for (int steps = 2 * MOST_MEMBERS;; steps = 0) {
    all->count = 0, all->steps_left = steps, all->stamp = lc_new_stamp();
    if ((add_members(all, a) && add_members(all, b)) || !steps)
      break;
  }
  lc_spend(2 * all->count);
}

static void drop_losers(set *all)
{
  quantity *surest = all->members[0];
  for (int i = 1; i < all->count; i++) {
    quantity *q = all->members[i];
    long double ours = all->op == LC_MAX ? q->range.lo : -q->range.hi;
    long double theirs = all->op == LC_MAX ? surest->range.lo : -surest->range.hi;
    if (ours > theirs || (ours == theirs && is_point(surest)))
      surest = q;
  }
  int count = 0;
  for (int i = 0; i < all->count; i++)
    if (all->members[i] == surest || !yields(all->op, all->members[i], surest))
      all->members[count++] = all->members[i];
  all->count = count;
}

/* ---- The print of a set ---- */

static uint64_t scaled(uint64_t element, int by) { return lc_field_mul(element, lc_reciprocal(lc_element(by))); }
static uint64_t offset_hash(uint64_t offset) { return lc_hash(LC_MEMBER, LC_NO_TYPE, offset, 0); }
/* How far the greatest member is from the mean, given the sum of the hashes of how far each is. */
static uint64_t reach(uint64_t offsets) { return lc_hash(LC_MAX, LC_NO_TYPE, offsets, 0); }

static uint64_t element_of(const set *all)
{
  uint64_t total = 0, offsets = 0;
  for (int i = 0; i < all->count; i++)
    total = lc_field_add(total, all->members[i]->element);
  uint64_t mean = scaled(total, all->count);
  for (int i = 0; i < all->count; i++) {
    uint64_t member = all->members[i]->element;
    offsets += offset_hash(all->op == LC_MAX ? lc_field_sub(member, mean) : lc_field_sub(mean, member));
  }
  return all->op == LC_MAX ? lc_field_add(mean, reach(offsets)) : lc_field_sub(mean, reach(offsets));
}

/* |x| is max(x, 0) + max(-x, 0), and has the print of that. */
quantity *lc_magnitude(quantity *q)
{
  if (q->range.lo >= 0)
    return q;
  if (q->range.hi <= 0)
    return is_infinite(q) ? lc_real_operation(LC_SUB, LC_F64, lc_zero, q) : lc_combine(LC_SUB, LC_F64, lc_zero, q);
  uint64_t half = scaled(q->element, 2), each = reach(offset_hash(half) + offset_hash(lc_field_sub(0, half)));
  return lc_inherit(lc_quantity(lc_field_add(each, each), (range){0, most(q->range.hi, -q->range.lo)}), q);
}

static uint64_t gathered(const set *all, const quantity *large)
{
  uint64_t element = (large ? large : all->members[0])->element;
  for (int i = !large; i < all->count; i++)
    if (!large || (all->members[i] != large && !yields(all->op, all->members[i], large)))
      element = lc_gather(all->op, LC_F64, element, all->members[i]->element);
  return element;
}

static quantity *of_set(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  set all;
  all.op = op, all.type = type;
  quantity *large = is_large(op, a) ? a : is_large(op, b) ? b : 0;
  list_members(&all, large == a ? b : a, large == b ? a : b);
  drop_losers(&all);
  if (!large && all.count == 1)
    return all.members[0];
  int is_listed = !large && all.count <= MOST_MEMBERS && listed_count + all.count <= MOST_LISTED;
  range both = op == LC_MAX ? (range){most(a->range.lo, b->range.lo), most(a->range.hi, b->range.hi)}
                            : (range){least(a->range.lo, b->range.lo), least(a->range.hi, b->range.hi)};
  quantity *q = lc_inherit(lc_inherit(lc_quantity(is_listed ? element_of(&all) : gathered(&all, large), both), a), b);
  if (q->extreme || is_point(q) || q == a || q == b)
    return q;
  q->extreme = op, q->operands[0] = a, q->operands[1] = b;
  q->traits |= HAS_MAXIMUM;
  for (int i = 0; i < 2; i++)
    if (q->operands[i]->extreme == op && q->operands[i]->traits & (STORED | HOLDS_STORED))
      q->traits |= HOLDS_STORED;
  if (is_listed) {
    q->members = memcpy(listed + listed_count, all.members, all.count * sizeof *listed);
    listed_count += q->member_count = all.count;
  }
  return q;
}

/* max(min(v, hi), lo) as min(max(v, lo), hi), for a constant lo that is at most hi; else null. */
static quantity *clamped(enum lc_type type, quantity *minimum, quantity *lo, int depth)
{
  for (int i = 0; i < 2 && minimum->extreme == LC_MIN && lo->traits & CONSTANT && depth < DEEPEST_TERM; i++)
    if (yields(LC_MAX, lo, minimum->operands[i]) && minimum->operands[i]->traits & CONSTANT) {
      quantity *v = minimum->operands[!i], *raised = clamped(type, v, lo, depth + 1);
      if (!raised)
        raised = yields(LC_MAX, lo, v) ? v : yields(LC_MAX, v, lo) ? lo : of_set(LC_MAX, type, v, lo);
      return lc_extreme(LC_MIN, type, raised, minimum->operands[i]);
    }
  return 0;
}

quantity *lc_extreme(enum lc_operator op, enum lc_type type, quantity *a, quantity *b)
{
  quantity *q = a == b || yields(op, b, a) ? a : yields(op, a, b) ? b : 0, *loser = q == a ? b : a;
  if (q && is_point(loser) && !is_point(q))
    lc_note_margin(op == LC_MIN ? q->range.hi : q->range.lo, loser->range.lo);
  if (q)
    return q;
  if (lc_field_add(a->element, b->element) == 0)
    return op == LC_MAX ? lc_magnitude(a) : lc_combine(LC_SUB, type, lc_zero, lc_magnitude(a));
  if (op == LC_MAX && ((q = clamped(type, a, b, 0)) || (q = clamped(type, b, a, 0))))
    return q;
  return of_set(op, type, a, b);
}

/* ---- Choices that are extremes ---- */

/* `x < y ? yes : no`, or the same with <=. Where x = y the two arms will be equal, so it does not matter which. */
typedef struct {
  enum lc_type type;
  quantity *x, *y, *yes, *no;
} choice;

static int is_congruent(enum lc_type type, quantity *a, quantity *b)
{
  if (lc_is_floating(type) || type == LC_I1 || !is_point(a) || !is_point(b))
    return low_part(type, a) == low_part(type, b);
  return lc_print_of(type, a) == lc_print_of(type, b);
}

static quantity *as_compared(const choice *c, quantity *arm)
{
  return is_congruent(c->type, arm, c->x) ? c->x : is_congruent(c->type, arm, c->y) ? c->y : arm;
}

/* k, if yes - no is k * (x - y) for k of 1, -1, 2 or -2; else 0. */
static int slope(const choice *c, enum lc_type seen_as)
{
  uint64_t run = lc_field_sub(low_part(seen_as, c->x)->element, low_part(seen_as, c->y)->element);
  uint64_t rise = lc_field_sub(low_part(seen_as, c->yes)->element, low_part(seen_as, c->no)->element);
  for (int k = 1; k <= 2; k++, run = lc_field_add(run, run))
    if (rise == run || lc_field_add(rise, run) == 0)
      return rise == run ? k : -k;
  return 0;
}

/* With d = x - y, the choice is no + k * min(d, 0). `exact` is a type in which to compute that. */
static quantity *by_slope(choice c, enum lc_type exact)
{
  c.yes = as_compared(&c, c.yes), c.no = as_compared(&c, c.no);
  if (c.yes == c.x || c.yes == c.y)
    c = (choice){c.type, c.y, c.x, c.no, c.yes};
  int k = slope(&c, LC_I128) ? slope(&c, LC_I128) : slope(&c, c.type);
  if ((k == 1 && c.no == c.y) || (k == -1 && c.no == c.x))
    return lc_extreme(k > 0 ? LC_MIN : LC_MAX, exact, c.x, c.y);
  if (!k || is_infinite(c.x) || is_infinite(c.y) || is_infinite(c.yes) || is_infinite(c.no))
    return 0;
  quantity *d = k > 0 ? lc_combine(LC_SUB, exact, c.x, c.y) : lc_combine(LC_SUB, exact, c.y, c.x), *q;
  if (abs(k) == 1)
    q = lc_combine(LC_ADD, exact, c.no, lc_extreme(k > 0 ? LC_MIN : LC_MAX, exact, d, lc_zero));
  else
    q = lc_combine(k > 0 ? LC_SUB : LC_ADD, exact, lc_combine(LC_ADD, exact, c.no, d), lc_magnitude(d));
  return slope(&c, LC_I128) ? lc_quantity(q->element, hull(c.yes, c.no)) : q;
}

/* In `v > hi ? hi : max(v, lo)` with lo <= hi, the condition may as well compare the arm, and not v. */
static quantity *through_arm(choice c, enum lc_type exact)
{
  for (int which = 0; which < 8; which++) {
    quantity *arm = which & 1 ? c.yes : c.no;
    if (!arm->extreme)
      continue;
    quantity *v = arm->operands[which >> 1 & 1], *bound = arm->operands[~which >> 1 & 1], *q;
    if (v != (which & 4 ? c.x : c.y) || !yields(arm->extreme, bound, which & 4 ? c.y : c.x))
      continue;
    if ((q = by_slope((choice){c.type, which & 4 ? arm : c.x, which & 4 ? c.y : arm, c.yes, c.no}, exact)))
      return q;
  }
  return 0;
}

quantity *lc_as_extreme(enum lc_type type, const quantity *condition, quantity *yes, quantity *no)
{
  if ((condition->op != LC_LT && condition->op != LC_LE) || (is_point(yes) && is_point(no)))
    return 0;
  enum lc_type exact = condition->traits & OF_INTEGERS && !lc_is_floating(type) ? LC_I128 : LC_F64;
  choice c = {type, condition->a, condition->b, yes, no};
  quantity *q;
  if ((q = by_slope(c, exact)) || (q = through_arm(c, exact)))
    return q;
  if (!(condition->traits & OF_INTEGERS) || is_point(c.x) == is_point(c.y))
    return 0;
  /* x < 256 is x <= 255. */
  quantity **constant = is_point(c.x) ? &c.x : &c.y;
  *constant = lc_combine((condition->op == LC_LT) == is_point(c.x) ? LC_ADD : LC_SUB, LC_I128, *constant, lc_one);
  return (q = by_slope(c, exact)) ? q : through_arm(c, exact);
}
