/* Real numbers: seeded contents for inputs, and bodies for functions that have none. */
#include "core.h"

#include <string.h>

int lc_samples_are_flat;

static double fraction(uint64_t hash) { return (double)(hash >> 11) / 0x1p53; }

static double real_sample(uint64_t hash, enum lc_data kind)
{
  static const double special[] = {0.0, -0.0, 1.0, -1.0, __builtin_inf(), -__builtin_inf(), __builtin_nan("")};
  double mixed = 2 * fraction(hash) - 1;
  uint64_t choice = lc_mix(hash);
  switch (kind) {
  case LC_POSITIVE: return 0.25 + fraction(hash);
  case LC_NEGATIVE: return -0.25 - 2 * fraction(hash);
  case LC_TIES: return (double)(choice % 5) - 2;
  case LC_HUGE: return mixed * 1e7;
  case LC_TINY: return mixed * 1e-7;
  case LC_WIDE: return __builtin_ldexp(mixed, (int)(choice % 101) - 50);
  case LC_SPECIAL: return choice % 3 ? mixed : special[choice / 3 % 7];
  default: return mixed;
  }
}

static long integer_sample(uint64_t hash, enum lc_data kind, const lc_input *input, const lc_leaf *leaf)
{
  if (input->ranged) {
    uint64_t count = (uint64_t)input->high - input->low + 1;
    if (kind == LC_TIES)
      return hash & 1 ? input->low : input->high;
    return (long)(input->low + (count ? hash % count : hash));
  }
  long negative = leaf->kind == LC_SIGNED;
  switch (kind) {
  case LC_POSITIVE: return 1 + (long)(hash % 96);
  case LC_NEGATIVE: return negative ? -1 - (long)(hash % 96) : (long)(hash % 256);
  case LC_TIES: return (long)(hash % 3);
  case LC_TINY: return (long)(hash % 20) - 2 * negative;
  case LC_HUGE: return leaf->bytes < 4 || !negative ? (long)hash : (long)(hash % 20001) - 10000;
  case LC_SPECIAL: return (long)(hash % (1L << 30)) - (negative << 29);
  case LC_WIDE: return (long)(hash % (1L << (lc_mix(hash) % 15)));
  default: return (long)(hash % 161) - 60 * negative;
  }
}

static void store_real(char *to, int bytes, double value)
{
  if (bytes == sizeof(float))
    *(float *)to = (float)value;
  else if (bytes == sizeof(double))
    *(double *)to = value;
  else
    *(long double *)to = value;
}

static long double load_real(const char *from, int bytes)
{
  return bytes == sizeof(float) ? *(const float *)from : bytes == sizeof(double) ? *(const double *)from : *(const long double *)from;
}

static void sample_leaf(char *to, const lc_leaf *leaf, const lc_input *input, enum lc_data kind, uint64_t hash)
{
  if (leaf->kind == LC_FLOAT) {
    store_real(to, leaf->bytes, real_sample(hash, kind));
  } else if (leaf->kind == LC_COMPLEX) {
    store_real(to, leaf->bytes / 2, real_sample(hash, kind));
    store_real(to + leaf->bytes / 2, leaf->bytes / 2, real_sample(lc_mix(hash + 1), kind));
  } else if (leaf->kind != LC_POINTER) {
    __int128 value = leaf->kind == LC_BOOL ? (long)(hash & 1) : integer_sample(hash, kind, input, leaf);
    memcpy(to, &value, leaf->bytes);
  }
}

const lc_layout *lc_layout_of(const lc_object *object)
{
  static const lc_leaf byte = {0, LC_UNSIGNED, 1, "", 0};
  static const lc_layout bytes = {1, 1, &byte};
  return object->origin->layout ? object->origin->layout : &bytes;
}

void lc_sample(lc_object *object, long lo, long hi, enum lc_data kind, uint64_t seed)
{
  if (object->input < 0) {
    if (object->defined)
      memset(object->bytes + lo, LC_GARBAGE, hi - lo);
    return;
  }
  lc_has_samples = 1;
  const lc_layout *layout = lc_layout_of(object);
  /* Behind a `void *` the type is unknown, and any bytes will do that make finite numbers. */
  enum lc_data each = object->origin->layout ? kind : LC_POSITIVE;
  uint64_t key = lc_mix(object->identity + lc_mix(seed * LC_DATA_KINDS + kind));
  for (long at = lo; at < hi; at += layout->bytes)
    for (const lc_leaf *leaf = layout->leaf; leaf < layout->leaf + layout->leaves; leaf++) {
      uint64_t hash = lc_mix(key + (lc_samples_are_flat ? 0 : at + leaf->offset) * 0x9e3779b97f4a7c15);
      sample_leaf(object->bytes + at + leaf->offset, leaf, &lc_inputs[object->input], each, hash);
    }
}

long double _Complex lc_number(const char *element, const lc_leaf *leaf)
{
  const char *from = element + leaf->offset;
  if (leaf->kind == LC_FLOAT)
    return load_real(from, leaf->bytes);
  if (leaf->kind == LC_COMPLEX)
    return __builtin_complex(load_real(from, leaf->bytes / 2), load_real(from + leaf->bytes / 2, leaf->bytes / 2));
  __int128 value = leaf->kind == LC_SIGNED && (signed char)from[leaf->bytes - 1] < 0 ? -1 : 0;
  memcpy(&value, from, leaf->bytes);
  return (long double)value;
}

static uint64_t absorb_real(uint64_t hash, long double value)
{
  /* Two doubles hold all of a long double, and leave out its padding. Every NaN is the same. */
  double parts[2] = {(double)value, value - value == 0 ? (double)(value - (double)value) : 0};
  uint64_t bits[2] = {1, 1};
  if (value == value)
    memcpy(bits, parts, sizeof bits);
  return lc_mix(lc_mix(hash + bits[0]) + bits[1]);
}

uint64_t lc_absorb(uint64_t hash, long double _Complex value)
{
  return absorb_real(absorb_real(hash, __real__ value), __imag__ value);
}

uint64_t lc_absorb_cells(uint64_t hash, lc_ptr p, long bytes, int site)
{
  const unsigned char *cells = bytes > 0 ? lc_at(p, bytes, site) : 0;
  for (long i = 0; i < bytes; i++)
    hash = lc_mix(hash + cells[i] + 1);
  return hash;
}
