/* What the files of the values runtime share, and woven code does not need. */
#ifndef LC_VALUES_PARTS_H
#define LC_VALUES_PARTS_H

#define LC_VALUES_RUNTIME
#include "values.h"

/* With LC_POISON: the value is uninitialised for some outcomes of branches on data, which may never occur. */
#define LC_DOUBT LC_EXACT
#define LC_SITE_MASK ((1ul << 24) - 1)

/* Positions in lc_argument. */
enum { LC_SAMPLE_KIND = LC_OWN_ARGUMENTS, LC_SAMPLE_SEED, LC_STAGE };
/* How far the sweep has had to go. From the second stage on, a point that overflows the tables is left out. */
enum { LC_FIRST_STAGE, LC_NEEDS_LAWS, LC_NEEDS_ALGEBRA };

/* The rules by which prints are made. Each set is sound by itself, so outputs that agree under any one agree. */
enum lc_rules {
  LC_PLAIN,   /* no tags, so that loops vectorise; min and max commute */
  LC_FOLDING, /* operations on constants and on truth values are carried out */
  LC_LAWS,    /* and those of laws.c, which need a table of terms */
  LC_ALGEBRA  /* and those of algebra.h, which need to know the range of every number and how it was made */
};

/* ---- case.c: one case ---- */

extern enum lc_rules lc_rules;
extern int lc_tracing;
/* A kernel is running, and so can be abandoned. */
extern int lc_is_running;
/* This run has done something to which a law may apply. */
extern int lc_laws_matter;
extern int lc_reference_divided_by_zero;
/* Seeds the inputs of this case. */
extern uint64_t lc_case_seed;
/* Abandons the running kernel at a fault that only some data may lead to, or none. */
LC_NORETURN void lc_suspect(const char *fault, int site, lc_ptr cell);

/* ---- constants.c ---- */

uint64_t lc_element(__int128 value);
uint64_t lc_reciprocal(uint64_t element);
/* The field element that stands for a print of this type. */
uint64_t lc_untagged(enum lc_type type, lc_print value);
/* An integer's print, given its field element. */
lc_print lc_tagged(uint64_t element);
lc_print lc_truth(uint64_t element);
__int128 lc_exact_integer(enum lc_type type, lc_print value);
double lc_exact_floating(lc_print value);
lc_print lc_spoilt(lc_print a, lc_print b);
lc_print lc_byte_of(enum lc_type type, lc_print value, int position);
lc_print lc_from_bytes(enum lc_type type, const lc_print *bytes);
lc_print lc_from_memory(enum lc_type type, const void *bytes);

LC_INLINE uint64_t lc_opposite(uint64_t condition) { return lc_field_sub(lc_keys.one, condition); }
LC_INLINE int lc_is_exact(lc_print value) { return value >> 62 == 1; }
LC_INLINE int lc_is_truth(lc_print value) { return value >> 61 == 1; }
LC_INLINE int lc_is_signed(enum lc_type type) { return type >= LC_I8 && type <= LC_I128 && type % 2 == 0; }
LC_INLINE int lc_size_of(enum lc_type type) { return 1 << lc_shift_of(type); }
LC_INLINE unsigned lc_recode(unsigned code, enum lc_operator op) { return (code & ~0xff0u) | op << 4; }

/* ---- operations.c ---- */

/* The field element for `a < b`. */
uint64_t lc_less(enum lc_type type, lc_print a, lc_print b);
/* `condition ? yes : no`, given the field element of the condition. */
lc_print lc_choose(enum lc_type type, uint64_t condition, lc_print yes, lc_print no);

/* ---- memory.c ---- */

/* The cell at `p`, which is inside its object. These neither log nor count. */
lc_print lc_get(enum lc_type type, lc_ptr p);
void lc_put(enum lc_type type, lc_ptr p, lc_print value);
enum lc_type lc_leaf_type(const lc_leaf *leaf);
/* The type in which the cell at `p` is held. */
enum lc_type lc_type_at(lc_ptr p);
/* The same with the sign that it is declared with; LC_NO_TYPE if it is declared as another. */
enum lc_type lc_declared_type(lc_ptr cell);
extern long lc_births;

LC_INLINE int lc_is_sampled(const lc_object *input) { return lc_sampled[input->input] & (input->parent ? 2 : 1); }
LC_INLINE lc_shadow *lc_shadow_of(lc_ptr p) { return &lc_shadows[p >> LC_OFFSET_BITS]; }

/* ---- branches.c ---- */

/* How many branches are open whose condition depends on data. */
extern int lc_speculating;
void lc_reset_branches(void);
/* Whether a change to this object would have to be undone when the running arm ends. */
int lc_outlives_arm(const lc_shadow *shadow);
/* Notes the cell at `p` before it changes. */
void lc_log(enum lc_type type, lc_ptr p, int site);
/* 1 or 0 if the open branches decide the condition with this field element; else -1. */
int lc_assumed(uint64_t condition);
/* Steps through the conditions that the open branches assume, from `*at` of 0. Says whether there was another. */
int lc_next_assumption(long *at, uint64_t *condition);
/* An integer division traps if its divisor is zero, so the transformed kernel may make one only where the reference
 * does, even if it then discards the quotient. */
void lc_note_divisor(enum lc_type type, lc_print divisor, int site);

/* ---- terms.c: tables from prints to how they were made ---- */

typedef struct {
  lc_print key;
  unsigned code; /* 0 in an empty slot */
  unsigned order : 28, operands : 2, mark : 2;
  lc_print operand[3];
  const char *name;
} lc_term;

typedef struct {
  lc_term *slots;
  long room, count;
  int overflowed;
} lc_terms;

lc_term *lc_find_term(const lc_terms *table, lc_print key);
/* Adds a term, unless the table has one with that key or is full. Any pointer into the table is then stale. */
lc_term *lc_add_term(lc_terms *table, lc_term term);
void lc_clear_terms(lc_terms *table);

/* ---- laws.c: used only from LC_LAWS on ---- */

void lc_reset_laws(void);
/* Whether facts have been lost for want of space or time. */
int lc_laws_overflowed(void);
void lc_remember(enum lc_operator fact, lc_print value, lc_print a, lc_print b, lc_print c);
/* The three words that were remembered, or null. */
const lc_print *lc_recall(enum lc_operator fact, lc_print value);
/* The value, given the conditions of the open branches. */
lc_print lc_resolve(lc_print value);
/* Whether the condition `assumed` implies `condition`. */
int lc_implies(uint64_t assumed, uint64_t condition);
/* An operation that commutes and associates: LC_MIN, LC_MAX, LC_AND, LC_OR or LC_XOR. */
lc_print lc_gather(enum lc_operator op, enum lc_type type, lc_print a, lc_print b);
void lc_note_ring_operation(unsigned code, lc_print result, lc_print a, lc_print b);
void lc_note_widening(enum lc_type from, lc_print result, lc_print a);
int lc_fits_in(enum lc_type type, lc_print value);
lc_print lc_narrowed(enum lc_type to, lc_print value);

/* ---- The files of algebra.h: used only under LC_ALGEBRA ---- */

/* Whether signed arithmetic in the reference is taken not to overflow, and whether that would tell anything. */
extern int lc_assumes_no_overflow, lc_reference_may_overflow;
/* The site of the operation that is being made. */
extern int lc_site_now;

void lc_reset_algebra(void);
/* Whether the rules for exponentials, if the run has used them, had all that they need. */
int lc_algebra_holds(void);
long lc_algebra_work(void);
/* Records what a pass has relied on, and how close its ranges came to their limits. */
void lc_report_algebra(void);
void lc_note_constant(lc_print value, long double rounded);
/* `type` is an integer's, with its sign as declared. */
void lc_note_input(lc_print value, enum lc_type type, const lc_input *input);
/* A hash that has this type among its keys, for an operation that may be undefined. */
void lc_note_opaque(enum lc_type type, lc_print value);
void lc_note_store(lc_print value);
lc_print lc_algebra_binary(enum lc_operator op, enum lc_type type, lc_print a, lc_print b);
lc_print lc_algebra_choose(enum lc_type type, uint64_t condition, lc_print yes, lc_print no);
/* The integer itself, as a print that serves in any wider type. */
lc_print lc_algebra_whole(enum lc_type type, lc_print value);
/* Says whether it knows this function of the library, which has at most three arguments. */
int lc_algebra_call(enum lc_type type, const char *name, int count, const lc_print *arguments, lc_print *result);
/* Whether the polynomial that an integer's print stands for is in this range. */
int lc_is_within(lc_print value, long double lo, long double hi);
/* The print without the wrapping that a value of this type cannot show. */
lc_print lc_low_print(enum lc_type type, lc_print value);

LC_INLINE void lc_note_site(unsigned code) { lc_site_now = lc_site_in(code); }

LC_INLINE int lc_has_quantities(enum lc_type type)
{
  return lc_rules == LC_ALGEBRA && (lc_keys.real || !lc_is_floating(type));
}

/* ---- trace.c: used only while lc_tracing ---- */

void lc_reset_trace(void);
void lc_trace(lc_print result, unsigned code, const char *name, int count, const lc_print *operands);
void lc_trace_constant(lc_print value, double rounded);
/* `value` is the input that the cell holds, or the poison that was just read from it. */
void lc_trace_cell(lc_print value, lc_ptr cell);
void lc_trace_right(lc_print value);
void lc_trace_wrong(lc_print observed, lc_print expected, lc_ptr cell);
/* Adds to the open record, under `key`, a value of one side as an expression of the inputs. */
void lc_record_value(const char *key, int side, lc_print value, enum lc_type type);
/* Adds the operation to blame for the wrong values, if there is one, and its nearest in the reference. */
void lc_record_culprit(void);

#endif
