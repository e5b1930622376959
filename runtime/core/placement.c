/* Where objects appear to lie, for a program that looks at addresses, and the check of aligned accesses.
 *
 * Every object really starts on a round address. What the program sees in an integer is that address plus a shift,
 * which depends only on lc_placement, the sizes and the object, so it is the same for both kernels and in every
 * engine. Placement 0 shifts nothing and keeps the inputs in the order of the parameters. */
#include "core.h"

#include <stdio.h>
#include <string.h>

/* No instruction needs more alignment than this. */
#define PERIOD 64
#define SHIFTED_PLACEMENTS 129
#define MOST_NOTED 16

/* The placements after the first take these in turn. */
enum { ALIKE, SOME_ALIGNED, BY_VECTORS, UNRELATED, PATTERNS };
/* Bits of `looked`, and of an object's `seen`. */
enum { ORDER = 1, DISTANCE = 2, BITS = 4, BITS_OF_INPUT = 8 };

long lc_placement;
int lc_saw_misalignment;

static uint64_t point_hash;
static int looked, noted_count;
static struct {
  const char *name;
  int shift;
} noted[MOST_NOTED];

void lc_reset_placement(void)
{
  looked = noted_count = lc_saw_misalignment = 0;
  point_hash = 0;
  for (int i = 0; i < lc_size_count; i++)
    point_hash = lc_mix(point_hash + lc_size[i]);
}

long lc_placements(void) { return looked & ~ORDER ? SHIFTED_PLACEMENTS : looked ? 2 * lc_input_count : 1; }

/* Rotations, each forwards and backwards, which give every order of any three inputs. */
lc_input *lc_input_at(int position)
{
  long turn = lc_placement < 2 * lc_input_count ? lc_placement : (long)(lc_mix(lc_placement) >> 1);
  return &lc_inputs[(turn / 2 + (turn % 2 ? lc_input_count - 1 - position : position)) % lc_input_count];
}

/* What the start of an object is sure to be a multiple of. */
static long sure_alignment(const lc_object *object)
{
  if (object->input < 0)
    return object->alignment ? object->alignment : PERIOD;
  const lc_layout *layout = object->origin->layout;
  long bytes = object->parent ? 0 : lc_inputs[object->input].widest_access;
  for (int i = 0; layout && i < layout->leaves; i++)
    bytes = layout->leaf[i].bytes > bytes ? layout->leaf[i].bytes : bytes;
  return bytes ? bytes : object->parent ? (long)sizeof(double) : 1;
}

static unsigned long shift_of(const lc_object *object)
{
  if (!lc_placement || !object->origin)
    return 0;
  uint64_t draw = lc_mix(point_hash + lc_placement) + object->identity;
  for (const char *letter = object->origin->name; !object->identity && *letter; letter++)
    draw = draw * 31 + *letter;
  draw = lc_mix(draw);
  unsigned long unit = sure_alignment(object);
  switch ((lc_placement - 1) % PATTERNS) {
  case ALIKE:
    return (2 * point_hash + 1 + (lc_placement - 1) / PATTERNS) * unit % PERIOD;
  case SOME_ALIGNED:
    return draw >> 63 ? 0 : draw * unit % PERIOD;
  case BY_VECTORS:
    return draw * (unit > 16 ? unit : 16) % PERIOD;
  default:
    return draw * unit % PERIOD;
  }
}

/* An instrumented program may run on real threads. */
static void look(int how) { __atomic_fetch_or(&looked, how, __ATOMIC_RELAXED); }

static unsigned long see(lc_ptr p, int how)
{
  lc_object *object = lc_object_of(p);
  if (!object->origin || sure_alignment(object) >= PERIOD)
    return p;
  unsigned long shift = shift_of(object);
  look(how == BITS && object->input >= 0 ? BITS | BITS_OF_INPUT : how);
  if (shift && object->input >= 0)
    __atomic_store_n(&lc_saw_misalignment, 1, __ATOMIC_RELAXED);
  if (!__atomic_fetch_or(&object->seen, how, __ATOMIC_RELAXED) && noted_count < MOST_NOTED) {
    int at = __atomic_fetch_add(&noted_count, 1, __ATOMIC_RELAXED) % MOST_NOTED;
    noted[at].name = object->origin->name;
    noted[at].shift = (int)shift;
  }
  return p + shift;
}

unsigned long lc_bits_of(lc_ptr p) { return see(p, BITS); }
lc_ptr lc_as_pointer(unsigned long address) { return address - shift_of(lc_object_of(address)); }

unsigned long lc_in_order(lc_ptr p)
{
  if (lc_object_of(p)->input >= 0)
    look(ORDER);
  return p;
}

unsigned long lc_as_integer(lc_ptr p) { return lc_in_order(p) + shift_of(lc_object_of(p)); }

long lc_distance(lc_ptr a, lc_ptr b)
{
  if (lc_object_of(a) != lc_object_of(b))
    look(ORDER);
  return (long)(a - b);
}

long lc_bits_of_distance(lc_ptr a, lc_ptr b)
{
  return lc_object_of(a) == lc_object_of(b) ? (long)(a - b) : (long)(see(a, DISTANCE | ORDER) - see(b, DISTANCE | ORDER));
}

lc_ptr lc_aligned_to(int bytes, lc_ptr object)
{
  lc_object_of(object)->alignment = (short)bytes;
  return object;
}

/* A program that has found one array shifted may know that those that it has not looked at are shifted alike. */
void lc_check_alignment(lc_ptr p, int bytes, int site)
{
  const lc_object *object = lc_object_of(p);
  int is_tested = object->seen & BITS || (object->seen & DISTANCE && looked & BITS_OF_INPUT);
  long shift = is_tested ? (long)shift_of(object) % bytes : 0, past = (lc_offset(p) + shift) & (bytes - 1);
  if (!past && (is_tested || !object->alignment || object->alignment >= bytes))
    return;
  if (!object->alive || object - lc_objects < LC_FOREIGN_OBJECTS)
    return;
  if (!is_tested && object->input >= 0 && lc_saw_misalignment)
    return;
  lc_record("misaligned", site);
  lc_record_text("array", object->origin->name);
  lc_record_cell("cell", p);
  lc_record_int("bytes", bytes);
  lc_record_int("past", past);
  lc_record_int("tested", is_tested);
  lc_record_int("alignment", object->alignment);
  lc_fail();
}

#define APPEND(...) snprintf(text + strlen(text), sizeof text - strlen(text), __VA_ARGS__)

const char *lc_describe_placement(void)
{
  static char text[1024];
  text[0] = 0;
  for (int i = 0; lc_placement && i < noted_count && i < MOST_NOTED; i++) {
    int first = 0;
    while (strcmp(noted[first].name, noted[i].name))
      first++;
    if (i == 0)
      APPEND("`%s` starting %d bytes past a multiple of %d", noted[i].name, noted[i].shift, PERIOD);
    else if (i == first)
      APPEND(", `%s` %d bytes past one", noted[i].name, noted[i].shift);
  }
  for (int i = 0, count = 0; lc_placement && looked & ORDER && i < lc_input_count; i++) {
    if (lc_input_at(i)->role != LC_ARRAY)
      continue;
    if (!count++)
      APPEND("%sthe arrays lying in the order", *text ? ", and " : "");
    APPEND("%s `%s`", count > 1 ? "," : "", lc_input_at(i)->origin.name);
  }
  return text;
}
