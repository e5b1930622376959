/* Where the other files of the runtime enter the rules of algebra.h: prints come in, and prints go out. */
#include "algebra.h"

#include <string.h>

int lc_assumes_no_overflow, lc_reference_may_overflow, lc_site_now;

/* ---- Where quantities come from ---- */

void lc_note_input(lc_print value, enum lc_type type, const lc_input *input)
{
  range bounds = lc_range_of(type);
  /* Inputs that neither kernel has used may be made to compare the outputs, when ranges no longer matter. */
  if (!lc_is_running)
    return;
  if (input->ranged && input->low >= bounds.lo && input->high <= bounds.hi && input->low < input->high) {
    bounds = (range){input->low, input->high};
    lc_premises |= LC_GIVEN_RANGES;
  }
  lc_quantity(value, bounds);
}

void lc_note_opaque(enum lc_type type, lc_print value)
{
  if (lc_has_quantities(type))
    lc_quantity(lc_untagged(type, value), lc_is_floating(type) ? UNBOUNDED : lc_range_of(type))->traits |= PARTIAL;
}

void lc_note_store(lc_print value)
{
  quantity *q = lc_side == LC_REFERENCE ? lc_find_quantity(value) : 0;
  if (q)
    q->traits |= STORED;
}

/* ---- Operations ---- */

lc_print lc_algebra_binary(enum lc_operator op, enum lc_type type, lc_print a, lc_print b)
{
  quantity *x = lc_quantity_of(a), *y = lc_quantity_of(b);
  quantity *result = (lc_is_floating(type) ? lc_real_operation : lc_integer_operation)(op, type, x, y);
  return lc_print_of(op >= LC_LT ? LC_I32 : type, result);
}

lc_print lc_algebra_choose(enum lc_type type, uint64_t condition, lc_print yes, lc_print no)
{
  quantity *test = lc_quantity_of(lc_truth(condition)), *x = lc_quantity_of(yes), *y = lc_quantity_of(no);
  return lc_print_of(type, lc_select(type, test, x, y));
}

lc_print lc_algebra_whole(enum lc_type type, lc_print value)
{
  return lc_print_of(LC_I128, lc_whole(type, lc_quantity_of(value)));
}

int lc_algebra_call(enum lc_type type, const char *name, int count, const lc_print *arguments, lc_print *result)
{
  quantity *given[3], *q = 0;
  if (!lc_has_quantities(type))
    return 0;
  for (int i = 0; i < count; i++)
    given[i] = lc_quantity_of(arguments[i]);
  if (lc_is_floating(type)) {
    q = lc_real_function(name, count, given);
    for (int i = 0; !q && i < count; i++)
      lc_infinity_is_loose |= is_infinite(given[i]);
  } else if (count == 1 && (!strcmp(name, "abs") || !strcmp(name, "labs") || !strcmp(name, "llabs"))) {
    quantity *whole = lc_whole(type, given[0]);
    q = lc_without_overflow(type, lc_magnitude(whole), whole, whole);
  }
  if (q)
    *result = lc_print_of(type, q);
  return q != 0;
}

/* ---- What is known ---- */

int lc_is_within(lc_print value, long double lo, long double hi)
{
  const quantity *q = lc_is_exact(value) ? lc_quantity_of(value) : lc_find_quantity(lc_untagged(LC_I64, value));
  return q && q->range.lo >= lo && q->range.hi <= hi;
}

lc_print lc_low_print(enum lc_type type, lc_print value)
{
  quantity *q = lc_is_floating(type) || lc_is_exact(value) ? 0 : lc_find_quantity(lc_untagged(type, value));
  if (lc_is_exact(value) && !lc_is_floating(type))
    return lc_integer(type, lc_exact_integer(type, value));
  return q ? lc_print_of(type, low_part(type, q)) : value;
}
