/* One case of the values engine: run both kernels on prints, and compare their outputs.
 *
 * The case passes as soon as the outputs agree under one set of rules. If they agree under none, a last run with a
 * trace finds the operation to blame. */
#include "parts.h"

#include <string.h>

/* The cap of a point that has to be run, whatever it costs. */
#define UNCAPPED (1L << 55)
#define MOST_LISTED 4096
#define MOST_ARRAYS 8
/* Beyond these numbers of operations, the tables of the laws and of a trace would only overflow. */
#define MOST_LAWFUL 50000000L
#define MOST_TRACED 3000000L
/* An operation under the laws counts as this much more work, so that the sweep keeps to its time. */
#define LAWFUL_COST 10

enum lc_rules lc_rules;
int lc_is_plain, lc_tracing, lc_is_running, lc_laws_matter, lc_reference_divided_by_zero;
uint64_t lc_case_seed;

/* How an output cell can fail to agree, the gravest last. */
enum disagreement { AGREES, UNKNOWN_POINTER, MAYBE_UNSET_IN_REFERENCE, MAYBE_UNSET, DIFFERS, UNSET };

/* What the last run of the two kernels came to. */
static struct {
  const char *fault; /* why a kernel was abandoned, if one was */
  int fault_site, fault_side;
  char fault_cell[256];
  enum disagreement worst;
  lc_ptr cell; /* the first that is as bad as that */
  lc_print observed, expected;
  long count;
} outcome;

/* ---- Faults on the way ---- */

void lc_suspect(const char *fault, int site, lc_ptr cell)
{
  outcome.fault = fault;
  outcome.fault_site = site;
  outcome.fault_side = lc_side;
  if (cell)
    lc_name_cell(outcome.fault_cell, sizeof outcome.fault_cell, cell);
  lc_reset_branches();
  lc_may_exit = 1;
  lc_exit(0, site);
}

lc_print lc_steer(lc_print value, int site)
{
  value = lc_resolve(value);
  if (!(value & LC_POISON))
    return value;
  outcome.observed = value;
  lc_suspect(value & LC_DOUBT || lc_speculating ? "maybe-steers" : "steers", site, 0);
}

/* ---- Comparing outputs ---- */

typedef void comparison(lc_ptr cell, enum disagreement how, lc_print observed, lc_print expected);
static comparison *on_cell;

static enum disagreement judge(enum lc_type type, lc_ptr cell, lc_print observed, lc_print expected)
{
  if (expected >> 62 == 2 && lc_rules != LC_PLAIN) {
    lc_side = LC_REFERENCE;
    lc_record("skip", (int)(expected & LC_SITE_MASK));
    lc_record_text("why", "an output of the reference is computed from uninitialised memory");
    lc_record_cell("cell", cell);
    lc_fail();
  }
  if (expected & LC_POISON)
    return MAYBE_UNSET_IN_REFERENCE;
  if (observed & LC_POISON)
    return observed & LC_DOUBT ? MAYBE_UNSET : UNSET;
  if (lc_rules == LC_ALGEBRA && observed != expected)
    observed = lc_low_print(type, observed), expected = lc_low_print(type, expected);
  return observed == expected || lc_untagged(type, observed) == lc_untagged(type, expected) ? AGREES : DIFFERS;
}

static void compare_number(const lc_object *object, long offset, enum lc_type type)
{
  lc_ptr cell = lc_pointer(object, offset);
  lc_print observed = lc_get(type, cell), expected = lc_get(type, object->twin + offset);
  on_cell(cell, judge(type, cell, observed, expected), observed, expected);
}

/* Two pointers agree if both are null, or if they point to the same place in the same input. */
static void compare_pointer(const lc_object *object, long offset)
{
  lc_ptr ours = *(lc_ptr *)(object->bytes + offset), theirs = *(lc_ptr *)(lc_object_of(object->twin)->bytes + offset);
  uint64_t identity = lc_object_of(ours)->identity, expected = lc_object_of(theirs)->identity;
  int is_known = (identity || !ours) && (expected || !theirs);
  int agrees = identity == expected && lc_offset(ours) == lc_offset(theirs);
  on_cell(lc_pointer(object, offset), !is_known ? UNKNOWN_POINTER : agrees ? AGREES : DIFFERS, LC_POISON, LC_POISON);
}

static void compare_leaf(const lc_object *object, const lc_leaf *leaf, long lo, long hi, long step)
{
  enum lc_type type = lc_leaf_type(leaf);
  for (long at = lo + leaf->offset; at < hi; at += step)
    for (long part = at; part < at + leaf->bytes; part += lc_size_of(type))
      leaf->kind == LC_POINTER ? compare_pointer(object, part) : compare_number(object, part, type);
}

/* The quick way for what is by far the commonest case. */
static int is_identical(const lc_shadow *ours, const lc_shadow *theirs, long lo, long hi)
{
  lc_print differences = 0;
  if (ours->type != theirs->type || ours->tags || lc_tracing)
    return 0;
  for (long i = lo >> lc_shift_of(ours->type); i < hi >> lc_shift_of(ours->type); i++)
    differences |= (ours->cells[i] ^ theirs->cells[i]) | (ours->cells[i] & LC_POISON);
  return !differences;
}

static void compare_object(lc_object *object)
{
  if (object->input < 0 || object->side != LC_TRANSFORMED || !lc_inputs[object->input].output || !object->twin)
    return;
  const lc_layout *layout = object->origin->layout;
  const lc_shadow *ours = lc_shadow_of(lc_pointer(object, 0)), *theirs = lc_shadow_of(object->twin);
  /* Outside what either kernel has used, both hold the input. */
  const lc_shadow *first = ours->lo < ours->hi ? ours : theirs, *second = theirs->lo < theirs->hi ? theirs : ours;
  long lo = first->lo < second->lo ? first->lo : second->lo, hi = first->hi > second->hi ? first->hi : second->hi;
  int differs = lo < hi;
  if (differs && ours->type == theirs->type && !ours->tags && lc_prepare(ours->type, lc_pointer(object, 0), lo, hi) &&
      lc_prepare(ours->type, object->twin, lo, hi))
    differs = !is_identical(ours, theirs, lo, hi);
  for (int i = 0; layout && i < layout->leaves; i++)
    if (layout->leaf[i].kind == LC_POINTER)
      compare_leaf(object, &layout->leaf[i], object->lo, object->hi, layout->bytes);
    else if (differs)
      compare_leaf(object, &layout->leaf[i], lo, hi, layout->bytes);
  for (long at = lo, step; !layout && differs && at < hi; at += step) {
    enum lc_type type = lc_type_at(object->twin + at);
    compare_number(object, at, type);
    step = lc_size_of(type);
  }
}

static void each_output(comparison *visit)
{
  on_cell = visit;
  lc_each_object(compare_object);
}

static void note_worst(lc_ptr cell, enum disagreement how, lc_print observed, lc_print expected)
{
  outcome.count += how != AGREES;
  if (how > outcome.worst || (how && how == outcome.worst && cell < outcome.cell))
    outcome.worst = how, outcome.cell = cell, outcome.observed = observed, outcome.expected = expected;
  if (lc_tracing && how == AGREES)
    lc_trace_right(observed);
}

/* Runs both kernels from fresh inputs, and says whether their outputs agree. */
static int agree(enum lc_rules rules, int tracing)
{
  lc_rules = rules;
  lc_tracing = tracing;
  lc_is_running = 0;
  lc_reset_branches();
  lc_reset_objects();
  lc_reset_laws();
  lc_reset_algebra();
  lc_reset_trace();
  memset(&outcome, 0, sizeof outcome);
  memset(lc_outcomes, 0, lc_outcome_count);
  lc_operations = lc_laws_matter = lc_reference_divided_by_zero = lc_reference_may_overflow = 0;
  for (int side = LC_REFERENCE; side <= LC_TRANSFORMED && !outcome.fault; side++) {
    lc_create_inputs(side);
    lc_is_running = 1;
    lc_run(side);
    lc_is_running = lc_may_exit = 0;
  }
  if (!outcome.fault)
    each_output(note_worst);
  return !outcome.fault && outcome.worst == AGREES && (rules != LC_ALGEBRA || lc_algebra_holds());
}

/* ---- Reports ---- */

static void blame(lc_ptr cell, enum disagreement how, lc_print observed, lc_print expected)
{
  if (how == DIFFERS)
    lc_trace_wrong(observed, expected, cell);
}

static struct {
  int input;
  long count, cells[MOST_LISTED];
  lc_ptr named[3];
} listed[MOST_ARRAYS];
static int listed_count;

static void list(lc_ptr cell, enum disagreement how, lc_print observed, lc_print expected)
{
  const lc_object *object = lc_object_of(cell);
  (void)observed, (void)expected;
  if (how == AGREES)
    return;
  if (!listed_count || listed[listed_count - 1].input != object->input) {
    if (listed_count == MOST_ARRAYS)
      return;
    listed[listed_count].count = 0;
    listed[listed_count++].input = object->input;
  }
  long *count = &listed[listed_count - 1].count, unit = object->origin->layout ? object->origin->layout->bytes : 1;
  lc_ptr *named = listed[listed_count - 1].named;
  /* The two parts of a complex number are one cell. */
  static lc_ptr last;
  int is_second_part = *count && cell - last == (lc_ptr)unit / 2 && object->origin->layout &&
                       object->origin->layout->leaves == 1;
  last = cell;
  if (is_second_part && lc_offset(cell) % unit)
    return;
  if (*count < MOST_LISTED)
    listed[listed_count - 1].cells[*count] = object->parent ? -1 : lc_offset(cell) / unit;
  named[*count < 2 ? *count : 2] = cell;
  ++*count;
}

static void report_cells(void)
{
  static const char *const keys[] = {"first", "second", "last"};
  listed_count = 0;
  each_output(list);
  for (int i = 0; i < listed_count; i++) {
    const lc_object *object = lc_object_of(lc_inputs[listed[i].input].object[LC_TRANSFORMED]);
    long extents[LC_MAX_RANK], row = object->origin->layout ? object->origin->layout->bytes : 1;
    memcpy(extents, object->extent, sizeof extents);
    for (int d = 1; d < object->origin->rank; d++)
      row *= extents[d];
    if (object->open && row > 0)
      extents[0] = (object->hi + row - 1) / row;
    lc_record("cells", 0);
    lc_record_text("array", object->origin->name);
    lc_record_int("count", listed[i].count);
    lc_record_ints("extents", extents, object->origin->rank);
    lc_record_ints("cells", listed[i].cells, listed[i].count < MOST_LISTED ? (int)listed[i].count : MOST_LISTED);
    for (int k = 0; k < 3 && k < listed[i].count; k++)
      lc_record_cell(keys[k], listed[i].named[k]);
  }
}

static void record_poison(lc_print poison)
{
  if ((poison & LC_SITE_MASK) == LC_SITE_MASK) {
    lc_record_int("divides_by_zero", 1);
    return;
  }
  lc_record_int("read_site", (long)(poison & LC_SITE_MASK));
  lc_record_value("read", LC_TRANSFORMED, poison & (LC_POISON | LC_SITE_MASK), LC_NO_TYPE);
}

static int writer_of(lc_ptr cell)
{
  const int *writers = lc_shadow_of(cell)->writers;
  return writers ? writers[lc_offset(cell)] : 0;
}

static void report_outputs(void)
{
  static const char *const kinds[] = {
      "", "unknown-pointer", "maybe-unset-in-reference", "maybe-unset", "differs", "unset"};
  lc_ptr expected = lc_object_of(outcome.cell)->twin + lc_offset(outcome.cell);
  if (lc_tracing)
    each_output(blame);
  lc_record(kinds[outcome.worst], writer_of(outcome.cell));
  lc_record_cell("cell", outcome.cell);
  lc_record_int("traced", lc_tracing);
  lc_record_int("expected_site", writer_of(expected));
  if (outcome.worst == DIFFERS) {
    lc_record_value("observed", LC_TRANSFORMED, outcome.observed, lc_declared_type(outcome.cell));
    lc_record_value("expected", LC_REFERENCE, outcome.expected, lc_declared_type(outcome.cell));
    lc_record_culprit();
  } else if (outcome.worst != UNKNOWN_POINTER) {
    record_poison(outcome.worst == MAYBE_UNSET_IN_REFERENCE ? outcome.expected : outcome.observed);
  }
  report_cells();
}

/* A fault in the reference makes the point invalid, unless it is only that we cannot follow it. */
static void report_fault(void)
{
  int is_followed = !strcmp(outcome.fault, "steers") || !strcmp(outcome.fault, "outside");
  lc_side = is_followed ? outcome.fault_side : LC_TRANSFORMED;
  lc_record(lc_side == LC_REFERENCE ? "skip" : outcome.fault, outcome.fault_site);
  lc_record_int("side", outcome.fault_side);
  lc_record_text("cell", outcome.fault_cell);
  if (outcome.observed)
    record_poison(outcome.observed);
  lc_record_text("why", outcome.observed ? "uninitialised memory decides a branch or an address in the reference"
                                         : "for some data, an access of the reference is out of bounds");
}

static void report_outcomes(void)
{
  static char digits[1 << 16];
  for (int i = 0; i < lc_outcome_count && i < (int)sizeof digits - 1; i++)
    digits[i] = (char)('0' + lc_outcomes[i]);
  lc_record("outcomes", 0);
  lc_record_text("outcomes", digits);
}

/* ---- The sets of rules, in turn ---- */

/* Whether the last run has lost facts for want of space or time. */
static int has_overflowed(void)
{
  return lc_laws_overflowed() || (outcome.fault && !strcmp(outcome.fault, "overflowed"));
}

/* A point that has failed once must not be dropped as too costly for being run again. */
static void allow_reruns(long cap) { lc_cap = cap < UNCAPPED ? 16 * cap : cap; }

static int agree_by_laws(long cap, int *is_too_large)
{
  int agrees = agree(lc_tuned ? LC_PLAIN : LC_FOLDING, 0);
  allow_reruns(cap);
  if (!agrees && lc_rules == LC_PLAIN)
    agrees = agree(LC_FOLDING, 0);
  if (!agrees && lc_laws_matter && lc_operations < MOST_LAWFUL)
    agrees = agree(LC_LAWS, 0);
  *is_too_large = !agrees && lc_laws_matter && (lc_rules != LC_LAWS || has_overflowed());
  return agrees;
}

/* If they do not agree, this leaves in lc_rules the set whose trace will come nearest to the fault. */
static int agree_by_algebra(long cap, int *is_too_large)
{
  if (agree(LC_ALGEBRA, 0))
    return 1;
  int overflowed = has_overflowed(), may_overflow = lc_reference_may_overflow;
  int shows_fault = !overflowed && (outcome.fault || outcome.worst != AGREES);
  allow_reruns(cap);
  if (agree_by_laws(cap, is_too_large))
    return 1;
  enum lc_rules earlier = lc_rules;
  lc_assumes_no_overflow = may_overflow && !overflowed;
  if (lc_assumes_no_overflow && agree(LC_ALGEBRA, 0))
    return 1;
  *is_too_large = overflowed || (lc_assumes_no_overflow && has_overflowed());
  lc_rules = shows_fault && !*is_too_large ? LC_ALGEBRA : earlier;
  return 0;
}

static void report_pass(long cap)
{
  if (lc_outcome_count)
    report_outcomes();
  if (lc_rules == LC_LAWS) {
    lc_record("needs-laws", 0);
    lc_charge(LAWFUL_COST * (lc_operations < cap ? lc_operations : cap));
  } else if (lc_rules == LC_ALGEBRA) {
    lc_report_algebra();
    lc_charge(lc_algebra_work() < cap / 2 ? lc_algebra_work() : cap / 2);
  }
}

void lc_case(void)
{
  long cap = lc_cap, stage = lc_argument[LC_STAGE];
  lc_case_seed = lc_mix(lc_argument[LC_SAMPLE_SEED] + 1);
  for (int i = 0; i < lc_size_count; i++)
    lc_case_seed = lc_mix(lc_case_seed + lc_size[i]);
  lc_assumes_no_overflow = 0;
  int is_too_large, agrees = (stage == LC_NEEDS_ALGEBRA ? agree_by_algebra : agree_by_laws)(cap, &is_too_large);
  if (!agrees && is_too_large && stage != LC_FIRST_STAGE && cap < UNCAPPED)
    lc_costly();
  if (!agrees && (lc_operations < MOST_TRACED || stage == LC_NEEDS_ALGEBRA))
    agrees = agree(lc_rules, lc_operations < MOST_TRACED);
  if (agrees) {
    report_pass(cap);
    return;
  }
  if (is_too_large)
    lc_record("overflowed", 0);
  outcome.fault ? report_fault() : report_outputs();
  lc_fail();
}
