/* Branches on data. Both arms run, and every cell that either changes becomes a choice between their results.
 *
 * An arm logs a cell before it first changes it. When the arm ends, the log gives back the memory that it started
 * from. So each arm computes from plain values, and `if` gives the same prints as `?:`. */
#include "parts.h"

#include <stdlib.h>

typedef struct {
  lc_ptr p;
  enum lc_type type;
  int site;
  unsigned stamp; /* the cell's, before this entry */
  long born;      /* of its object */
  lc_print before, yes, no;
} entry;

typedef struct {
  lc_print condition; /* a field element, or poison */
  int is_open;        /* the condition is not a constant */
  int holds;          /* which arm is running */
  long first, middle; /* where the entries of each arm start */
  unsigned outer_arm;
  long outer_births;
} branch;

int lc_speculating;

static entry *entries;
static long entry_count, entry_room;
static branch *branches;
static long branch_count, branch_room;
/* The running arm's number, 0 outside any, and how many objects had been born when it began. */
static unsigned arm, arms;
static long arm_births;
/* The reference's integer divisors, each by itself and with the condition under which it was used. */
static lc_terms divisors;

static void *with_room(void *array, long count, long *room, size_t size)
{
  if (count < *room)
    return array;
  *room = 2 * *room + 64;
  if (!(array = realloc(array, *room * size)))
    lc_fault("memory", 0);
  return array;
}

static void speculate(int more)
{
  lc_speculating += more;
  lc_is_plain = lc_rules == LC_PLAIN && !lc_speculating && !lc_tracing;
}

void lc_reset_branches(void)
{
  entry_count = branch_count = arm_births = 0;
  arm = arms = 0;
  speculate(-lc_speculating);
  lc_clear_terms(&divisors);
}

int lc_outlives_arm(const lc_shadow *shadow) { return shadow->born <= arm_births && lc_speculating; }

/* Cells of several types have no stamps, and are logged at every change. */
static unsigned *stamp_of(enum lc_type type, lc_ptr p)
{
  lc_shadow *shadow = lc_shadow_of(p);
  if (shadow->type != type)
    return 0;
  if (!shadow->stamps)
    shadow->stamps = lc_reserve(lc_object_of(p), sizeof(unsigned), lc_shift_of(type));
  return &shadow->stamps[lc_offset(p) >> lc_shift_of(type)];
}

void lc_log(enum lc_type type, lc_ptr p, int site)
{
  if (!lc_outlives_arm(lc_shadow_of(p)))
    return;
  lc_print before = lc_get(lc_stored_as(type), p);
  unsigned *stamp = stamp_of(lc_stored_as(type), p);
  if (stamp && *stamp == arm)
    return;
  entries = with_room(entries, entry_count, &entry_room, sizeof *entries);
  entries[entry_count++] = (entry){p, type, site, stamp ? *stamp : 0, lc_shadow_of(p)->born, before, 0, 0};
  if (stamp)
    *stamp = arm;
}

static lc_print current(const entry *logged) { return lc_get(lc_stored_as(logged->type), logged->p); }

static void undo(long first, long end)
{
  while (end-- > first) {
    const entry *logged = &entries[end];
    if (lc_shadow_of(logged->p)->born != logged->born)
      lc_suspect("freed", logged->site, 0);
    lc_put(lc_stored_as(logged->type), logged->p, logged->before);
    unsigned *stamp = stamp_of(lc_stored_as(logged->type), logged->p);
    if (stamp)
      *stamp = logged->stamp;
  }
}

static void begin_arm(void)
{
  /* Stamps must stay distinct, and 0 is no arm. */
  if (++arms == 0)
    lc_costly();
  arm = arms;
  arm_births = lc_births;
}

static uint64_t assumption(const branch *open)
{
  return open->holds ? open->condition : lc_opposite(open->condition);
}

int lc_assumed(uint64_t condition)
{
  uint64_t negation = lc_opposite(condition);
  for (const branch *open = branches; open < branches + branch_count; open++) {
    uint64_t assumed = assumption(open);
    if (open->is_open && (lc_implies(assumed, condition) || lc_implies(assumed, negation)))
      return lc_implies(assumed, condition);
  }
  return -1;
}

int lc_next_assumption(long *at, uint64_t *condition)
{
  while (*at < branch_count && !branches[*at].is_open)
    ++*at;
  if (*at < branch_count)
    *condition = assumption(&branches[*at]);
  return (*at)++ < branch_count;
}

void lc_note_divisor(enum lc_type type, lc_print divisor, int site)
{
  uint64_t guard = lc_keys.one;
  if (lc_is_exact(divisor) && lc_exact_integer(type, divisor) != 0)
    return;
  if (lc_rules == LC_ALGEBRA) {
    divisor = lc_algebra_whole(type, divisor), type = LC_I128;
    if (lc_is_within(divisor, 1, 0x1p128L))
      return;
  }
  for (const branch *open = branches; open < branches + branch_count; open++)
    guard = open->is_open ? lc_field_mul(guard, assumption(open)) : guard;
  lc_print always = lc_hash(LC_DIVISOR, lc_stored_as(type), divisor, lc_keys.one);
  lc_print here = lc_hash(LC_DIVISOR, lc_stored_as(type), divisor, guard);
  if (lc_side == LC_REFERENCE) {
    lc_add_term(&divisors, (lc_term){.key = here, .code = LC_DIVISOR});
    lc_add_term(&divisors, (lc_term){.key = divisor, .code = LC_DIVISOR, .operand = {guard}});
    return;
  }
  if (divisors.overflowed || lc_find_term(&divisors, always) || lc_find_term(&divisors, here))
    return;
  const lc_term *guarded = lc_find_term(&divisors, divisor);
  if (!guarded || lc_assumed(guarded->operand[0]) != 1)
    lc_suspect("divides", site, 0);
}

int lc_branch(lc_print condition)
{
  condition = lc_resolve(condition);
  condition = condition & LC_POISON ? lc_spoilt(condition, 0) : lc_untagged(LC_I1, condition);
  int is_open = !(condition & LC_POISON) && condition != 0 && condition != lc_keys.one;
  int assumed = is_open && lc_rules >= LC_LAWS ? lc_assumed(condition) : -1;
  if (assumed >= 0)
    condition = assumed ? lc_keys.one : 0, is_open = 0;
  branches = with_room(branches, branch_count, &branch_room, sizeof *branches);
  branches[branch_count++] = (branch){condition, is_open, 1, entry_count, entry_count, arm, arm_births};
  if (is_open) {
    lc_laws_matter = 1;
    speculate(1);
    begin_arm();
  }
  return is_open || condition == lc_keys.one;
}

int lc_otherwise(void)
{
  branch *top = &branches[branch_count - 1];
  if (!top->is_open)
    return top->condition == 0;
  top->holds = 0;
  top->middle = entry_count;
  for (long i = top->first; i < top->middle; i++)
    entries[i].yes = current(&entries[i]);
  undo(top->first, top->middle);
  begin_arm();
  return 1;
}

lc_print lc_merge(unsigned code, lc_print yes, lc_print no)
{
  branch *top = &branches[branch_count - 1];
  if (!top->is_open)
    return top->condition & LC_POISON ? top->condition : top->condition ? yes : no;
  if (yes == no)
    return yes;
  top->holds = 1;
  yes = lc_resolve(yes);
  top->holds = 0;
  no = lc_resolve(no);
  lc_note_site(code);
  lc_print result = lc_choose(lc_type_in(code), top->condition, yes, no);
  if (lc_tracing && result != yes && result != no)
    lc_trace(result, lc_recode(code, LC_CHOOSE), 0, 3, (lc_print[]){lc_truth(top->condition), yes, no});
  return result;
}

lc_pair lc_pair_merge(unsigned code, lc_pair yes, lc_pair no)
{
  return (lc_pair){lc_merge(code, yes.re, no.re), lc_merge(code, yes.im, no.im)};
}

/* Reads every logged cell as each arm left it, and ends with the memory that there was before both. Cells of
 * different types may overlap, so the first arm's stores are made again, and not merely looked up. */
static void collect(const branch *top)
{
  for (long i = top->first; i < entry_count; i++)
    entries[i].no = current(&entries[i]);
  undo(top->middle, entry_count);
  for (long i = top->first; i < top->middle; i++)
    lc_put(lc_stored_as(entries[i].type), entries[i].p, entries[i].yes);
  for (long i = top->middle; i < entry_count; i++)
    entries[i].yes = current(&entries[i]);
  undo(top->first, top->middle);
}

void lc_join(void)
{
  const branch *top = &branches[branch_count - 1];
  long end = entry_count;
  if (top->is_open) {
    collect(top);
    for (long i = top->first; i < end; i++)
      entries[i].yes = lc_merge((unsigned)entries[i].site << 12 | entries[i].type, entries[i].yes, entries[i].no);
    arm = top->outer_arm;
    arm_births = top->outer_births;
    speculate(-1);
    /* The outer arm logs these stores in its turn, over the entries that have been read. */
    entry_count = top->first;
    for (long i = top->first; i < end; i++) {
      entry merged = entries[i];
      lc_log(merged.type, merged.p, merged.site);
      lc_put(lc_stored_as(merged.type), merged.p, merged.yes);
    }
  }
  branch_count--;
}
