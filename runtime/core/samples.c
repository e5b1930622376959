/* Seeded contents for inputs. Each cell follows from its position, so both kernels get the same in any order. */
#include "core.h"

#include <math.h>
#include <string.h>

/* Longer than a byte can count. */
#define RUN_LENGTH 300
/* So many cells in a row lie close together: a few points in space. */
#define CLUSTER 6
/* Offsets are made for this many rows at a time. */
#define ROWS_TOGETHER 16
/* Where every size is 1, a case can afford a row or an index that is past 16 bits. */
#define PAST_16_BITS 70000

int lc_samples_are_flat;

static double fraction(uint64_t hash) { return (double)(hash >> 11) / 0x1p53; }

/* A constant of the code for half of the hashes, and in `step` whether to take it, or a neighbour. */
static int constant_sample(uint64_t hash, double *value, int *step)
{
  if (lc_samples_are_flat) {
    *value = lc_constants[hash % lc_constant_count], *step = 0;
    return 1;
  }
  uint64_t choice = lc_mix(hash + 2);
  *value = lc_constants[(choice >> 8) % lc_constant_count] * (choice >> 3 & 7 ? 1 : -1);
  *step = (choice >> 1 & 3) == 3 ? 0 : (int)(choice >> 1 & 3) - 1;
  return choice & 1;
}

/* What a cell may be tested for equality with. */
static double label(uint64_t hash)
{
  long choice = (long)(hash % (lc_constant_count + lc_size_count));
  return choice < lc_constant_count ? lc_constants[choice] : (double)lc_size[choice - lc_constant_count];
}

/* Neighbours share the upper half of their hashes, which gives their centre. */
static double centre(uint64_t hash)
{
  return ldexp(1 + fraction(hash << 8 & ~0ul << 40), (int)(hash >> 58 & 7)) * (hash >> 62 ? 1 : -1);
}

static double real_sample(uint64_t hash, enum lc_data kind, int bytes)
{
  static const double special[] = {0.0, -0.0, 1.0, -1.0, __builtin_inf(), -__builtin_inf(), __builtin_nan("")};
  double mixed = 2 * fraction(hash) - 1;
  uint64_t choice = lc_mix(hash);
  double constant;
  int step;
  switch (kind) {
  case LC_POSITIVE: return 0.25 + fraction(hash);
  case LC_NEGATIVE: return -0.25 - 2 * fraction(hash);
  case LC_TIES: return (double)(choice % 5) - 2;
  case LC_HUGE: return mixed * 1e7;
  case LC_TINY: return mixed * 1e-7;
  case LC_WIDE: return __builtin_ldexp(mixed, (int)(choice % 101) - 50);
  case LC_SPECIAL: return choice % 3 ? mixed : special[choice / 3 % 7];
  case LC_CONSTANTS:
    if (!constant_sample(hash, &constant, &step))
      return mixed;
    if (!step)
      return constant;
    return bytes == sizeof(float) ? nextafterf((float)constant, (float)step * INFINITY)
                                  : nextafter(constant, step * INFINITY);
  case LC_FRACTIONS: return __builtin_ldexp((double)(2 * (hash % 8)) - 7, 3 - (int)(choice % 13));
  case LC_LIMITS: return hash & 1 ? -1 : 1;
  case LC_UNIT: return fraction(hash);
  case LC_LABELS: return label(hash);
  case LC_CLUSTERS: return centre(hash) + 2 * fraction(choice) - 1;
  default: return mixed;
  }
}

static double ranged_real(uint64_t hash, enum lc_data kind, int bytes, const lc_input *input)
{
  double value = real_sample(hash, kind, bytes), low = (double)input->low, high = (double)input->high;
  if (!input->ranged)
    return value;
  if (kind == LC_LIMITS)
    return hash & 1 ? low : high;
  if (kind == LC_CLUSTERS)
    return fmin(fmax(low + (high - low) * fraction(hash) + value - centre(hash), low), high);
  return kind != LC_MIXED && value >= low && value <= high ? value : low + (high - low) * fraction(hash);
}

static long free_integer(uint64_t hash, enum lc_data kind, const lc_leaf *leaf)
{
  long negative = leaf->kind == LC_SIGNED;
  long greatest = (long)(~0ul >> (leaf->bytes < 8 ? 64 - 8 * leaf->bytes + negative : negative));
  switch (kind) {
  case LC_POSITIVE: return 1 + (long)(hash % 96);
  case LC_NEGATIVE: return negative ? -1 - (long)(hash % 96) : (long)(hash % 256);
  case LC_TIES: return (long)(hash % 3);
  case LC_CONSTANTS:
  case LC_TINY: return (long)(hash % 20) - 2 * negative;
  case LC_HUGE: return leaf->bytes < 4 || !negative ? (long)hash : (long)(hash % 20001) - 10000;
  case LC_SPECIAL: return (long)(hash % (1L << 30)) - (negative << 29);
  case LC_WIDE: return (long)(hash % (1L << (lc_mix(hash) % 15)));
  /* The least int is left out, since `abs` is undefined there and no compiler's trap says so. */
  case LC_LIMITS:
    if (hash & 6)
      return free_integer(hash, LC_TINY, leaf);
    return hash & 1 ? negative * (-greatest - (leaf->bytes < 4)) : greatest;
  case LC_UNIT: return (long)(hash % 8);
  case LC_LABELS: return fabs(label(hash)) < 0x1p62 ? (long)label(hash) : 0;
  case LC_CLUSTERS: return (long)(negative ? centre(hash) : fabs(centre(hash))) + (long)(lc_mix(hash) % 3);
  default: return (long)(hash % 161) - 60 * negative;
  }
}

static int has_room(enum lc_data kind)
{
  for (int i = 0; i < lc_size_count && kind == LC_SPECIAL; i++)
    if (lc_size[i] > 1)
      return 0;
  return kind == LC_SPECIAL;
}

static long index_sample(long value, enum lc_data kind, const lc_input *input, const lc_leaf *leaf)
{
  value = value < 0 ? ~value : value;
  if (input->target)
    value = kind == LC_SPECIAL ? input->target - 1 - value % 3 % input->target : value % input->target;
  else if (leaf->bytes >= 4 && value > PAST_16_BITS)
    value = value % 4096 + has_room(kind) * PAST_16_BITS;
  long greatest = free_integer(0, LC_LIMITS, leaf);
  return leaf->bytes < 4 && value >= greatest ? greatest : input->first + value;
}

static long integer_sample(uint64_t hash, enum lc_data kind, const lc_input *input, const lc_leaf *leaf)
{
  double constant;
  int step;
  long value = free_integer(hash, kind, leaf);
  if (kind == LC_CONSTANTS && constant_sample(hash, &constant, &step) && fabs(constant) < 0x1p62) {
    value = (long)constant + step;
    if (input->ranged && value >= input->low && value <= input->high)
      return value;
  }
  if (kind == LC_LABELS && input->ranged && input->contents == LC_ANY && value >= input->low && value <= input->high)
    return value;
  /* A guard may be there for indices that are out of bounds, so some kinds of sample keep those. */
  int may_stray = value < 0 || kind == LC_HUGE || kind == LC_SPECIAL || kind == LC_CONSTANTS || kind == LC_LIMITS;
  if (!input->ranged && input->contents != LC_ANY && (kind == LC_LABELS || kind == LC_CLUSTERS))
    return index_sample((long)(lc_mix(hash) % 97), kind, input, leaf);
  if (!input->ranged && (input->contents == LC_INDICES || (input->contents != LC_ANY && !may_stray)))
    return index_sample(value, kind, input, leaf);
  if (!input->ranged)
    return value;
  uint64_t count = (uint64_t)input->high - input->low + 1;
  if (kind == LC_TIES || kind == LC_LIMITS)
    return hash & 1 ? input->low : input->high;
  return (long)(input->low + (count ? hash % count : hash));
}

/* How many entries come before a row. It follows from the number of the row alone, since an input may grow in any
 * order: the entries of some rows together are parted between their halves, and so on down, with now and then none for
 * one half. */
static long entries_before(uint64_t key, long row, enum lc_data kind)
{
  static const long mean_lengths[LC_DATA_KINDS] = {[LC_MIXED] = 4, [LC_POSITIVE] = 12, [LC_NEGATIVE] = 2, [LC_HUGE] = 100,
                                      [LC_WIDE] = 30, [LC_SPECIAL] = 8, [LC_LABELS] = 6, [LC_PATTERNS] = 3};
  row = row < 0 ? 0 : row;
  long span = ROWS_TOGETHER * (mean_lengths[kind] ? mean_lengths[kind] : 1), from = row - row % ROWS_TOGETHER, ends[2];
  for (long i = 0, group = row / ROWS_TOGETHER; i < 2; i++, group++)
    ends[i] = group ? group * span - (long)(lc_mix(~key + group) % span) : 0;
  for (long half = ROWS_TOGETHER / 2; half > 0; half /= 2) {
    uint64_t hash = lc_mix(key + from + half);
    long share = hash % 10 < 2 ? (long)(hash % 10) * 510 : (long)((hash >> 8 & 255) + (hash >> 16 & 255));
    int is_later = row >= from + half;
    ends[!is_later] = ends[0] + ((ends[1] - ends[0]) * share + 255) / 510;
    from += is_later * half;
  }
  return ends[0] + (row > 0 && has_room(kind)) * PAST_16_BITS;
}

static long offset_sample(long entries, const lc_input *input, const lc_leaf *leaf)
{
  long low = input->ranged ? input->low : input->first, high = leaf->bytes < 4 ? INT16_MAX : INT32_MAX;
  high = input->ranged ? input->high : input->target && input->target < high ? low + input->target : high;
  return (uint64_t)entries < (uint64_t)high - low ? low + entries : high;
}

static long double sorted_sample(uint64_t key, long at, enum lc_data kind, const lc_input *input, const lc_leaf *leaf)
{
  int is_strict = input->contents == LC_INCREASING, is_real = leaf->kind == LC_FLOAT;
  long double low = leaf->kind != LC_UNSIGNED && (kind == LC_MIXED || kind == LC_NEGATIVE) ? -50 : 0;
  long double high = is_real ? INFINITY : (unsigned long)free_integer(0, LC_LIMITS, leaf);
  if (input->ranged)
    low = input->low, high = input->high;
  if (kind != LC_TIES)
    low += floorl(fminl(high - low, 256) / 4 * fraction(lc_mix(key)));
  long double value = low + (entries_before(key, at, kind) + is_strict * at) * (is_real ? 0.25L : 1);
  if (value > high && is_strict)
    lc_skip("an increasing input outgrows its range");
  return value > high ? high : value;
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

static void store_number(char *to, const lc_leaf *leaf, long double value)
{
  __int128 whole = fabsl(value) < 0x1p126L ? (__int128)value : 0;
  if (leaf->kind == LC_FLOAT)
    store_real(to, leaf->bytes, (double)value);
  else
    memcpy(to, &whole, leaf->bytes);
}

/* A value of a pattern, brought to where the input may hold it. */
static long double fitted(long double value, const lc_input *input, const lc_leaf *leaf)
{
  long double low = input->low, span = (long double)input->high - low + (leaf->kind != LC_FLOAT);
  if (input->ranged)
    return value >= low && value <= input->high ? value : span > 0 ? low + fmodl(fabsl(value), span) : low;
  if (input->contents == LC_INDICES || (input->contents == LC_GUARDED_INDICES && value >= 0))
    return index_sample((long)fmodl(value, 4096), LC_PATTERNS, input, leaf);
  return value;
}

static void sample_leaf(char *to, const lc_leaf *leaf, const lc_input *input, enum lc_data kind, uint64_t hash)
{
  if (leaf->kind == LC_FLOAT) {
    store_real(to, leaf->bytes, ranged_real(hash, kind, leaf->bytes, input));
  } else if (leaf->kind == LC_COMPLEX) {
    store_real(to, leaf->bytes / 2, real_sample(hash, kind, leaf->bytes / 2));
    store_real(to + leaf->bytes / 2, leaf->bytes / 2, real_sample(lc_mix(hash + 1), kind, leaf->bytes / 2));
  } else if (leaf->kind != LC_POINTER) {
    __int128 value = leaf->kind == LC_BOOL ? (long)(hash & 1) : integer_sample(hash, kind, input, leaf);
    memcpy(to, &value, leaf->bytes);
  }
}

/* The length of the rows of a matrix. For a bare pointer, each seed tries one of the sizes. */
static long row_length(const lc_object *object, uint64_t seed)
{
  int rank = object->origin->rank;
  return rank > 1 ? object->extent[rank - 1] : lc_size_count ? lc_size[seed % lc_size_count] : 0;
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
  const lc_input *input = &lc_inputs[object->input];
  int is_chosen = lc_samples_are_flat && (kind == LC_LIMITS || kind == LC_CONSTANTS);
  uint64_t key = lc_mix(object->identity + lc_mix(seed * 16 + kind));
  long width = kind == LC_DOMINANT && !input->ranged ? row_length(object, seed) : 0;
  long rows = kind == LC_PATTERNS ? lc_pattern_of_rows(seed) : 0;
  for (long at = lo; at < hi; at += layout->bytes)
    for (const lc_leaf *leaf = layout->leaf; leaf < layout->leaf + layout->leaves; leaf++) {
      long element = kind == LC_RUNS ? at - at % (RUN_LENGTH * layout->bytes) : at;
      long position = lc_samples_are_flat ? 0 : element + leaf->offset;
      uint64_t hash = is_chosen ? seed : lc_mix(key + position * 0x9e3779b97f4a7c15);
      if (kind == LC_CLUSTERS)
        hash = (hash & 0xffffffff) | lc_mix(key + at / (CLUSTER * layout->bytes) + leaf->offset) << 32;
      char *cell = object->bytes + at + leaf->offset;
      long number = at / layout->bytes;
      int is_number = leaf->kind == LC_FLOAT || leaf->kind == LC_SIGNED || leaf->kind == LC_UNSIGNED;
      if (input->contents == LC_OFFSETS)
        store_number(cell, leaf,
                     offset_sample(rows && number > 0 ? number * rows : entries_before(key, number, kind), input, leaf));
      else if (input->contents >= LC_SORTED)
        store_number(cell, leaf, sorted_sample(key, number, kind, input, leaf));
      else if (width > 0 && leaf->kind == LC_FLOAT && number % (width + 1) == 0)
        store_number(cell, leaf, (double)width + fraction(hash));
      else if (each == LC_PATTERNS && is_number)
        store_number(cell, leaf, fitted(lc_pattern(object, seed, number, leaf), input, leaf));
      else
        sample_leaf(cell, leaf, input, each, hash);
    }
}
