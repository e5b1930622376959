/* Runs both kernels on the same real numbers and compares their outputs. */
#include "core.h"

#include <stdio.h>
#include <string.h>

#define DATA_KIND ((enum lc_data)lc_argument[LC_OWN_ARGUMENTS])
#define IS_FLAT lc_argument[LC_OWN_ARGUMENTS + 1]
#define SEED ((uint64_t)lc_argument[LC_OWN_ARGUMENTS + 2])
#define IGNORES_ROUNDING lc_argument[LC_OWN_ARGUMENTS + 3]
#define COUNTS_OVERFLOW lc_argument[LC_OWN_ARGUMENTS + 4]

/* The difference that is largest for the scale of its array. */
static struct {
  long double size;
  lc_ptr cell;
  const lc_leaf *leaf;
  long double _Complex expected, observed;
} worst;

void lc_on_birth(lc_object *object) { (void)object; }
void lc_on_death(lc_object *object) { (void)object; }

void lc_on_extent(lc_object *object, long lo, long hi)
{
  /* The runs that are only an extra search must not spend their time on making data. */
  long element = object->input >= 0 ? lc_layout_of(object)->bytes : 32;
  long bytes_per_work = DATA_KIND == LC_PATTERNS ? element : COUNTS_OVERFLOW ? 4 * element : 32;
  if (object->side == LC_REFERENCE)
    lc_charge((hi - lo) / (bytes_per_work > 0 ? bytes_per_work : 1));
  lc_sample(object, lo, hi, DATA_KIND, SEED);
}

static int is_real(const lc_leaf *leaf) { return leaf->kind == LC_FLOAT || leaf->kind == LC_COMPLEX; }
static int part_bytes(const lc_leaf *leaf) { return leaf->kind == LC_COMPLEX ? leaf->bytes / 2 : leaf->bytes; }
static long double magnitude(long double _Complex z) { return __builtin_fabsl(__real__ z) + __builtin_fabsl(__imag__ z); }
static int is_finite(long double _Complex z) { return __builtin_isfinite(magnitude(z)); }

static long double rounding(const lc_leaf *leaf) { return part_bytes(leaf) == sizeof(float) ? 1e-3L : 1e-7L; }

/* What rounding leaves of a difference of two numbers near 1, as in `exp(x) - 1`, however small the data is. */
static long double residue(const lc_leaf *leaf) { return part_bytes(leaf) == sizeof(float) ? 1e-6L : 1e-14L; }

static int same_real(long double a, long double b)
{
  return (a != a && b != b) || (a == b && !__builtin_signbit(a) == !__builtin_signbit(b));
}

/* Whether just one of the two is a NaN, for more reason than the order of operations, on which overflow and an exact
 * zero in a denominator can depend. A NaN in the reference makes a poor witness, so plainer data gets its turn first. */
static int is_undefined_in_one(long double _Complex expected, long double _Complex observed)
{
  if (COUNTS_OVERFLOW && DATA_KIND == LC_HUGE)
    return is_finite(expected);
  if (expected != expected)
    return is_finite(observed) && DATA_KIND == LC_NEGATIVE;
  /* Sums of small whole numbers are exact, and a large quotient may come of a zero that rounding has missed. */
  int is_plain = DATA_KIND == LC_TIES ? magnitude(expected) < 1e4L : DATA_KIND <= LC_NEGATIVE && is_finite(expected);
  return observed != observed && is_plain;
}

/* How far apart two different values are, where 1 is the size of the numbers that they were computed from; -1 if
 * rounding is to be ignored and could explain it. */
static long double distance(long double _Complex a, long double _Complex b, const lc_leaf *leaf, long double scale)
{
  if (!is_real(leaf))
    return 1;
  if (!is_finite(a) || !is_finite(b))
    return is_undefined_in_one(a, b) ? 1 : IGNORES_ROUNDING ? -1 : 0;
  long double size = magnitude(a - b) / (scale > magnitude(b) ? scale : magnitude(b));
  return IGNORES_ROUNDING && (size < rounding(leaf) || magnitude(a - b) < residue(leaf)) ? -1 : size;
}

static long double scale_of(const lc_object *object, const lc_layout *layout)
{
  long double scale = DATA_KIND == LC_HUGE ? 1e7L : DATA_KIND == LC_TINY ? 1e-7L : 1;
  for (long at = object->lo; at < object->hi; at += layout->bytes)
    for (const lc_leaf *leaf = layout->leaf; leaf < layout->leaf + layout->leaves; leaf++) {
      long double _Complex value = is_real(leaf) ? lc_number(object->bytes + at, leaf) : 0;
      if (is_finite(value) && magnitude(value) > scale)
        scale = magnitude(value);
    }
  return scale;
}

static void compare(lc_object *object)
{
  if (!object->twin || !lc_inputs[object->input].output)
    return;
  const lc_object *twin = lc_object_of(object->twin);
  if (memcmp(twin->bytes + twin->lo, object->bytes + twin->lo, twin->hi - twin->lo) == 0)
    return;
  const lc_layout *layout = lc_layout_of(object);
  long double scale = scale_of(twin, layout);
  for (long at = object->lo; at < object->hi; at += layout->bytes)
    for (const lc_leaf *leaf = layout->leaf; leaf < layout->leaf + layout->leaves; leaf++) {
      long double _Complex a = lc_number(twin->bytes + at, leaf), b = lc_number(object->bytes + at, leaf);
      if (leaf->kind == LC_POINTER || (same_real(__real__ a, __real__ b) && same_real(__imag__ a, __imag__ b)))
        continue;
      long double size = distance(a, b, leaf, scale);
      if (size > worst.size) {
        worst.size = size;
        worst.cell = lc_pointer(object, at + leaf->offset);
        worst.leaf = leaf;
        worst.expected = a;
        worst.observed = b;
      }
    }
}

static void format(char *text, size_t room, long double _Complex value, int digits)
{
  if (worst.leaf->kind == LC_COMPLEX)
    snprintf(text, room, "%.*Lg%+.*Lgi", digits, __real__ value, digits, __imag__ value);
  else
    snprintf(text, room, "%.*Lg", is_real(worst.leaf) ? digits : 40, __real__ value);
}

void lc_case(void)
{
  lc_samples_are_flat = (int)IS_FLAT;
  lc_create_inputs(LC_REFERENCE);
  lc_run(LC_REFERENCE);
  lc_create_inputs(LC_TRANSFORMED);
  lc_run(LC_TRANSFORMED);
  lc_operations = 1;
  worst.size = -1;
  lc_each_object(compare);
  if (worst.size < 0)
    return;

  /* As few digits as tell the two apart. */
  char expected[128] = "", observed[128] = "";
  for (int digits = 4; digits <= 22 && strcmp(expected, observed) == 0; digits++) {
    format(expected, sizeof expected, worst.expected, digits);
    format(observed, sizeof observed, worst.observed, digits);
  }
  lc_record("difference", 0);
  lc_record_cell("cell", worst.cell);
  lc_record_text("expected", expected);
  lc_record_text("observed", observed);
  lc_record_int("small", worst.size < 1e-2L);
  lc_record_int("tiny", worst.size < rounding(worst.leaf));
  lc_record_int("special", worst.size == 0 || !is_finite(worst.expected) || !is_finite(worst.observed));
  lc_fail();
}
