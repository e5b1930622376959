/* What code that is woven for the race check calls, besides team.h. */
#ifndef LC_RACES_H
#define LC_RACES_H

#include "team.h"

/* Positions in lc_argument. */
enum {
  LC_RACE_DATA = LC_OWN_ARGUMENTS, /* 0 if no input's contents matter, else 1 + an lc_data + LC_DATA_KINDS * a seed */
  LC_RACE_TRUST,   /* which reads order what follows them after what they saw: those whose `waits` is at most this */
  LC_RACE_BOTH,    /* take both arms of each branch on data that only guards accesses */
  LC_RACE_LENIENT, /* skip a case in which the program faults */
  LC_RACE_ZEROED,  /* memory that has not been set reads as 0 */
  LC_RACE_EXACT,   /* never merge the records of a cell */
  LC_RACE_EXPLAIN, /* keep the place and the strand of every access, and go on after a race */
};

enum {
  LC_WRITES = 1,
  LC_STRANDS = 2,  /* another thread or task may touch the cell */
  LC_LANES = 4,    /* another SIMD lane may */
  LC_BOUND = 8,    /* which cell it touches, or whether it runs, depends on the thread */
  LC_PINNED = 16,  /* the same, in a program whose tasks ask which thread runs them */
  LC_ATOMIC = 32,
  LC_ACQUIRES = 64,
  LC_RELEASES = 128,
  LC_CONSTANT = 256, /* it stores a constant */
};

/* A place in the code that touches memory. Within a function they are numbered in the order of the text. */
typedef struct {
  int site, function;
  short bytes, flags;
  short update; /* accesses with the same number, if it is not 0, are parts of updates that commute */
  short waits;  /* for a read that steers the program: 1 in a loop that only waits, else 2 */
} lc_access;

/* The first few accesses are not in the code. */
enum { LC_SOME_ACCESS, LC_DEATH, LC_CALLER };

/* Defined by the woven program. It has two flags for each branch and one for each access. */
extern const lc_access lc_accesses[];
extern unsigned char lc_race_flags[];
extern const long lc_race_branches, lc_race_accesses;

void lc_race_touch(lc_ptr p, long access);
/* The same for each of `count` addresses, `stride` bytes apart. */
void lc_race_run(lc_ptr p, long stride, long count, long access);
void lc_race_block(lc_ptr p, long bytes, long access);
void lc_race_free(lc_ptr p, long access);
/* Notes which way a branch that could hide a race goes, and returns `taken`. */
int lc_race_branch(long branch, int taken);

LC_INLINE int lc_race_both(void) { return (int)lc_argument[LC_RACE_BOTH]; }

#endif
