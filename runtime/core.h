/* The runtime that every engine shares: one table of objects, faults, and reports.
 *
 * A pointer in woven code is virtual: the number of an object in its high bits and a biased offset in the
 * rest. Arithmetic on it is integer arithmetic, and it can stray terabytes from its object without
 * becoming a pointer into another. So every access is checked against the object that its pointer came
 * from, at the cost of a shift. The first few numbers cover the real address space, which lets pointers
 * from the C library (string literals, `stderr`) pass through the same code.
 *
 * A `site` is a number that stands for a place in the user's source. */
#ifndef LC_CORE_H
#define LC_CORE_H

#include <stddef.h>
#include <stdint.h>

typedef unsigned long lc_ptr;

#define LC_OFFSET_BITS 44
#define LC_BIAS (1L << (LC_OFFSET_BITS - 1))
#define LC_OBJECTS (1L << (64 - LC_OFFSET_BITS))
#define LC_FOREIGN_OBJECTS 16
#define LC_MAX_RANK 8
/* The first few of lc_argument belong to the scheduler of parallel code. An engine's own start here. */
#define LC_OWN_ARGUMENTS 3
#define LC_INLINE static inline __attribute__((unused))
#define LC_NORETURN __attribute__((noreturn, cold))
#define LC_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

enum { LC_REFERENCE, LC_TRANSFORMED };
enum lc_kind { LC_BOOL, LC_SIGNED, LC_UNSIGNED, LC_FLOAT, LC_COMPLEX, LC_POINTER };

/* One scalar inside an element. */
typedef struct {
  long offset;
  enum lc_kind kind;
  int bytes;
  const char *suffix;             /* ".x" or ".v[2]"; empty if the element is that scalar */
  const struct lc_layout *target; /* what a pointer points to, if that is known */
} lc_leaf;

/* The type of an object's elements. */
typedef struct lc_layout {
  long bytes;
  int leaves;
  const lc_leaf *leaf;
} lc_layout;

/* What the source says of an object. */
typedef struct {
  const char *name;
  const lc_layout *layout; /* null if unknown */
  int rank;
  int site;
} lc_origin;

typedef struct {
  long lo, hi;            /* the offsets in [lo, hi) are inside; a dead object has none */
  char *bytes;            /* the real contents at offset 0, zero at birth; pages never touched cost nothing */
  void *shadow;           /* the engine's */
  unsigned char *defined; /* a flag for each byte that lc_write has set; null if all count as set */
  const lc_origin *origin;
  long extent[LC_MAX_RANK];
  int input; /* the input that it is, or is a row of; else -1 */
  int side;  /* the kernel that it belongs to */
  int open;  /* its extent is what the reference touches: a bare pointer, or a row of one */
  int alive;
  int heap;
  short alignment;   /* its start is sure to be a multiple of this, and of no more; 0 if it is taken as aligned */
  char seen;         /* how the program has looked at its address */
  uint64_t identity; /* the same for an input, or a row, on both sides; else 0 */
  lc_ptr parent;     /* for a row, the cell that points to it */
  lc_ptr twin;       /* for the transformed side's inputs and rows, the reference's if that exists */
  char *first_rows;  /* for an input that holds pointers, `bytes` as they were before any kernel ran */
  long reach;        /* an open object can grow up to this offset */
  long floor;        /* and down to this offset */
  void *blocks;      /* what lc_reserve has given it */
  lc_origin row;     /* what `origin` points to, for a row */
} lc_object;

/* An input of the interface. The harness fills in extents and ranges for the sizes of each case. */
typedef struct {
  lc_origin origin;
  enum { LC_SIZE, LC_SCALAR, LC_ARRAY } role;
  int output;
  int open; /* its outermost extent is unknown */
  int elastic; /* it is open, and which cells the reference touches depends on data */
  enum lc_room { LC_NO_ROOM, LC_ROOM_IF_UNTOUCHED, LC_ROOM } room; /* for the transformed kernel, past those cells */
  int single;  /* it is open, and the reference takes it for the address of one element */
  int widest_access; /* in bytes, by the reference: what it is aligned to, whatever its declared type */
  enum lc_contents { LC_ANY, LC_INDICES, LC_GUARDED_INDICES, LC_OFFSETS, LC_SORTED, LC_INCREASING } contents;
  long first, target; /* of the array that those lead into: the number of its first element, and its length or 0 */
  int ranged;
  long low, high; /* inclusive, if ranged */
  long extent[LC_MAX_RANK];
  lc_ptr object[2]; /* by side; a scalar has an object of one cell, and a size has none */
} lc_input;

/* Defined by the harness. */
extern lc_input lc_inputs[];
extern const int lc_input_count, lc_size_count, lc_branch_count;
extern unsigned char lc_reached[];
/* What the code may compare data with. */
extern const double lc_constants[];
extern const int lc_constant_count;
void lc_measure_inputs(void);
void lc_call_ref(void);
void lc_call_opt(void);

/* Defined by the engine. lc_case checks one point; returning from it passes, unless lc_failed is set. It
 * may be abandoned by a skip, so it sets up its own state first. */
void lc_case(void);
void lc_on_birth(lc_object *object);
/* The offsets [lo, hi) have become part of an object: all of it just after birth, more if it grows. */
void lc_on_extent(lc_object *object, long lo, long hi);
void lc_on_death(lc_object *object);

extern lc_object lc_objects[LC_OBJECTS];
extern long lc_size[];            /* the point */
extern long lc_argument[16];      /* the numbers that choose a variant of the case; zero if not given */
extern long lc_operations;        /* statement instances checked; the engine counts them */
extern long lc_fuel;              /* loop iterations and calls that the running kernel has left */
extern long lc_cap;               /* the most work that this case may give the reference */
extern int lc_side;               /* the kernel that is running, or is about to */
extern int lc_failed;             /* end the case as failed, though it runs to its end */
extern volatile int lc_last_call; /* where a crash is reported */

/* ---- A case ---- */

/* Creates the objects of one side's inputs. If the reference's exist, an open object of the transformed
 * side gets the extent that its twin has by now, and cannot grow. */
void lc_create_inputs(int side);
/* Runs a kernel. A fault in the reference skips the case, and its running out of fuel makes it costly.
 * If nothing has been charged, the transformed kernel stands alone: it is costly if it passes lc_cap. */
void lc_run(int side);
/* Counts work on the reference's behalf, and ends the case as costly if that passes lc_cap. The transformed
 * kernel gets fuel in proportion. An engine that does not run the reference calls this with its size. */
void lc_charge(long work);
LC_NORETURN void lc_skip(const char *why);
LC_NORETURN void lc_costly(void);
/* The user's exit(), or abort() if `abnormal`. It is a fault, unless lc_may_exit is set and it is normal:
 * then lc_run returns. */
LC_NORETURN void lc_exit(int abnormal, int site);
extern int lc_may_exit;
/* Some input has real contents in this case. One sample does not show all that the reference may touch, so the
 * transformed kernel may then grow an elastic input too, as it may one that the reference left alone. */
extern int lc_has_samples;

/* For the program's `main`, which sets lc_size and lc_argument and then tries a case. lc_on_end is its own. It is
 * told "passed", "failed", "skipped" or "costly", and a failure then ends the process with status 1. */
void lc_start(int report_descriptor);
void lc_try_case(void);
void lc_on_end(const char *status, long work);
extern const char *const *lc_site_names; /* if set, records name their places */

/* ---- Reports: one JSON object on a line ---- */

void lc_record(const char *kind, int site);
void lc_record_int(const char *key, long value);
void lc_record_ints(const char *key, const long *values, int count);
void lc_record_text(const char *key, const char *text);
/* Writes a name such as "A[2][1].x". */
void lc_record_cell(const char *key, lc_ptr cell);
void lc_record_end(void);
/* Ends any open record, and the case as failed (or skipped, if the reference is running). */
LC_NORETURN void lc_fail(void);
LC_NORETURN void lc_fault(const char *kind, int site);
LC_NORETURN void lc_out_of_fuel(int site);
void lc_open_reports(int descriptor);
void lc_name_cell(char *name, size_t room, lc_ptr cell);

/* ---- Objects ---- */

/* Ends the life of `old`, if it is not null, and starts a new variable's. */
lc_ptr lc_declare(lc_ptr old, const lc_origin *origin, const long *extents);
void lc_release(lc_ptr variable);
lc_ptr lc_allocate(const lc_origin *origin, long bytes, int zeroed);
void lc_free(lc_ptr block, int site);
/* Zeroed memory that lasts as long as the object, with `width` bytes for each 2^shift bytes of it. The result
 * belongs to offset 0, and stays valid if the object grows. */
void *lc_reserve(lc_object *object, long width, int shift);
/* Makes an open object cover the access, or reports it as out of bounds. */
void lc_outside(lc_ptr p, long bytes, int site);
/* Whether the access is inside its object, after any growth that is allowed. It reports nothing. */
int lc_fits(lc_ptr p, long bytes);
/* Ends the life of every object. */
void lc_reset_objects(void);
/* Calls `visit` on each living object, in the order of their numbers. */
void lc_each_object(void (*visit)(lc_object *));
void lc_copy(lc_ptr to, lc_ptr from, long bytes, int site);
/* Reports blocks that overlap in part. Copying one onto itself is harmless. */
void lc_require_apart(lc_ptr to, lc_ptr from, long bytes, int site);
void lc_fill(lc_ptr to, int byte, long bytes, int site);
/* The real address for a pointer that goes to the C library, which may write through it. */
void *lc_export(lc_ptr p);

/* ---- Where objects appear to lie: core/placement.c ---- */

extern long lc_placement; /* which one this case has; set like lc_size */
void lc_reset_placement(void);
/* How many are worth trying, given what the case has looked at. */
long lc_placements(void);
/* In words, as far as the case has looked; empty for placement 0. */
const char *lc_describe_placement(void);
/* The inputs, from the lowest address up. */
lc_input *lc_input_at(int position);
/* A pointer as the program sees it in an integer, and back; and the bytes from `b` to `a`. The `bits` forms are for a
 * program that goes on to test the low bits. One that tests none needs no shifts, and has lc_in_order. */
unsigned long lc_in_order(lc_ptr p);
unsigned long lc_as_integer(lc_ptr p);
unsigned long lc_bits_of(lc_ptr p);
lc_ptr lc_as_pointer(unsigned long address);
long lc_distance(lc_ptr a, lc_ptr b);
long lc_bits_of_distance(lc_ptr a, lc_ptr b);
extern int lc_saw_misalignment; /* of an input */
/* Notes how a new object is aligned, and returns it. */
lc_ptr lc_aligned_to(int bytes, lc_ptr object);
/* Faults if an access that must be aligned to `bytes` is not, or is so only by luck. */
void lc_check_alignment(lc_ptr p, int bytes, int site);

LC_INLINE lc_object *lc_object_of(lc_ptr p) { return &lc_objects[p >> LC_OFFSET_BITS]; }
LC_INLINE long lc_offset(lc_ptr p) { return (long)(p & (2 * LC_BIAS - 1)) - LC_BIAS; }

LC_INLINE lc_ptr lc_pointer(const lc_object *object, long offset)
{
  return ((lc_ptr)(object - lc_objects) << LC_OFFSET_BITS) + LC_BIAS + offset;
}

/* Checks an access against its object. */
LC_INLINE lc_object *lc_check(lc_ptr p, long bytes, int site)
{
  lc_object *object = lc_object_of(p);
  long offset = lc_offset(p);
  if (LC_UNLIKELY(offset < object->lo || offset + bytes > object->hi))
    lc_outside(p, bytes, site);
  return object;
}

/* The real address of a checked access: to data, to control that must have been set, and to set it. */
void *lc_at(lc_ptr p, long bytes, int site);
void *lc_read(lc_ptr p, long bytes, int site);
void *lc_write(lc_ptr p, long bytes, int site);

/* A long run on real numbers repays the time that it takes to compile these at each access. */
#ifdef LC_INLINE_ACCESSES
LC_INLINE void *lc_inline_at(lc_ptr p, long bytes, int site) { return lc_check(p, bytes, site)->bytes + lc_offset(p); }

LC_INLINE void *lc_inline_write(lc_ptr p, long bytes, int site)
{
  return lc_object_of(p)->defined ? lc_write(p, bytes, site) : lc_inline_at(p, bytes, site);
}
#define lc_at lc_inline_at
#define lc_write lc_inline_write
#endif

/* ---- What the printer emits ---- */

#define LC_LOAD(type, p, site) (*(type *)lc_at(p, sizeof(type), site))
#define LC_LOAD_CONTROL(type, p, site) (*(type *)lc_read(p, sizeof(type), site))
#define LC_STORE(type, p, value, site)                  \
  do {                                                  \
    type lc_value = (value);                            \
    *(type *)lc_write(p, sizeof(type), site) = lc_value; \
  } while (0)
#define LC_KNOWN(var, site) (LC_UNLIKELY(!var##_set) ? lc_unset(#var, site) : (void)0, var)
#define LC_TICK(site) (LC_UNLIKELY(--lc_fuel < 0) ? lc_out_of_fuel(site) : (void)0)
#define LC_REACH(branch) (lc_reached[branch] = 1)
#define LC_PICK(name, type, op) LC_INLINE type name(type a, type b) { return a op b ? a : b; }
/* What a datum holds before it is set, in a run on real numbers: a byte that makes a conspicuous number. */
#define LC_GARBAGE 0x47

LC_INLINE void lc_leave(const lc_ptr *variable) { lc_release(*variable); }
LC_NORETURN void lc_unset(const char *variable, int site);

LC_INLINE long lc_divisor(long value, int site)
{
  if (LC_UNLIKELY(value == 0))
    lc_fault("division-by-zero", site);
  return value;
}

LC_INLINE uint64_t lc_mix(uint64_t x)
{
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/* ---- Real numbers: core/data.c and core/samples.c, for the engines that compute with them ---- */

/* The body that a function without one is given: `hash` takes in each argument, and then gives the result. */
uint64_t lc_absorb(uint64_t hash, long double _Complex value);
uint64_t lc_absorb_cells(uint64_t hash, lc_ptr p, long bytes, int site);
LC_INLINE double lc_real_result(uint64_t hash) { return (double)(int64_t)hash / 0x1p63; }
LC_INLINE int lc_integer_result(uint64_t hash) { return (int)(hash % 97); }

enum lc_data {
  LC_MIXED, LC_POSITIVE, LC_NEGATIVE, LC_TIES, LC_HUGE, LC_TINY, LC_WIDE, LC_SPECIAL,
  LC_CONSTANTS, LC_FRACTIONS, LC_RUNS, LC_LIMITS, LC_UNIT, LC_LABELS, LC_CLUSTERS, LC_DOMINANT, LC_PATTERNS,
  LC_DATA_KINDS
};
/* Gives [lo, hi) of an input seeded contents, the same on both sides and within its range if it has one.
 * Any other object that is born unset gets LC_GARBAGE. */
void lc_sample(lc_object *object, long lo, long hi, enum lc_data kind, uint64_t seed);
/* All the cells of an input get one value; with LC_LIMITS and LC_CONSTANTS, the seed says which. */
extern int lc_samples_are_flat;
/* core/patterns.c: a cell under LC_PATTERNS, and the length of every row, or 0 if they vary. */
long double lc_pattern(const lc_object *object, uint64_t seed, long position, const lc_leaf *leaf);
long lc_pattern_of_rows(uint64_t seed);
/* The layout of an object's elements; single bytes if that is unknown. */
const lc_layout *lc_layout_of(const lc_object *object);
/* The value of the scalar that `leaf` describes, in the element at `element`. */
long double _Complex lc_number(const char *element, const lc_leaf *leaf);

#endif
