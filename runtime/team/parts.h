/* What the files of the scheduler share, and woven code does not need. */
#ifndef LC_TEAM_PARTS_H
#define LC_TEAM_PARTS_H

#include "team.h"

/* The stages of an lc_loop. */
enum { LC_OUTSIDE, LC_ENTERED, LC_COUNTING, LC_WORKING };

/* A growing array of pointers. */
typedef struct {
  void **items;
  long room, count;
} lc_list;

/* Counts the events that may let a waiting member go on. */
extern long lc_progress;
/* How often members have given way since an iteration last began, or a team last met. */
extern long lc_spins;

/* The item at `index`; null if it is new. */
void **lc_slot(lc_list *list, long index);
/* Ends the case because the program breaks a rule of its threading model. */
LC_NORETURN void lc_misuse(const char *kind, long construct);
/* Gives way until something has changed. */
void lc_stall(long construct);
/* Gives way, but can go on at any time. */
void lc_yield(void);
void lc_forget_locks(void);

#endif
