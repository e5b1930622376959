/* Real numbers: reading them from memory, and bodies for functions that have none. */
#include "core.h"

#include <string.h>

const lc_layout *lc_layout_of(const lc_object *object)
{
  static const lc_leaf byte = {0, LC_UNSIGNED, 1, "", 0};
  static const lc_layout bytes = {1, 1, &byte};
  return object->origin->layout ? object->origin->layout : &bytes;
}

static long double load_real(const char *from, int bytes)
{
  return bytes == sizeof(float) ? *(const float *)from : bytes == sizeof(double) ? *(const double *)from : *(const long double *)from;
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
