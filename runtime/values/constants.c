/* The prints of constants, the tags that let them be recognised, and values taken apart into bytes. */
#include "parts.h"

#include <math.h>
#include <string.h>

#define PAYLOAD (LC_EXACT - 1)
#define MANTISSA ((1ul << 52) - 1)
/* An exact double keeps 9 bits of its exponent: the biased exponents above this one. */
#define LEAST_EXPONENT 767
#define RECIPROCALS 1024

uint64_t lc_element(__int128 value)
{
  unsigned __int128 size = value < 0 ? -(unsigned __int128)value : (unsigned __int128)value;
  uint64_t element = lc_field_mul(size >> 64 ? (uint64_t)(size % lc_keys.prime) : (uint64_t)size, lc_keys.square);
  return value < 0 ? lc_field_sub(0, element) : element;
}

static uint64_t euclid(uint64_t element)
{
  int64_t factor = 1, last_factor = 0;
  for (uint64_t rest = element, last_rest = lc_keys.prime; rest > 1;) {
    uint64_t quotient = last_rest / rest, next_rest = last_rest % rest;
    int64_t next_factor = last_factor - (int64_t)quotient * factor;
    last_rest = rest, rest = next_rest, last_factor = factor, factor = next_factor;
  }
  return lc_field_mul(lc_element(factor), lc_keys.square);
}

/* Most loops divide by the same few values. */
uint64_t lc_reciprocal(uint64_t element)
{
  static uint64_t known[RECIPROCALS][2];
  uint64_t *entry = known[element % RECIPROCALS];
  if (entry[0] != element)
    entry[0] = element, entry[1] = euclid(element);
  return entry[1];
}

static __int128 wrapped(__int128 value, int bytes, int is_signed)
{
  int spare = 128 - 8 * bytes;
  unsigned __int128 high = (unsigned __int128)value << spare;
  return is_signed ? (__int128)high >> spare : (__int128)(high >> spare);
}

/* An integer is held as the signed value that has its bits. Under real math, a floating type takes it as it is. */
lc_print lc_integer(enum lc_type type, __int128 value)
{
  if (type != LC_I1 && !lc_is_floating(type))
    value = wrapped(value, lc_size_of(type), 1);
  int is_exact = lc_rules != LC_PLAIN && !lc_is_floating(type) && value >= -(1L << 61) && value < 1L << 61;
  lc_print print = is_exact ? LC_EXACT | ((uint64_t)value & PAYLOAD) : lc_element(value);
  if (lc_rules == LC_ALGEBRA && !is_exact && lc_is_running)
    lc_note_constant(print, (long double)value);
  if (lc_tracing)
    lc_trace_constant(print, (double)value);
  return print;
}

__int128 lc_exact_integer(enum lc_type type, lc_print value)
{
  return wrapped((int64_t)(value << 2) >> 2, lc_size_of(type), lc_is_signed(type));
}

static uint64_t bits_of(double value)
{
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static lc_print hashed_floating(long double value)
{
  uint64_t bits[2] = {0, 0};
  if (value != value || (double)value == value)
    return lc_hashed_double((double)value);
  int exponent;
  bits[0] = (uint64_t)ldexpl(fabsl(frexpl(value, &exponent)), 64);
  bits[1] = 2 * (uint64_t)exponent + (value < 0);
  return lc_hash(LC_CONSTANT, LC_F80, bits[0], bits[1]);
}

static uint64_t real_floating(long double value)
{
  if (!isfinite(value))
    return value < 0 ? lc_field_sub(0, hashed_floating(-value)) : hashed_floating(value);
  int exponent;
  uint64_t element = lc_element((__int128)ldexpl(frexpl(value, &exponent), 64));
  exponent -= 64;
  uint64_t power = exponent < 0 ? lc_reciprocal(lc_element(2)) : lc_element(2);
  for (unsigned left = exponent < 0 ? -exponent : exponent; left; left >>= 1, power = lc_field_mul(power, power))
    if (left & 1)
      element = lc_field_mul(element, power);
  return element;
}

static lc_print strict_floating(long double value)
{
  uint64_t bits = bits_of((double)value), exponent = (bits >> 52 & 2047) - LEAST_EXPONENT;
  if (lc_rules == LC_PLAIN || (double)value != value)
    return hashed_floating(value);
  if (value == 0)
    return LC_EXACT | bits >> 2;
  if (exponent < 1 || exponent > 511)
    return hashed_floating(value);
  return LC_EXACT | (bits >> 63) << 61 | exponent << 52 | (bits & MANTISSA);
}

lc_print lc_floating(long double value)
{
  lc_print print = lc_keys.real ? real_floating(value) : strict_floating(value);
  if (lc_has_quantities(LC_F64) && lc_is_running)
    lc_note_constant(print, value);
  if (lc_tracing)
    lc_trace_constant(print, (double)value);
  return print;
}

double lc_exact_floating(lc_print value)
{
  uint64_t exponent = value >> 52 & 511;
  uint64_t bits = (value >> 61 & 1) << 63 | (exponent ? exponent + LEAST_EXPONENT : 0) << 52 | (value & MANTISSA);
  double number;
  memcpy(&number, &bits, sizeof number);
  return number;
}

lc_pair lc_pair_floating(long double _Complex value)
{
  return (lc_pair){lc_floating(__real__ value), lc_floating(__imag__ value)};
}

lc_print lc_literal(uint64_t element, double rounded)
{
  if (lc_rules == LC_ALGEBRA)
    lc_note_constant(element, rounded);
  if (lc_tracing)
    lc_trace_constant(element, rounded);
  return element;
}

uint64_t lc_untagged(enum lc_type type, lc_print value)
{
  if (!lc_is_exact(value))
    return value & (LC_TRUTH - 1);
  if (lc_is_floating(type))
    return lc_hashed_double(lc_exact_floating(value));
  return lc_element(lc_exact_integer(LC_I64, value));
}

lc_print lc_tagged(uint64_t element)
{
  return lc_rules != LC_PLAIN && (element == 0 || element == lc_keys.one) ? LC_EXACT | (element != 0) : element;
}

lc_print lc_truth(uint64_t element)
{
  lc_print print = lc_tagged(element);
  return lc_rules == LC_PLAIN || lc_is_exact(print) ? print : LC_TRUTH | print;
}

/* The result of an operation on poison. What is surely poison comes before what may be. */
lc_print lc_spoilt(lc_print a, lc_print b)
{
  lc_print worse = a >> 62 == 2 || !(b & LC_POISON) || (a & LC_POISON && b & LC_DOUBT) ? a : b;
  return worse & (LC_POISON | LC_DOUBT | LC_SITE_MASK);
}

lc_print lc_from_memory(enum lc_type type, const void *bytes)
{
  union {
    __int128 integer;
    float f32;
    double f64;
    long double f80;
  } cell = {0};
  memcpy(&cell, bytes, lc_size_of(type));
  if (!lc_is_floating(type))
    return lc_integer(type, cell.integer);
  long double value = type == LC_F32 ? cell.f32 : type == LC_F64 ? cell.f64 : cell.f80;
  return lc_floating(value);
}

lc_print lc_byte_of(enum lc_type type, lc_print value, int position)
{
  if (value & LC_POISON)
    return lc_spoilt(value, 0);
  if (lc_size_of(type) == 1)
    return value;
  if (value == 0)
    return lc_integer(LC_I8, 0);
  if (lc_is_exact(value) && type != LC_F80) {
    union {
      __int128 integer;
      float f32;
      double f64;
      unsigned char bytes[16];
    } cell = {.integer = lc_exact_integer(LC_I64, value)};
    if (type == LC_F32)
      cell.f32 = (float)lc_exact_floating(value);
    else if (type == LC_F64)
      cell.f64 = lc_exact_floating(value);
    return lc_integer(LC_I8, cell.bytes[position]);
  }
  if (lc_has_quantities(type) && !lc_is_floating(type)) {
    value = lc_low_print(type, value);
    if (lc_is_within(value, 0, ldexpl(1, 8 * (position ? position : 1)) - 1))
      return position ? LC_EXACT : value;
  }
  lc_print byte = lc_hash(LC_BYTE, type, lc_untagged(type, value), position);
  lc_laws_matter = 1;
  if (lc_rules >= LC_LAWS && position == 0)
    lc_remember(LC_BYTE, byte, value, type, 0);
  return byte;
}

/* The value that these are all the bytes of, if the laws know one. */
static const lc_print *taken_apart(enum lc_type type, const lc_print *bytes)
{
  const lc_print *whole = lc_rules >= LC_LAWS ? lc_recall(LC_BYTE, bytes[0]) : 0;
  if (!whole || whole[1] != type)
    return 0;
  for (int i = 1; i < lc_size_of(type); i++)
    if (bytes[i] != lc_byte_of(type, whole[0], i))
      return 0;
  return whole;
}

/* Whether these are the bytes of an integer whose upper half is zero. */
static int is_extended(enum lc_type type, const lc_print *bytes)
{
  for (int i = lc_size_of(type) / 2; i < lc_size_of(type); i++)
    if (bytes[i] != LC_EXACT)
      return 0;
  return lc_rules == LC_ALGEBRA && lc_is_running && !lc_is_floating(type);
}

lc_print lc_from_bytes(enum lc_type type, const lc_print *bytes)
{
  unsigned char exact[16];
  lc_print hash = 0, poison = 0;
  int all_exact = 1;
  if (lc_size_of(type) == 1)
    return bytes[0];
  for (int i = 0; i < lc_size_of(type); i++) {
    if (bytes[i] & LC_POISON)
      poison = lc_spoilt(bytes[i], poison);
    all_exact &= lc_is_exact(bytes[i]) || bytes[i] == 0;
    exact[i] = (unsigned char)bytes[i];
    hash = lc_hash(LC_BYTES, type, hash, lc_untagged(LC_I8, bytes[i]));
  }
  if (poison)
    return poison;
  const lc_print *whole = taken_apart(type, bytes);
  if (!whole && !all_exact && is_extended(type, bytes)) {
    enum lc_type half = (enum lc_type)(lc_stored_as(type) - 2);
    return lc_algebra_whole((enum lc_type)(half + 1), lc_from_bytes(half, bytes));
  }
  return whole ? *whole : all_exact ? lc_from_memory(type, exact) : hash;
}
