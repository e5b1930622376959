/* What expanded OpenMP, Cilk and pthreads code calls: threads as coroutines on one core.
 *
 * A member runs until it has to wait, so a run is the same every time. Tasks run where they are created.
 * Which member gets which iteration, and who goes first, are chosen by lc_argument. A listener, if there is
 * one, is told of all that orders the members' work.
 *
 * A `construct` is the number that the expansion gave to a directive or a call. */
#ifndef LC_TEAM_H
#define LC_TEAM_H

#include "core.h"

/* Positions in lc_argument. */
enum { LC_TEAM_SIZE, LC_TEAM_DEAL, LC_TEAM_TURNS };
/* Who gets the iterations that the program leaves open. Numbers from LC_AT_RANDOM up are seeds. */
enum { LC_TO_FIRST, LC_IN_BLOCKS, LC_IN_TURN, LC_TO_LAST, LC_AT_RANDOM };
enum { LC_FORWARD, LC_BACKWARD, LC_INTERLEAVED };

enum { LC_LOOP_STATIC = 1, LC_LOOP_NOWAIT = 2, LC_LOOP_ORDERED = 4, LC_LOOP_SIMD = 8, LC_LOOP_COMPOSITE = 16 };
/* A task that may run `anywhere` needs no team to overlap with its creator: Cilk's, and one on a device. */
enum { LC_TASK_DEFERRED = 1, LC_TASK_FINAL = 2, LC_TASK_ANYWHERE = 4 };
enum { LC_DEPEND_IN, LC_DEPEND_OUT, LC_DEPEND_MUTEX };
enum { LC_LOCK_NESTS = 1, LC_LOCK_POSIX = 2 };
enum { LC_NAMED_ITERATORS = 3 };

/* The worksharing construct that a member is in. Sections are its iterations, and `single` has one. */
typedef struct {
  long construct, flags;
  long ordinal; /* how many the member has met */
  long chunk, trips;
  int separate;      /* its chunks may run on any thread */
  int rank, ranks;   /* the member's place among all who share it */
  int deal, stage;
  long latest, next; /* the iteration that the member began last, and the lowest that it has not finished */
  long iterators[LC_NAMED_ITERATORS];
} lc_loop;

typedef struct lc_member {
  struct lc_team *team;
  int number;
  lc_loop loop;
  void *heard; /* the listener's */
  long group;  /* locks exclude within a contention group only */
  long wish;   /* from omp_set_num_threads; 0 if not set */
  long levels; /* how many teams may nest */
  long tasks;  /* how deep it is in tasks */
  long polls, waits_since, waits_at;
  struct lc_thread *thread;
  struct lc_fiber *fiber;
  struct lc_member *before, *after; /* the ring of all who have not finished */
} lc_member;

/* The initial thread, and each POSIX thread, is a team of one with no parent. */
typedef struct lc_team {
  long construct;
  lc_member *parent;
  int size;
  int league; /* it comes from `teams` */
  int fixed;  /* the program chose its size */
  int level, active_level;
  int arrived, finished;
  long phase;
  void (*body)(void);
  void *heard;
  lc_member members[];
} lc_team;

/* A `key` is a positive number that stands for one lock, or one place where threads meet. */
typedef struct {
  void (*start)(void);
  void (*end)(long construct);
  void (*fork)(lc_team *team);
  void (*barrier)(lc_team *team);
  void (*join)(lc_team *team);
  void (*suspend)(void); /* the member stops somewhere other than at a barrier */
  void (*resume)(void);
  void (*iteration)(int opens_chunk);
  void (*loop_end)(void);
  void (*ordered)(int enters);
  void (*sink)(uint64_t iteration);
  void (*source)(uint64_t iteration, long sinks);
  void (*task)(long construct, long flags, const long *iterators);
  void (*give)(lc_ptr variable);
  void (*depend)(long kind, lc_ptr address);
  void (*task_end)(void);
  void (*taskwait)(void);
  void (*group)(int opens);
  void (*acquire)(long key);
  void (*release)(long key);
  void (*send)(long key);
  void (*receive)(long key);
  void (*flush)(void);
  void (*lanes)(long construct, long safelen);
  void (*lane)(long number, const long *iterators);
  void (*lanes_end)(void);
} lc_listener;

extern const lc_listener *lc_team_listener;
extern lc_member *lc_me;

#define LC_TELL(event) (!lc_team_listener) ? (void)0 : lc_team_listener->event

/* Zeroed memory that lasts until it is dropped or the next run starts. Resizing zeroes nothing. */
void *lc_team_new(size_t bytes);
void *lc_team_resize(void *block, size_t bytes);
void lc_team_drop(void *block);
long lc_team_new_key(void);
/* The key that stands for the running thread. */
long lc_team_thread_key(void);
/* Ends the case because it has outgrown one of our limits. */
LC_NORETURN void lc_team_limit(const char *what);

void lc_team_start(void);
/* Lets the threads that nobody has joined run as far as they can. */
void lc_team_end(long construct);

/* Runs `body` on each member of a new team; `size` is 0 if the program leaves it open. */
void lc_team_fork(long construct, lc_ptr body, long size, long league);
/* A new member has read what was left for it, and waits for its turn. */
void lc_team_begin(void);
void lc_team_barrier(long construct);
long lc_team_masked(long filter);
/* Lets the others run, now and then, if this member seems to be spinning. */
void lc_team_poll(void);

/* A loop is run in passes. Each pass walks all its iterations, and runs the body of the one that is wanted:
 * lc_team_pass gives the first of these and lc_team_iteration the next. `seen` is how many the last pass saw. */
enum { LC_NONE_WANTED = -1, LC_NO_MORE_PASSES = -2 };
void lc_team_loop(long construct, long flags, long chunk);
long lc_team_pass(long seen);
long lc_team_iteration(long number, long i, long j, long k);
long lc_team_ran_last(long seen);
void lc_team_ordered(long construct);
/* Iterations of a doacross loop are known by a hash of their iterators. */
void lc_team_sink(long construct, long iteration);

void lc_team_critical(long construct, long name);
void lc_team_critical_end(long name);
void lc_team_lock_init(lc_ptr lock, long count);
void lc_team_lock(long construct, lc_ptr lock, long flags);
long lc_team_try_lock(long construct, lc_ptr lock, long flags);
void lc_team_unlock(long construct, lc_ptr lock, long flags);
/* Returns -1 to one of the threads, as pthread_barrier_wait does. */
long lc_team_meet(long construct, lc_ptr barrier);
void lc_team_await(long construct, lc_ptr condition, lc_ptr mutex);
void lc_team_signal(lc_ptr condition);

/* Returns the handle of a new POSIX thread. */
long lc_team_spawn(long construct, lc_ptr body);
/* A thread retires, waits to be joined, leaves its result, and vanishes. */
void lc_team_retire(void);
void lc_team_vanish(void);
void lc_team_join(long construct, long handle);
long lc_team_self(void);

/* The thread's copy of a threadprivate variable; null until it keeps one. */
lc_ptr lc_team_local(long variable);
void lc_team_keep(long variable, lc_ptr copy);

long lc_team_thread_num(void);
long lc_team_num_threads(void);
long lc_team_max_threads(void);
long lc_team_num_procs(void);
long lc_team_team_num(void);
long lc_team_num_teams(void);

LC_INLINE long lc_team_level(void) { return lc_me->team->level; }
LC_INLINE long lc_team_active_level(void) { return lc_me->team->active_level; }
LC_INLINE long lc_team_in_parallel(void) { return lc_me->team->active_level > 0; }
LC_INLINE void lc_team_set_num_threads(long size) { lc_me->wish = size; }
LC_INLINE void lc_team_set_max_active_levels(long levels) { lc_me->levels = levels; }
LC_INLINE void lc_team_set_nested(long nested) { lc_me->levels = nested ? INT32_MAX : 1; }

/* ---- What only a listener cares for ---- */

LC_INLINE void lc_team_ordered_end(void) { LC_TELL(ordered)(0); }
LC_INLINE void lc_team_source(long iteration, long sinks) { LC_TELL(source)(iteration, sinks); }
/* The variable was made for the task that has just begun. */
LC_INLINE void lc_team_give(lc_ptr variable) { LC_TELL(give)(variable); }
LC_INLINE void lc_team_depend(long kind, lc_ptr address) { LC_TELL(depend)(kind, address); }
LC_INLINE void lc_team_taskwait(void) { LC_TELL(taskwait)(); }
LC_INLINE void lc_team_group(void) { LC_TELL(group)(1); }
LC_INLINE void lc_team_group_end(void) { LC_TELL(group)(0); }
LC_INLINE void lc_team_flush(void) { LC_TELL(flush)(); }
LC_INLINE void lc_team_lanes(long construct, long safelen) { LC_TELL(lanes)(construct, safelen); }
LC_INLINE void lc_team_lanes_end(void) { LC_TELL(lanes_end)(); }

LC_INLINE void lc_team_lane(long number, long i, long j, long k)
{
  LC_TELL(lane)(number, (const long[]){i, j, k});
}

LC_INLINE void lc_team_task(long construct, long flags, long i, long j, long k)
{
  lc_me->tasks++;
  LC_TELL(task)(construct, flags, (const long[]){i, j, k});
}

LC_INLINE void lc_team_task_end(void)
{
  lc_me->tasks--;
  LC_TELL(task_end)();
}

#endif
