/* What comes before what, under every schedule.
 *
 * A *strand* is work that runs on one thread from start to end: a member of a team, a chunk of a loop, a section
 * or a task. It is cut into *segments* wherever something else comes to depend on what it has done so far.
 * Segments are numbered as they begin, and a *clock* is a set of them, kept as intervals. As the run is serial and
 * mostly depth first, a strand's past is a few intervals however many iterations there have been. */
#ifndef LC_STRANDS_H
#define LC_STRANDS_H

#include "races.h"

/* Segment 0 is before everything. */
typedef uint32_t lc_segment;
#define LC_SEGMENTS 0x80000000u

/* ---- clocks.c ---- */

typedef struct {
  lc_segment lo, hi; /* inclusive */
} lc_span;

/* In rising order, with a gap between each span and the next. */
typedef struct {
  lc_span *spans;
  int count, room;
} lc_clock;

void lc_clock_add(lc_clock *clock, lc_segment lo, lc_segment hi);
void lc_clock_join(lc_clock *clock, const lc_clock *other);
/* The end of the span that holds `segment`; 0 if none does. */
lc_segment lc_clock_reach(const lc_clock *clock, lc_segment segment);
void lc_clock_drop(lc_clock *clock);

/* A hash table from a pair of numbers to a block of memory. */
typedef struct {
  struct lc_entry **buckets;
  long count, room;
} lc_table;

/* Adds `bytes` of zeros if the key is new; if `bytes` is 0, gives null instead. */
void *lc_table_at(lc_table *table, uint64_t a, uint64_t b, size_t bytes);
void lc_table_remove(lc_table *table, uint64_t a, uint64_t b);
/* Empties the table. Each value begins with `clocks` clocks. */
void lc_table_clear(lc_table *table, int clocks);

/* A set of locks, by number; 0 is the empty one. */
typedef int lc_locks;

void lc_locks_reset(void);
lc_locks lc_locks_with(lc_locks set, long key);
lc_locks lc_locks_without(lc_locks set, long key);
lc_locks lc_locks_union(lc_locks a, lc_locks b);
int lc_locks_meet(lc_locks a, lc_locks b);
int lc_locks_within(lc_locks part, lc_locks whole);
/* The key of one lock of a set that is not empty, and the set without it. */
long lc_locks_first(lc_locks set, lc_locks *rest);

/* ---- strands.c ---- */

/* What a report calls a strand. */
typedef struct {
  long construct, instance, values[LC_NAMED_ITERATORS];
  uint32_t logged; /* its place in the log, once an access has needed it */
} lc_name;

enum lc_role { LC_MEMBER, LC_CHUNK, LC_TASK, LC_COMMON_PAST };

typedef struct lc_strand {
  lc_segment self;
  lc_segment horizon; /* all up to here are in its past */
  /* Segments in [cover_from, cover_to) can only come before the next barrier, as this one will. A record of
   * theirs therefore stands for a like access of this strand's. */
  lc_segment cover_from, cover_to;
  lc_locks locks;
  /* Locks that were held when its team was forked. They keep out all but the team, whose first segment is given. */
  lc_locks inherited;
  lc_segment inherited_before;
  enum lc_role role;
  int roams; /* it is a chunk that any thread might have been given */
  long serial;
  lc_clock own; /* its past is this and the past of `base` */
  struct lc_strand *base;
  lc_name name;
  /* As the parent of tasks: */
  lc_clock children;
  lc_table dependences;
  struct lc_group *group;
  /* As a task: */
  long flags;
  struct lc_use *uses;
} lc_strand;

/* A SIMD loop that is running. */
typedef struct lc_lanes {
  uint32_t serial, lane;
  long safelen;
  lc_name name;
  struct lc_lanes *outer;
} lc_lanes;

extern const lc_listener lc_order_listener;
extern lc_strand *lc_now;
extern lc_segment lc_last_segment;
/* How many strands and lanes have begun. */
extern long lc_strand_count;
/* How many teams and POSIX threads have. */
extern long lc_team_count;

/* Whether the segments [lo, hi] are all in the running strand's past. If `bound`, so is all that the thread that
 * runs it has done. */
int lc_is_past(lc_segment lo, lc_segment hi, int bound);
/* Whether all that has run so far comes before all that is still to run. */
int lc_is_quiet(void);
lc_lanes *lc_running_lanes(void);
/* The running strand acts on a value that it reads, at `atomic` if that is not null, or else under its locks. */
void lc_observe(lc_ptr atomic, int acquires);
/* It has written the atomic cell. */
void lc_announce(lc_ptr atomic, int releases);

/* ---- shadow.c ---- */

/* Counts the check's own work against the case's fuel, in units of about an iteration of the program. */
LC_INLINE void lc_spend(long work)
{
  if ((lc_fuel -= work) <= 0)
    lc_out_of_fuel(0);
}

/* Ends the case if it has found a race, and has since gone on for long enough. */
void lc_shadow_step(long steps);
void lc_shadow_start(void);
void lc_shadow_give(lc_ptr variable);
/* The kernel returns, and its caller may read what it was passed. */
void lc_shadow_end(long construct);

#endif
