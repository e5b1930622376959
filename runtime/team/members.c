/* The members of teams, and whose turn it is.
 *
 * A member that cannot go on notes the count of lc_progress and gives way; it is worth resuming once that
 * count has moved. If nobody is, the program has deadlocked. */
#define _GNU_SOURCE
#include "parts.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { STACK_BYTES = 16 << 20, GUARD_BYTES = 1 << 16, MOST_MEMBERS = 256, MOST_FIBERS = 4096, PATIENCE = 256 };
enum { NOT_WAITING = -1, MOST_SPINS = 2000000 };

typedef struct block {
  struct block *before, *after;
} block;

/* A stack, and where it stopped. Only its first entry uses a ucontext, whose switches cost a system call. */
typedef struct lc_fiber {
  jmp_buf start, place;
  struct lc_fiber *next, *next_idle;
} fiber;

/* What outlives the teams that a thread is part of. */
typedef struct lc_thread {
  long key;
  struct lc_thread **helpers; /* by their numbers in the teams that it forks, one list for each level */
  long helper_room;
  lc_ptr *locals;
  long local_room;
  long handle;
  int retired, joined;
} thread;

const lc_listener *lc_team_listener;
lc_member *lc_me;
long lc_progress, lc_spins;

static block blocks = {&blocks, &blocks};
static fiber initial_fiber, *fibers, *idle_fibers;
static long fiber_count, keys, groups;
static lc_member *initial, *starter;
static lc_list posix_threads;

/* ---- Memory ---- */

void lc_team_limit(const char *what)
{
  lc_side = LC_TRANSFORMED;
  lc_record("team-limit", 0);
  lc_record_text("what", what);
  lc_fail();
}

void *lc_team_resize(void *old, size_t bytes)
{
  block *b = old ? (block *)old - 1 : NULL;
  block *before = b ? b->before : &blocks, *after = b ? b->after : blocks.after;
  b = realloc(b, sizeof *b + bytes);
  if (!b)
    lc_team_limit("there is no more memory");
  *b = (block){before, after};
  before->after = after->before = b;
  return b + 1;
}

void *lc_team_new(size_t bytes) { return memset(lc_team_resize(NULL, bytes), 0, bytes); }

void lc_team_drop(void *old)
{
  if (!old)
    return;
  block *b = (block *)old - 1;
  b->before->after = b->after;
  b->after->before = b->before;
  free(b);
}

/* Makes `index` valid in an array of `*room` items; new ones are zero. */
static void *with_room(void *array, long *room, long index, size_t item)
{
  if (index < *room)
    return array;
  long wider = 2 * index + 4;
  char *grown = lc_team_resize(array, wider * item);
  memset(grown + *room * item, 0, (wider - *room) * item);
  *room = wider;
  return grown;
}

void **lc_slot(lc_list *l, long index)
{
  l->items = with_room(l->items, &l->room, index, sizeof *l->items);
  return &l->items[index];
}

long lc_team_new_key(void) { return ++keys; }

/* ---- Taking turns ---- */

void lc_misuse(const char *kind, long construct)
{
  int in_task = 0;
  lc_member *m = lc_me;
  do
    in_task |= m->tasks > 0;
  while ((m = m->after) != lc_me);
  lc_side = LC_TRANSFORMED;
  lc_record(kind, 0);
  lc_record_int("construct", construct);
  lc_record_int("in_task", in_task);
  lc_fail();
}

static void switch_to(lc_member *next)
{
  lc_member *me = lc_me;
  if (next == me)
    return;
  lc_me = next;
  if (!_setjmp(me->fiber->place))
    _longjmp(next->fiber->place, 1);
}

static int is_ready(const lc_member *m) { return m->waits_since != lc_progress; }

/* The next member in the ring that can go on, looking within `team` first. */
static lc_member *next_ready(const lc_team *team)
{
  lc_member *other = NULL;
  long stuck_at = lc_me->waits_at;
  for (lc_member *m = lc_me->after; m != lc_me; m = m->after) {
    if (is_ready(m) && (!team || m->team == team))
      return m;
    if (is_ready(m) && (!other || (team && m == team->parent && team->finished == team->size)))
      other = m;
    if (m->waits_at > stuck_at)
      stuck_at = m->waits_at;
  }
  if (!other && !is_ready(lc_me))
    lc_misuse("deadlock", stuck_at);
  return other ? other : lc_me;
}

static void give_way(const lc_team *team)
{
  switch_to(next_ready(team));
  lc_me->polls = 0;
  LC_TELL(resume)();
}

/* Waits for something to change. `construct` is -1 for a wait that is nobody's fault. */
static void wait_for(const lc_team *team, long construct)
{
  lc_me->waits_since = lc_progress;
  lc_me->waits_at = construct;
  give_way(team);
  lc_me->waits_since = lc_me->waits_at = NOT_WAITING;
}

void lc_stall(long construct)
{
  LC_TELL(suspend)();
  wait_for(NULL, construct);
}

void lc_yield(void)
{
  if (lc_me->after != lc_me && ++lc_spins > MOST_SPINS)
    lc_team_limit("the threads have taken two million turns without ending an iteration or reaching a barrier");
  LC_TELL(suspend)();
  give_way(NULL);
}

void lc_team_poll(void)
{
  if (++lc_me->polls >= PATIENCE || lc_argument[LC_TEAM_TURNS] == LC_INTERLEAVED)
    lc_yield();
}

/* ---- Teams ---- */

static thread *new_thread(void)
{
  thread *t = lc_team_new(sizeof *t);
  t->key = lc_team_new_key();
  return t;
}

/* Thread 0 of a team is the thread that forked it; the others are the same from one team to the next. */
static thread *helper(thread *master, int level, int number)
{
  if (number == 0)
    return master;
  long index = (long)level * MOST_MEMBERS + number;
  master->helpers = with_room(master->helpers, &master->helper_room, index, sizeof(thread *));
  if (!master->helpers[index])
    master->helpers[index] = new_thread();
  return master->helpers[index];
}

static lc_team *new_team(long construct, int size, lc_ptr body)
{
  lc_team *team = lc_team_new(sizeof *team + size * sizeof(lc_member));
  team->construct = construct;
  team->size = size;
  team->body = (void (*)(void))body;
  for (int number = 0; number < size; number++) {
    lc_member *m = &team->members[number];
    *m = (lc_member){.team = team, .number = number, .levels = INT32_MAX, .before = m, .after = m};
    m->waits_since = m->waits_at = NOT_WAITING;
  }
  return team;
}

static LC_NORETURN void leave_for(lc_member *next)
{
  lc_member *me = lc_me;
  me->before->after = me->after;
  me->after->before = me->before;
  me->fiber->next_idle = idle_fibers;
  idle_fibers = me->fiber;
  lc_me = next;
  _longjmp(next->fiber->place, 1);
}

/* Runs on a new stack, and notes a place there from which any number of members can start. */
static void run_members(void)
{
  if (!_setjmp(fibers->start))
    _longjmp(starter->fiber->place, 1);
  lc_me->team->body();
  lc_me->team->finished++;
  lc_me->waits_since = ++lc_progress;
  leave_for(next_ready(lc_me->team));
}

static void enter_stack(char *stack)
{
  static ucontext_t context;
  context.uc_stack.ss_sp = stack;
  if (_setjmp(starter->fiber->place))
    return;
  stack_t room = {.ss_sp = context.uc_stack.ss_sp, .ss_size = STACK_BYTES};
  getcontext(&context);
  context.uc_stack = room;
  context.uc_link = NULL;
  makecontext(&context, run_members, 0);
  setcontext(&context);
}

static fiber *take_fiber(void)
{
  fiber *f = idle_fibers;
  if (f) {
    idle_fibers = f->next_idle;
    return f;
  }
  if (fiber_count == MOST_FIBERS)
    lc_team_limit("more than 4096 threads are alive at once");
  char *stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  f = calloc(1, sizeof *f);
  if (!f || stack == MAP_FAILED || mprotect(stack, GUARD_BYTES, PROT_NONE))
    lc_team_limit("there is no memory for another thread's stack");
  f->next = fibers;
  fibers = f;
  fiber_count++;
  enter_stack(stack);
  return fibers;
}

/* Puts a member in the ring after `place`, and runs it as far as lc_team_begin. */
static void launch(lc_member *m, lc_member *place)
{
  m->before = place;
  m->after = place->after;
  m->before->after = m->after->before = m;
  starter = lc_me;
  m->fiber = take_fiber();
  memcpy(m->fiber->place, m->fiber->start, sizeof(jmp_buf));
  switch_to(m);
}

void lc_team_begin(void)
{
  switch_to(starter);
  LC_TELL(resume)();
  if (!lc_me->team->parent)
    LC_TELL(receive)(lc_me->thread->key);
}

void lc_team_start(void)
{
  while (blocks.after != &blocks)
    lc_team_drop(blocks.after + 1);
  for (fiber *f = idle_fibers = fibers; f; f = f->next)
    f->next_idle = f->next;
  posix_threads = (lc_list){0};
  lc_forget_locks();
  lc_progress = keys = groups = lc_spins = 0;
  lc_me = initial = new_team(-1, 1, 0)->members;
  initial->thread = new_thread();
  initial->fiber = &initial_fiber;
  LC_TELL(start)();
}

void lc_team_end(long construct)
{
  for (const lc_member *m = lc_me->after; m != lc_me; m = m->after)
    if (is_ready(m)) {
      lc_yield();
      m = lc_me;
    }
  LC_TELL(end)(construct);
}

long lc_team_num_procs(void) { return lc_argument[LC_TEAM_SIZE] > 0 ? lc_argument[LC_TEAM_SIZE] : 2; }

long lc_team_max_threads(void)
{
  if (lc_me->wish > 0)
    return lc_me->wish;
  return lc_me->team->active_level && lc_team_num_procs() > 2 ? 2 : lc_team_num_procs();
}

void lc_team_fork(long construct, lc_ptr body, long size, long league)
{
  lc_member *me = lc_me;
  int fixed = size > 0 || (!league && me->wish > 0);
  if (size <= 0)
    size = league ? lc_team_num_procs() : lc_team_max_threads();
  if (!league && me->team->active_level >= me->levels)
    size = 1;
  if (size > MOST_MEMBERS)
    size = MOST_MEMBERS, fixed = 0;
  lc_team *team = new_team(construct, size, body);
  team->parent = me;
  team->league = league;
  team->fixed = fixed;
  team->level = me->team->level + !league;
  team->active_level = me->team->active_level + (!league && size > 1);
  for (lc_member *m = team->members; m < team->members + size; m++) {
    m->thread = helper(me->thread, team->level, m->number);
    m->group = league ? ++groups : me->group;
    m->wish = me->wish;
    m->levels = me->levels;
  }
  lc_spins = 0;
  LC_TELL(fork)(team);
  for (int at = 0; at < size; at++)
    launch(&team->members[lc_argument[LC_TEAM_TURNS] == LC_BACKWARD ? at : size - 1 - at], me);
  while (team->finished < size)
    wait_for(team, -1);
  for (const lc_member *m = team->members; m < team->members + size; m++)
    if (m->loop.ordinal != team->members->loop.ordinal)
      lc_misuse("uneven-team", (m->loop.ordinal > team->members->loop.ordinal ? m : team->members)->loop.construct);
  LC_TELL(join)(team);
  lc_team_drop(team);
}

void lc_team_barrier(long construct)
{
  lc_team *team = lc_me->team;
  if (team->size == 1 || team->league)
    return;
  if (lc_me->loop.stage != LC_OUTSIDE || lc_me->tasks)
    lc_misuse("bad-nesting", construct);
  long phase = team->phase;
  if (++team->arrived == team->size) {
    team->arrived = lc_spins = 0;
    team->phase++;
    lc_progress++;
    LC_TELL(barrier)(team);
    give_way(team);
  }
  while (team->phase == phase)
    wait_for(team, construct);
}

long lc_team_masked(long filter) { return lc_team_thread_num() == filter; }
long lc_team_thread_num(void) { return lc_me->team->league ? 0 : lc_me->number; }
long lc_team_num_threads(void) { return lc_me->team->league ? 1 : lc_me->team->size; }
long lc_team_thread_key(void) { return lc_me->thread->key; }

/* The member of the league, or else the outermost one, that this one descends from. */
static const lc_member *league_member(void)
{
  const lc_member *m = lc_me;
  while (!m->team->league && m->team->parent)
    m = m->team->parent;
  return m;
}

long lc_team_team_num(void) { return league_member()->number; }
long lc_team_num_teams(void) { return league_member()->team->size; }

lc_ptr lc_team_local(long variable)
{
  return variable < lc_me->thread->local_room ? lc_me->thread->locals[variable] : 0;
}

void lc_team_keep(long variable, lc_ptr copy)
{
  thread *t = lc_me->thread;
  t->locals = with_room(t->locals, &t->local_room, variable, sizeof *t->locals);
  t->locals[variable] = copy;
}

/* ---- POSIX threads ---- */

long lc_team_spawn(long construct, lc_ptr body)
{
  lc_team *team = new_team(construct, 1, body);
  thread *t = team->members->thread = new_thread();
  t->handle = ++posix_threads.count;
  *lc_slot(&posix_threads, t->handle) = t;
  LC_TELL(send)(t->key);
  LC_TELL(fork)(team);
  launch(team->members, lc_argument[LC_TEAM_TURNS] == LC_BACKWARD ? lc_me : lc_me->before);
  if (lc_argument[LC_TEAM_TURNS] == LC_INTERLEAVED)
    lc_yield();
  return t->handle;
}

long lc_team_self(void) { return lc_me->thread->handle; }

void lc_team_retire(void)
{
  thread *t = lc_me->thread;
  if (lc_me == initial) {
    lc_team_end(-1);
    lc_exit(0, 0);
  }
  LC_TELL(send)(t->key);
  t->retired = 1;
  lc_progress++;
  while (!t->joined)
    lc_stall(-1);
}

/* The joiner must read the result before another thread leaves one. */
void lc_team_vanish(void) { leave_for(starter); }

void lc_team_join(long construct, long handle)
{
  thread *t = handle > 0 && handle <= posix_threads.count ? posix_threads.items[handle] : NULL;
  while (t && !t->retired)
    lc_stall(construct);
  if (!t || t->joined)
    lc_misuse("bad-join", construct);
  t->joined = 1;
  lc_member *m = lc_me;
  while (m->thread != t)
    m = m->after;
  starter = lc_me;
  switch_to(m);
  LC_TELL(resume)();
  LC_TELL(receive)(t->key);
}
