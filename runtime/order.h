/* The order engine's view of the reference, and the state of a check. It is valid as C and as C++.
 *
 * Each written cell has a *stamp* in shadow memory, 0 until its first write. Under Algorithm A a stamp is the last
 * writer, packed into one integer; under Algorithm B it is the number of writes so far. An operation comes as
 * *words*: the subscripts of its cells, the tags of its scalars, and the bits of its data-free values. A *tag*
 * tells which scalar's value a register holds, and from which write. */
#ifndef LC_ORDER_H
#define LC_ORDER_H

#ifndef LC_LINKAGE
#define LC_LINKAGE extern
#endif
#define LC_HOT static inline __attribute__((always_inline, unused))
#define LC_UNUSED __attribute__((unused))

enum { LC_RANK = 8, LC_DEPTH = 16, LC_OPERANDS = 512, LC_TEXT = 1024, LC_NOTES = 2 };

/* The stamp that is expected of a read that an instance does not make. */
#define LC_UNMADE (~0UL)

/* One execution of a statement of the reference; the statement is -1 for none. */
typedef struct {
  int statement;
  long at[LC_DEPTH];
} lc_instance;

typedef struct {
  const char *name;
  int rank;
  int input; /* its position among the inputs, or -1 */
  int in_registers, by_rows, is_flat;
  long offset; /* of its first cell in its object */
  int width;   /* the bytes of a stamp; 0 if it is only read */
} lc_array;

/* An array at the sizes of one run. */
typedef struct {
  unsigned long base;
  long stride[LC_RANK]; /* in bytes */
  long span[LC_RANK];   /* the extents of the shadow: they cover every cell that the reference touches */
  long rows;            /* the outermost extent of the array itself, or the span if it has none */
  void *memory, *shadow; /* the shadow starts on a cache line */
  long tag;       /* in registers: the tag of its present value */
  long life, *lives; /* if its object can be born again: how often it has been, now and at each cell's last write */
} lc_state;

/* A leaf of a statement: the write first. `array` is -1 for a value. */
typedef struct {
  int array, word;
} lc_slot;

typedef struct {
  const char *place;
  int depth;
  const char *const *iterators;
  int slots;
  const lc_slot *slot;
  /* Checks an operation as the next instance of this statement on its cell. If it is, this notes the write and
   * returns its tag, or 1; if not, it changes nothing and returns 0. */
  long (*check)(const long *words);
  /* FirstWriter and NextWriter: whether this statement writes `cell` next after that writer, and in which instance. */
  int (*after)(int statement, const long *writer, const long *cell, long *instance);
  /* What an instance fills its slots with, and the stamp that it finds in each cell that it reads. */
  void (*expect)(const long *instance, long *words, unsigned long *stamps);
  unsigned long (*stamp)(const long *instance);
} lc_statement;

typedef struct {
  int arrays, statements;
  const lc_array *array;
  lc_state *state;
  const lc_statement *statement;
  /* The stamp that a cell ends with: LastWriter, or NumWrites. */
  unsigned long (*last)(int array, const long *cell);
} lc_model;

/* A *shape* describes the words of an operation. It lists how many operands there are; for each its form, and whether
 * it is conditional; how many ways there are; and for each way a statement, and an operand for each of its slots.
 * A form is one of these, or the array whose subscripts the words are. */
enum { LC_BY_ADDRESS = -1, LC_BY_WORD = -2, LC_TO_REGISTER = -3 };

typedef struct {
  const char *kind;
  int site;    /* 0 if no operation is at fault */
  int operand; /* the one at fault, or -1 */
  char message[LC_TEXT], label[LC_TEXT], note[LC_NOTES][LC_TEXT];
  lc_instance from, to; /* the dependence that is broken */
} lc_diagnosis;

enum lc_sizes { LC_VALID, LC_UNDEFINED, LC_INEXACT, LC_TOO_NARROW, LC_TOO_LARGE };

/* ---- order/diagnosis.c ---- */

/* Gives an array its empty shadow, once its spans are set. */
LC_LINKAGE void *lc_order_shadow(const lc_model *model, int array, int is_reborn);
/* Turns the ranges of a statement's iterators into the places of their bits in a stamp, above the first `bit`.
 * Returns whether they fit. */
LC_LINKAGE int lc_order_pack(int depth, const long *low, const long *high, int bit, int *shift);
/* Tries every way of an operation, whatever its subscripts look like. If none is right, reports why. */
LC_LINKAGE long lc_order_retry(const lc_model *model, int site, const int *shape, const long *words);
/* Reports the first cell of an array that has not had all its writes. */
LC_LINKAGE void lc_order_missing(const lc_model *model, int array);
/* Prints to a FILE. `place` is null if no operation is at fault. */
LC_LINKAGE void lc_order_print(void *file, const lc_diagnosis *diagnosis, const char *place);

/* ---- The host: order/case.c, or the probes ---- */

LC_LINKAGE void lc_order_report(const lc_diagnosis *diagnosis);
LC_LINKAGE void *lc_order_allocate(unsigned long bytes);
/* For an array of pointers: the row that holds `address`, or -1, and the address's distance from its start. */
LC_LINKAGE long lc_order_row(const lc_state *state, unsigned long address, long *offset);

/* ---- What checks are made of ---- */

LC_HOT long lc_bits(double value)
{
  long bits;
  __builtin_memcpy(&bits, &value, sizeof bits);
  return bits;
}

/* Subscripts that give `address`, if there are any. `bytes` is the last stride. */
LC_HOT int lc_locate(const lc_state *state, int rank, long bytes, unsigned long address, long *at)
{
  unsigned long rest = address - state->base;
  for (int d = 0; d < rank; d++) {
    unsigned long stride = d + 1 < rank ? state->stride[d] : bytes;
    at[d] = (long)(rest / stride);
    rest %= stride;
  }
  return rest == 0;
}

LC_HOT int lc_locate_in_rows(const lc_state *state, int rank, long bytes, long first, unsigned long address, long *at)
{
  long rest = 0;
  at[0] = lc_order_row(state, address, &rest);
  rest -= first;
  for (int d = 1; d < rank; d++) {
    long stride = d + 1 < rank ? state->stride[d] : bytes;
    at[d] = rest / stride;
    rest %= stride;
  }
  return at[0] >= 0 && rest == 0;
}

/* Long rows of a shadow are whole vectors, so that a tile's stamps do not straddle cache lines. */
LC_HOT long lc_padded(long span) { return span < 256 ? span : (span + 31) & -32; }

/* An iterator, from its bits in a stamp. */
LC_HOT long lc_unpack(unsigned long stamp, const long *low, const int *shift, int d)
{
  return low[d] + (long)((stamp & ((1UL << shift[d + 1]) - 1)) >> shift[d]);
}

#endif
