/* The values engine, as woven code sees it: every datum is a 64-bit fingerprint, or print.
 *
 * The low 61 bits of a print are an element of a prime field, in Montgomery form. Integer + - *, and under real
 * math floating-point + - * / too, are the field's own operations; every other operation is a keyed hash. The
 * three bits above say what else is known of the value. docs/values.md has the argument. */
#ifndef LC_VALUES_H
#define LC_VALUES_H

#include "core.h"

typedef uint64_t lc_print;
typedef struct {
  lc_print re, im;
} lc_pair;

/* A register that needs its real value as well as its print. */
#define LC_BOTH(name, type, print_type) \
  typedef struct {                      \
    type value;                         \
    print_type print;                   \
  } name

/* Uninitialised, or computed from what is. The low bits are the site where it was first read. */
#define LC_POISON (1ul << 63)
/* A constant, held in the 62 bits below. */
#define LC_EXACT (1ul << 62)
/* 0 or 1, whatever the data. */
#define LC_TRUTH (1ul << 61)

enum lc_type {
  LC_NO_TYPE, LC_I1, LC_I8, LC_U8, LC_I16, LC_U16, LC_I32, LC_U32, LC_I64, LC_U64, LC_I128, LC_U128,
  LC_F32, LC_F64, LC_F80, LC_SEVERAL_TYPES
};

enum lc_operator {
  LC_ACCESS, LC_ADD, LC_SUB, LC_MUL, LC_DIV, LC_REM, LC_SHL, LC_SHR, LC_AND, LC_OR, LC_XOR, LC_MIN, LC_MAX,
  LC_LT, LC_LE, LC_EQ, LC_NE, LC_NEG, LC_COMPLEMENT, LC_CONVERT, LC_CHOOSE, LC_CALL,
  /* These are not in woven code. */
  LC_CONSTANT, LC_INPUT, LC_BYTE, LC_BYTES, LC_DIVISOR, LC_COMPLEX_MUL, LC_COMPLEX_DIV, LC_FITS, LC_LOW_BITS,
  LC_MEMBER, LC_QUOTIENT, LC_ROOT, LC_EXPONENTIAL
};

/* What is done, in which type, and where. The type of a comparison is that of its operands, and the type of a
 * complex operation that of its parts. */
#define LC_CODE(op, type, site) ((site##u) << 12 | LC_##op << 4 | LC_##type)

typedef struct {
  uint64_t seed;
  uint64_t prime;   /* between 2^60 and 2^61 */
  uint64_t inverse; /* of the prime, modulo 2^64 */
  uint64_t one;     /* 2^64 modulo the prime */
  uint64_t square;  /* 2^128 modulo the prime */
  int real;
  enum lc_type precision; /* under real math, rounding to less than this still counts */
} lc_values_keys;

/* The prints of one object. Those of [lo, hi) have been made; the rest are made when they are first needed. */
typedef struct {
  long lo, hi;
  lc_print *cells;     /* one for each scalar; with several types, one for each byte */
  enum lc_type type;   /* of every cell, as lc_stored_as gives it */
  int blank;           /* the byte that the rest holds; negative if it is uninitialised */
  unsigned char *tags; /* with several types: the type that starts at each byte, if one does */
  unsigned *stamps;    /* the arm of a branch that has logged each cell */
  int *writers;        /* the site of the last store to each byte, in a trace */
  long born;
} lc_shadow;

/* Defined by woven code. Each of its units has its own lc_keys, so that the compiler knows them. */
extern const lc_values_keys lc_shared_keys;
#ifdef LC_VALUES_RUNTIME
#define lc_keys lc_shared_keys
#else
static const lc_values_keys lc_keys;
#endif
extern const int lc_tuned;
/* For each input: 1 if its contents are sampled, plus 2 if those of its rows are. */
extern const unsigned char lc_sampled[];
/* For each condition on sampled data: 1 if it has been false, plus 2 if it has been true. */
extern unsigned char lc_outcomes[];
extern const int lc_outcome_count;

extern lc_shadow lc_shadows[LC_OBJECTS];
/* No print has a tag but poison, nothing is traced, and no branch on data is open: the inline forms below hold. */
extern int lc_is_plain;

/* ---- Constants ---- */

lc_print lc_integer(enum lc_type type, __int128 value);
lc_print lc_floating(long double value);
lc_pair lc_pair_floating(long double _Complex value);
/* Under real math: the literal whose exact value is `element`. */
lc_print lc_literal(uint64_t element, double rounded);

/* ---- Operations ---- */

lc_print lc_unary(unsigned code, lc_print a);
lc_print lc_binary(unsigned code, lc_print a, lc_print b);
lc_print lc_convert(unsigned code, enum lc_type from, lc_print a);
/* A pure function. `key` stands for its name and types; `name` has no suffix for a precision if `in_library`. */
lc_print lc_call(unsigned code, uint64_t key, const char *name, int in_library, int count, const lc_print *arguments);
lc_pair lc_pair_unary(unsigned code, lc_pair a);
lc_pair lc_pair_conjugate(unsigned code, lc_pair a);
lc_pair lc_pair_binary(unsigned code, lc_pair a, lc_pair b);
lc_pair lc_pair_convert(unsigned code, enum lc_type from, lc_pair a);
lc_print lc_pair_compare(unsigned code, lc_pair a, lc_pair b);

/* ---- Memory ---- */

lc_print lc_load(unsigned code, lc_ptr p);
void lc_store(unsigned code, lc_ptr p, lc_print value);
lc_pair lc_pair_load(unsigned code, lc_ptr p);
void lc_pair_store(unsigned code, lc_ptr p, lc_pair value);
void lc_copy_prints(lc_ptr to, lc_ptr from, long bytes, int site);
void lc_fill_prints(lc_ptr to, int byte, long bytes, int site);
void lc_free_prints(lc_ptr block, int site);
/* One print for all the cells of a block. */
lc_print lc_digest(lc_ptr p, long bytes, int site);
/* The real address of a cell that has a real value as well as a print. If that `steers`, it must not be poison. */
void *lc_concrete(unsigned code, lc_ptr p, long bytes, int steers);
/* Makes the prints of [lo, hi) around `p`, and says whether they are inside its object and all of `type`. */
int lc_prepare(enum lc_type type, lc_ptr p, long lo, long hi);

/* ---- Branches on data ----
 *
 * Both arms run, each from the memory that there was before either:
 *   if (lc_branch(condition)) first arm;  if (lc_otherwise()) second arm;  lc_merge each register;  lc_join(); */

int lc_branch(lc_print condition);
int lc_otherwise(void);
lc_print lc_merge(unsigned code, lc_print yes, lc_print no);
lc_pair lc_pair_merge(unsigned code, lc_pair yes, lc_pair no);
void lc_join(void);
/* Returns `value`, which is about to decide a branch or an address, unless it is poison. */
lc_print lc_steer(lc_print value, int site);

#define LC_STEERING(print, value, site) (lc_steer(print, site), value)

#define LC_SELECT(type, merge, code, condition, yes, no) \
  __extension__({                                        \
    type lc_yes = {0}, lc_no = {0};                      \
    if (lc_branch(condition))                            \
      lc_yes = yes;                                      \
    if (lc_otherwise())                                  \
      lc_no = no;                                        \
    lc_yes = merge(code, lc_yes, lc_no);                 \
    lc_join();                                           \
    lc_yes;                                              \
  })

LC_INLINE int lc_decide(int condition, int holds)
{
  lc_outcomes[condition] |= 1 << holds;
  return holds;
}

#define LC_DECIDED(condition, value)        \
  __extension__({                           \
    __auto_type lc_tested = value;          \
    lc_decide(condition, lc_tested != 0);   \
    lc_tested;                              \
  })

/* The minimum or maximum of two real values, as a condition on sampled data. */
#define LC_DECIDE_PICK(type, condition, a, order, b)                                  \
  __extension__({                                                                     \
    type lc_both[2] = {a, b};                                                         \
    lc_decide(condition, lc_both[0] order lc_both[1]) ? lc_both[0] : lc_both[1];      \
  })

/* ---- Inline forms, for long runs ---- */

#define LC_ALWAYS static inline __attribute__((unused, always_inline))
#define LC_SPEND(trips, site) (LC_UNLIKELY((lc_fuel -= (trips)) < 0) ? lc_out_of_fuel(site) : (void)0)

LC_ALWAYS enum lc_type lc_type_in(unsigned code) { return (enum lc_type)(code & 15); }
LC_ALWAYS enum lc_operator lc_operator_in(unsigned code) { return (enum lc_operator)(code >> 4 & 255); }
LC_ALWAYS int lc_site_in(unsigned code) { return (int)(code >> 12); }
LC_ALWAYS int lc_is_floating(enum lc_type type) { return type >= LC_F32; }

/* An integer has the same print whether it is taken as signed or not. */
LC_ALWAYS enum lc_type lc_stored_as(enum lc_type type)
{
  return type >= LC_I8 && type <= LC_U128 ? (enum lc_type)(type & ~1) : type;
}

/* The size of a cell is 2 to this power. */
LC_ALWAYS int lc_shift_of(enum lc_type type) { return 0x0432443322110000 >> 4 * type & 15; }

LC_ALWAYS uint64_t lc_field_sub(uint64_t a, uint64_t b)
{
  uint64_t difference = a - b;
  return difference + (lc_keys.prime & (uint64_t)((int64_t)difference >> 63));
}

LC_ALWAYS uint64_t lc_field_add(uint64_t a, uint64_t b) { return lc_field_sub(a + b, lc_keys.prime); }

LC_ALWAYS uint64_t lc_field_mul(uint64_t a, uint64_t b)
{
  unsigned __int128 product = (unsigned __int128)a * b;
  uint64_t multiple = (uint64_t)product * lc_keys.inverse;
  return lc_field_sub((uint64_t)(product >> 64), (uint64_t)((unsigned __int128)multiple * lc_keys.prime >> 64));
}

/* A hash that is as good as a random function of its arguments, whatever they are. */
LC_INLINE lc_print lc_hash(enum lc_operator op, enum lc_type type, uint64_t a, uint64_t b)
{
  return lc_mix(lc_mix(lc_mix(~lc_keys.seed + 16 * op + type) ^ a) ^ b) >> 4;
}

/* In strict math, the print of a constant, with no tag. Every NaN is the same. */
LC_ALWAYS lc_print lc_hashed_double(double value)
{
  union {
    double value;
    uint64_t bits;
  } number = {value};
  return lc_hash(LC_CONSTANT, LC_F64, value == value ? number.bits : ~0ul, 0);
}

/* A keyed permutation of 64 bits, cut to 60. It is quadratic, so that no rearrangement of a sum of its results
 * gives the same sum; and it is one multiplication, so that it vectorises. Its inputs must be hashes. */
LC_ALWAYS uint64_t lc_scramble(enum lc_operator op, enum lc_type type, uint64_t x)
{
  return x * (2 * x + (lc_mix(lc_keys.seed + 16 * op + type) | 1)) >> 4;
}

/* + - * in any type, and strict floating-point /, on prints with no tags. */
LC_ALWAYS lc_print lc_arithmetic(unsigned code, lc_print a, lc_print b)
{
  enum lc_operator op = lc_operator_in(code);
  enum lc_type type = lc_type_in(code);
  if (lc_keys.real || !lc_is_floating(type))
    return op == LC_ADD ? lc_field_add(a, b) : op == LC_SUB ? lc_field_sub(a, b) : lc_field_mul(a, b);
  if (op == LC_SUB)
    return lc_scramble(LC_ADD, type, a + lc_scramble(LC_NEG, type, b));
  return lc_scramble(op, type, a + (op == LC_DIV ? lc_scramble(LC_DIVISOR, type, b) : b));
}

/* The result of lc_arithmetic, given the union of the bits of all that went into it. */
LC_ALWAYS lc_print lc_unless_poison(lc_print result, lc_print operands) { return result | (operands & LC_POISON); }

LC_INLINE lc_print lc_tuned_binary(unsigned code, lc_print a, lc_print b)
{
  return LC_UNLIKELY(!lc_is_plain) ? lc_binary(code, a, b) : lc_unless_poison(lc_arithmetic(code, a, b), a | b);
}

/* The print of the cell at `p`, if the cells of [lo, hi) around it are there to be used; else null. */
LC_ALWAYS lc_print *lc_cells(enum lc_type type, lc_ptr p, long lo, long hi)
{
  const lc_shadow *shadow = &lc_shadows[p >> LC_OFFSET_BITS];
  long offset = lc_offset(p);
  int usable = shadow->type == lc_stored_as(type) && offset + lo >= shadow->lo && offset + hi <= shadow->hi;
  return usable && !(offset & ((1 << lc_shift_of(type)) - 1)) ? shadow->cells + (offset >> lc_shift_of(type)) : 0;
}

LC_INLINE lc_print lc_tuned_load(unsigned code, lc_ptr p)
{
  const lc_print *cell = lc_cells(lc_type_in(code), p, 0, 1 << lc_shift_of(lc_type_in(code)));
  return LC_UNLIKELY(!cell || !lc_is_plain) ? lc_load(code, p) : *cell;
}

LC_INLINE void lc_tuned_store(unsigned code, lc_ptr p, lc_print value)
{
  lc_print *cell = lc_cells(lc_type_in(code), p, 0, 1 << lc_shift_of(lc_type_in(code)));
  if (LC_UNLIKELY(!cell || !lc_is_plain)) {
    lc_store(code, p, value);
  } else {
    *cell = value;
    lc_operations += lc_side;
  }
}

/* The print of the cell at `p`, for `trips` accesses that are `stride` bytes apart; or null. */
LC_ALWAYS lc_print *lc_span(enum lc_type type, lc_ptr p, long stride, long trips)
{
  long size = 1 << lc_shift_of(type), reach;
  if (stride & (size - 1) || __builtin_mul_overflow(stride, trips - 1, &reach) || reach < -LC_BIAS || reach > LC_BIAS)
    return 0;
  long lo = stride < 0 ? reach : 0, hi = (stride < 0 ? 0 : reach) + size;
  lc_print *cells = lc_cells(type, p, lo, hi);
  return LC_UNLIKELY(!cells) && lc_prepare(type, p, lo, hi) ? lc_cells(type, p, lo, hi) : cells;
}

/* Whether `cell` is none of `trips` cells that start at `first` and are `step` cells apart. */
LC_ALWAYS int lc_misses(const lc_print *cell, const lc_print *first, long step, long trips)
{
  long distance = ((intptr_t)cell - (intptr_t)first) / (long)sizeof *cell, reach = step * (trips - 1);
  if (distance < (reach < 0 ? reach : 0) || distance > (reach < 0 ? 0 : reach))
    return 1;
  return step != 0 && distance % step != 0;
}

#endif
