/* Contents with a shape, for code that searches, sorts or parses.
 *
 * Random data ends such a loop at once and uniform data never does, so neither reaches a slip in one lane or at the end
 * of a block. Here each seed and point draws a shape, and the inputs may share it. */
#include "core.h"

#include <math.h>

enum shape { UNIFORM, RAMP, SAW, LETTERS, TWO_RUNS, CLOSE, HIGH_BITS, EDGES };

static uint64_t draw(uint64_t key, int which) { return lc_mix(key + which) >> 1; }

static long some_size(uint64_t key)
{
  long size = lc_size_count ? lc_size[draw(key, 0) % lc_size_count] : 4L << draw(key, 0) % 5;
  return size > 0 ? size : 1;
}

/* Mostly inside an array whose length is a size, and often near its end. */
static long some_position(uint64_t key)
{
  long length = some_size(key) * (lc_size_count > 1 && draw(key, 1) % 6 == 0 ? some_size(~key) : 1);
  return length - 1 - (long)(draw(key, 3) % (draw(key, 2) % 3 ? length : 8));
}

static double some_value(uint64_t key)
{
  static const double usual[] = {0, 1, 1, -1, -1, 2, 97, 98, 128, 255};
  double constant = lc_constants[draw(key, 1) % lc_constant_count];
  switch (draw(key, 0) % 6) {
  case 0:
  case 1: return constant;
  case 2: return constant + (draw(key, 2) & 1 ? 1 : -1);
  default: return usual[draw(key, 2) % (sizeof usual / sizeof *usual)];
  }
}

static long double shaped(uint64_t key, uint64_t own, long position, const lc_leaf *leaf)
{
  static const enum shape shapes[] = {UNIFORM, UNIFORM, UNIFORM, UNIFORM, UNIFORM, RAMP,      RAMP,  RAMP,
                                      SAW,     LETTERS, LETTERS, LETTERS, CLOSE,   HIGH_BITS, EDGES, TWO_RUNS};
  uint64_t cell = draw(own ^ lc_mix(position), 0);
  double value = some_value(draw(key, 1)), other = some_value(draw(key, 2));
  int bits = 8 * (leaf->bytes < 8 ? leaf->bytes : 8);
  long period = draw(key, 3) % 3 ? 2L << draw(key, 4) % 6 : some_size(draw(key, 4));
  switch (shapes[draw(key, 0) % 16]) {
  case UNIFORM: return value;
  case RAMP: return draw(key, 3) % 3 ? position + (long)(draw(key, 4) % 2) : some_size(key) - position;
  case SAW: return position % period;
  case LETTERS: return cell % (2 + draw(key, 3) % 4) ? value : other;
  case TWO_RUNS: return position < (draw(key, 3) & 1 ? some_size(key) / 2 : some_position(key)) ? value : other;
  case CLOSE: return ldexpl(1, leaf->kind == LC_FLOAT ? bits / 2 : bits - 3) + cell % 4;
  case HIGH_BITS: return ldexpl(cell % 3, bits / 2) + 5;
  case EDGES: break;
  }
  double edge = (double)(cell / 3 % 100) / (double[]){1, 10, 100}[draw(key, 3) % 3];
  return cell % 3 ? edge : leaf->bytes == sizeof(float) ? nextafterf((float)edge, 0) : nextafter(edge, 0);
}

static uint64_t key_of_case(uint64_t seed)
{
  uint64_t key = lc_mix(seed + 1);
  for (int i = 0; i < lc_size_count; i++)
    key = lc_mix(key + lc_size[i]);
  return key;
}

long double lc_pattern(const lc_object *object, uint64_t seed, long position, const lc_leaf *leaf)
{
  uint64_t shared = key_of_case(seed), own = lc_mix(shared + object->identity + leaf->offset);
  if (draw(own, 0) % 3 && position == some_position(draw(own, 1)))
    return some_value(draw(own, 2));
  return shaped(draw(shared, 0) % 4 ? draw(shared, 1) : draw(own, 3), own, position, leaf);
}

long lc_pattern_of_rows(uint64_t seed)
{
  uint64_t key = ~key_of_case(seed);
  return (long[]){0, 1, 1, 2, some_size(key)}[draw(key, 1) % 5];
}
