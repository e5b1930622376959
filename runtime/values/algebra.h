/* The last set of rules, LC_ALGEBRA, under which every integer, and every real number, is a quantity.
 *
 * A print is a polynomial in atoms: inputs and hashes. Each atom stands for one number, so the polynomial has a value
 * that belongs to no type, and an integer in the program is congruent to that value modulo 2^width. A quantity is what
 * is known of that value for all data. Whatever is noted of one is true under every branch, so it holds wherever the
 * same print turns up again, in either kernel and in any type. */
#ifndef LC_VALUES_ALGEBRA_H
#define LC_VALUES_ALGEBRA_H

#include "parts.h"

#include <math.h>

/* The widths of 8, 16, 32 and 64 bits. */
#define WIDTHS 4

/* Inclusive. It is one point only if that is an integer or an infinity. */
typedef struct {
  long double lo, hi;
} range;

#define UNBOUNDED ((range){-INFINITY, INFINITY})

typedef struct {
  uint64_t above, below;
} fraction;

enum trait {
  CONSTANT = 1,
  TRUTH = 2,
  OF_INTEGERS = 4,   /* a comparison of integers */
  PARTIAL = 8,       /* it has been computed in a way that is undefined for some data */
  HAS_MAXIMUM = 16,  /* a maximum has gone into it */
  SHIFTED = 32,      /* so has an exponential of one of those */
  OWED = 64,         /* the reference has divided by it, and the transformed kernel has yet to */
  STORED = 128,      /* by the reference */
  HOLDS_STORED = 256, /* an extreme of an extreme that is STORED */
  OF_WHOLE_NUMBERS = 512 /* a sum, difference or product whose operands are integers */
};

#define INHERITED (PARTIAL | HAS_MAXIMUM | SHIFTED)

typedef struct quantity quantity;

struct quantity {
  range range;
  uint64_t element;
  unsigned traits;
  int zeros; /* it is a multiple of 2 to this power */
  /* It is `a op b`, or with LC_CHOOSE the choice below; for + - * / and LC_CHOOSE, of quantities older than itself. */
  enum lc_operator op;
  quantity *a, *b;
  /* If there is a condition, it is `condition ? yes : no`. */
  quantity *condition, *yes, *no;
  /* What it is congruent to at each width, with the wrapping that this width cannot see taken out. */
  quantity *low[WIDTHS];
  /* With LC_MIN or LC_MAX, it is that of the two operands; and of the members, unless there are too many to list. */
  enum lc_operator extreme;
  int member_count;
  quantity *operands[2], **members;
  fraction exponential;
  quantity *root; /* a square root that is a factor of it */
  uint64_t stamp, substituted;
};

LC_INLINE int is_point(const quantity *q) { return q->range.lo == q->range.hi; }
LC_INLINE int is_infinite(const quantity *q) { return is_point(q) && isinf(q->range.lo); }
LC_INLINE int is_value(const quantity *q, long double value) { return is_point(q) && q->range.lo == value; }
LC_INLINE long double least(long double a, long double b) { return a < b ? a : b; }
LC_INLINE long double most(long double a, long double b) { return a > b ? a : b; }

LC_INLINE range hull(const quantity *a, const quantity *b)
{
  return (range){least(a->range.lo, b->range.lo), most(a->range.hi, b->range.hi)};
}

/* As much of a quantity as a value of this type shows. */
LC_INLINE quantity *low_part(enum lc_type type, quantity *q)
{
  return type >= LC_I8 && type <= LC_U64 ? q->low[lc_shift_of(type)] : q;
}

/* ---- quantities.c ---- */

extern quantity *lc_zero, *lc_one;
/* What the run has come to rely on, which the verdict has to say. */
enum { LC_EXPONENTIALS = 1, LC_NO_OVERFLOW = 2, LC_GIVEN_RANGES = 4 };
extern unsigned lc_premises;
/* An infinity or a NaN has gone where it is treated as if it were a number. */
extern int lc_infinity_is_loose;

quantity *lc_find_quantity(uint64_t element);
/* The quantity of an element whose value is within `bounds`; a constant, if that leaves it one value. */
quantity *lc_quantity(uint64_t element, range bounds);
quantity *lc_constant(__int128 value);
quantity *lc_quantity_of(lc_print value);
lc_print lc_print_of(enum lc_type type, const quantity *q);
/* Notes that `q` comes from `from`, and returns it. */
quantity *lc_inherit(quantity *q, const quantity *from);
/* + - * and real /. It does not wrap. */
quantity *lc_combine(enum lc_operator op, enum lc_type type, quantity *a, quantity *b);
/* Gives the result of an operation its low parts: what `make` gives for those of the operands. */
typedef quantity *operation(enum lc_operator op, quantity *a, quantity *b);
void lc_find_low_parts(quantity *result, operation *make, enum lc_operator op, quantity *a, quantity *b);
/* A mark that no quantity has yet. */
uint64_t lc_new_stamp(void);
/* Counts work, and abandons the run past its budget. */
void lc_spend(long steps);
/* Notes that a rule has relied on `bound` being no further from zero than `limit`. */
void lc_note_margin(long double bound, long double limit);

/* ---- integers.c ---- */

range lc_range_of(enum lc_type type);
/* The integer that a value of this type is, where `q` may be only congruent to it. */
quantity *lc_whole(enum lc_type type, quantity *q);
/* C leaves a signed overflow undefined, so a result that the reference makes from `a` and `b` may be taken to fit. */
quantity *lc_without_overflow(enum lc_type type, quantity *result, const quantity *a, const quantity *b);
quantity *lc_integer_operation(enum lc_operator op, enum lc_type type, quantity *a, quantity *b);

/* ---- quotients.c ---- */

/* What `q >> count` is the quotient of, and by what, if it is one for all data; else null. */
quantity *lc_as_dividend(quantity *q, int count, __int128 *divisor);

/* ---- choices.c ---- */

/* The operands are whole. */
quantity *lc_comparison(enum lc_operator op, enum lc_type type, quantity *a, quantity *b);
quantity *lc_select(enum lc_type type, quantity *condition, quantity *yes, quantity *no);
/* The condition on which `q` is a choice, or null. */
quantity *lc_condition_of(quantity *q);
/* What `q` is where the condition does or does not hold. */
quantity *lc_arm_of(quantity *q, const quantity *condition, int holds);
/* Whether it is a choice between two constants. */
int lc_is_mask(quantity *q);
void lc_note_choice(quantity *q, quantity *condition, quantity *yes, quantity *no);

/* ---- extremes.c ---- */

void lc_reset_extremes(void);
/* The operands are whole. */
quantity *lc_extreme(enum lc_operator op, enum lc_type type, quantity *a, quantity *b);
quantity *lc_magnitude(quantity *q);
/* The choice as a minimum, a maximum or a magnitude, if it is one; else null. */
quantity *lc_as_extreme(enum lc_type type, const quantity *condition, quantity *yes, quantity *no);

/* ---- equalities.c ---- */

/* Whether the two are equal wherever the condition goes this way, by the equalities that then hold. */
int lc_equal_given(quantity *condition, int holds, quantity *special, quantity *general);

/* ---- reals.c ---- */

void lc_reset_reals(void);
quantity *lc_real_operation(enum lc_operator op, enum lc_type type, quantity *a, quantity *b);
/* A function of the library, or null if nothing is known of it. */
quantity *lc_real_function(const char *name, int count, quantity **arguments);
fraction lc_exponential_of_atom(uint64_t element);
/* Gives a new result of lc_combine its exponential. */
void lc_find_exponential(quantity *q);

#endif
