/* The scheduler of team.h.
 *
 * A member that cannot go on notes the count of `progress` and gives way; it is worth resuming once that
 * count has moved. If nobody is, the program has deadlocked. */
#define _GNU_SOURCE
#include "team.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { STACK_BYTES = 16 << 20, GUARD_BYTES = 1 << 16, MOST_MEMBERS = 256, MOST_FIBERS = 4096, PATIENCE = 256 };
enum { OUTSIDE, ENTERED, COUNTING, WORKING };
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

/* A lock, a POSIX barrier or a condition variable. Those who wait are served in the order of their tickets. */
typedef struct lock {
  long key, group;
  lc_ptr address;
  long tickets, served, depth, count;
  lc_member *owner;
  long owner_tasks;
  struct lock *other_group;
} lock;

/* A growing array of pointers. */
typedef struct {
  void **items;
  long room, count;
} list;

const lc_listener *lc_team_listener;
lc_member *lc_me;

static block blocks = {&blocks, &blocks};
static fiber initial_fiber, *fibers, *idle_fibers;
static long fiber_count, progress, keys, groups;
/* How often members have given way since an iteration last began, or a team last met. */
static long spins;
static lc_member *initial, *starter;
static list locks, criticals, posix_threads;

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

static void **slot(list *l, long index)
{
  l->items = with_room(l->items, &l->room, index, sizeof *l->items);
  return &l->items[index];
}

long lc_team_new_key(void) { return ++keys; }

/* ---- Taking turns ---- */

static LC_NORETURN void misuse(const char *kind, long construct)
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

static int is_ready(const lc_member *m) { return m->waits_since != progress; }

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
    misuse("deadlock", stuck_at);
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
  lc_me->waits_since = progress;
  lc_me->waits_at = construct;
  give_way(team);
  lc_me->waits_since = lc_me->waits_at = NOT_WAITING;
}

static void stall(long construct)
{
  LC_TELL(suspend)();
  wait_for(NULL, construct);
}

static void yield(void)
{
  if (lc_me->after != lc_me && ++spins > MOST_SPINS)
    lc_team_limit("the threads have taken two million turns without ending an iteration or reaching a barrier");
  LC_TELL(suspend)();
  give_way(NULL);
}

void lc_team_poll(void)
{
  if (++lc_me->polls >= PATIENCE || lc_argument[LC_TEAM_TURNS] == LC_INTERLEAVED)
    yield();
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
  lc_me->waits_since = ++progress;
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
  locks = criticals = posix_threads = (list){0};
  progress = keys = groups = spins = 0;
  lc_me = initial = new_team(-1, 1, 0)->members;
  initial->thread = new_thread();
  initial->fiber = &initial_fiber;
  LC_TELL(start)();
}

void lc_team_end(long construct)
{
  for (const lc_member *m = lc_me->after; m != lc_me; m = m->after)
    if (is_ready(m)) {
      yield();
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
  spins = 0;
  LC_TELL(fork)(team);
  for (int at = 0; at < size; at++)
    launch(&team->members[lc_argument[LC_TEAM_TURNS] == LC_BACKWARD ? at : size - 1 - at], me);
  while (team->finished < size)
    wait_for(team, -1);
  for (const lc_member *m = team->members; m < team->members + size; m++)
    if (m->loop.ordinal != team->members->loop.ordinal)
      misuse("uneven-team", (m->loop.ordinal > team->members->loop.ordinal ? m : team->members)->loop.construct);
  LC_TELL(join)(team);
  lc_team_drop(team);
}

void lc_team_barrier(long construct)
{
  lc_team *team = lc_me->team;
  if (team->size == 1 || team->league)
    return;
  if (lc_me->loop.stage != OUTSIDE || lc_me->tasks)
    misuse("bad-nesting", construct);
  long phase = team->phase;
  if (++team->arrived == team->size) {
    team->arrived = spins = 0;
    team->phase++;
    progress++;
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

/* ---- Worksharing ---- */

/* The first iteration from `from` on that is this member's. */
static long first_owned(const lc_loop *loop, long from)
{
  long chunk = from / loop->chunk, ranks = loop->ranks, rank = loop->rank;
  if (loop->deal == LC_TO_FIRST || loop->deal == LC_TO_LAST)
    return rank == (loop->deal == LC_TO_FIRST ? 0 : ranks - 1) ? from : LC_NONE_WANTED;
  if (loop->deal == LC_IN_BLOCKS) {
    long chunks = (loop->trips + loop->chunk - 1) / loop->chunk, each = chunks / ranks, extra = chunks % ranks;
    long first = rank * each + (rank < extra ? rank : extra);
    if (chunk >= first + each + (rank < extra))
      return LC_NONE_WANTED;
    chunk = chunk < first ? first : chunk;
  } else if (loop->deal == LC_IN_TURN) {
    long shift = loop->flags & LC_LOOP_STATIC ? 0 : loop->ordinal;
    chunk += (rank + ranks - (chunk + shift) % ranks) % ranks;
  } else {
    uint64_t seed = lc_mix(lc_mix(loop->deal) + loop->ordinal);
    while ((long)(lc_mix(seed + chunk) % ranks) != rank)
      chunk++;
  }
  return chunk * loop->chunk > from ? chunk * loop->chunk : from;
}

void lc_team_loop(long construct, long flags, long chunk)
{
  lc_loop *loop = &lc_me->loop;
  const lc_team *team = lc_me->team;
  if (loop->stage != OUTSIDE || (lc_me->tasks && team->size > 1))
    misuse("bad-nesting", construct);
  int is_static = flags & LC_LOOP_STATIC, teams = flags & LC_LOOP_COMPOSITE ? lc_team_num_teams() : 1;
  *loop = (lc_loop){.construct = construct, .flags = flags, .ordinal = loop->ordinal + 1, .stage = ENTERED};
  loop->chunk = chunk > 0 ? chunk : 1;
  loop->latest = -1;
  loop->ranks = team->size * teams;
  loop->rank = lc_me->number * teams + (teams > 1 ? lc_team_team_num() : 0);
  loop->separate = loop->ranks > 1 && !(is_static && chunk > 0 && team->fixed);
  loop->deal = is_static ? (chunk > 0 ? LC_IN_TURN : LC_IN_BLOCKS) : lc_argument[LC_TEAM_DEAL];
  /* Locks do not exclude across a league, which shows only if several of its teams have work. */
  if (loop->deal == LC_TO_FIRST && (team->league || teams > 1))
    loop->deal = LC_IN_TURN;
}

long lc_team_pass(long seen)
{
  lc_loop *loop = &lc_me->loop;
  if (loop->stage == ENTERED && (loop->deal == LC_IN_BLOCKS || loop->flags & LC_LOOP_STATIC)) {
    loop->stage = COUNTING;
    return LC_NONE_WANTED;
  }
  if (loop->stage != WORKING) {
    loop->trips = seen;
    loop->stage = WORKING;
    loop->next = first_owned(loop, 0);
    progress++;
    if (loop->next != LC_NONE_WANTED)
      return loop->next;
  }
  LC_TELL(loop_end)();
  loop->stage = OUTSIDE;
  progress++;
  return LC_NO_MORE_PASSES;
}

long lc_team_iteration(long number, long i, long j, long k)
{
  lc_loop *loop = &lc_me->loop;
  loop->next = loop->latest = number;
  loop->iterators[0] = i, loop->iterators[1] = j, loop->iterators[2] = k;
  lc_me->polls = spins = 0;
  progress++;
  LC_TELL(iteration)(loop->chunk == 1 || number % loop->chunk == 0);
  if (lc_argument[LC_TEAM_TURNS] == LC_INTERLEAVED)
    yield();
  return loop->deal == LC_TO_FIRST ? number + 1 : first_owned(loop, number + 1);
}

long lc_team_ran_last(long seen) { return seen > 0 && lc_me->loop.latest == seen - 1; }

/* Waits until every earlier iteration has finished. That is more than OpenMP asks, and always possible. */
static void await_turn(long construct)
{
  const lc_loop *loop = &lc_me->loop;
  const lc_team *team = lc_me->team;
  if (team->size == 1)
    return;
  if (loop->stage != WORKING || !(loop->flags & LC_LOOP_ORDERED))
    misuse("bad-nesting", construct);
  for (const lc_member *m = team->members; m < team->members + team->size; m++) {
    const lc_loop *other = &m->loop;
    while (other->ordinal < loop->ordinal ||
           (other->ordinal == loop->ordinal && other->stage != OUTSIDE && other->next < loop->next))
      stall(construct);
  }
}

void lc_team_ordered(long construct)
{
  await_turn(construct);
  LC_TELL(ordered)(1);
}

void lc_team_sink(long construct, long iteration)
{
  await_turn(construct);
  LC_TELL(sink)(iteration);
}

/* ---- Locks ---- */

static lock *new_lock(lc_ptr address)
{
  lock *l = lc_team_new(sizeof *l);
  l->key = lc_team_new_key();
  l->address = address;
  return l;
}

/* A lock's own bytes hold its number, so one that is born again, or copied, is another lock. */
static lock *lock_at(lc_ptr address, int renew)
{
  void *bytes = lc_at(address, sizeof(uint32_t), 0);
  uint32_t number;
  memcpy(&number, bytes, sizeof number);
  if (renew || number == 0 || number > locks.count || ((lock *)locks.items[number])->address != address) {
    number = ++locks.count;
    *slot(&locks, number) = new_lock(address);
    memcpy(bytes, &number, sizeof number);
  }
  return locks.items[number];
}

static lock *for_my_group(lock *l, long flags)
{
  long group = flags & LC_LOCK_POSIX ? 0 : lc_me->group;
  for (; l->group != group; l = l->other_group)
    if (!l->other_group)
      (l->other_group = new_lock(l->address))->group = group;
  return l;
}

static lock *critical(long name)
{
  void **l = slot(&criticals, name);
  if (!*l)
    *l = new_lock(0);
  return for_my_group(*l, 0);
}

static int is_mine(const lock *l) { return l->owner == lc_me && l->owner_tasks == lc_me->tasks; }

static void acquire(lock *l, long construct, long flags)
{
  if (!(flags & LC_LOCK_NESTS && is_mine(l))) {
    for (long ticket = l->tickets++; l->served != ticket;)
      stall(construct);
    l->owner = lc_me;
    l->owner_tasks = lc_me->tasks;
    LC_TELL(acquire)(l->key);
  }
  l->depth++;
}

static void release(lock *l, long construct)
{
  if (l->depth == 0)
    misuse("bad-unlock", construct);
  if (--l->depth > 0)
    return;
  LC_TELL(release)(l->key);
  l->owner = NULL;
  l->served++;
  progress++;
  lc_team_poll();
}

void lc_team_critical(long construct, long name) { acquire(critical(name), construct, 0); }
void lc_team_critical_end(long name) { release(critical(name), -1); }
void lc_team_lock_init(lc_ptr address, long count) { lock_at(address, 1)->count = count; }

void lc_team_lock(long construct, lc_ptr address, long flags)
{
  acquire(for_my_group(lock_at(address, 0), flags), construct, flags);
}

long lc_team_try_lock(long construct, lc_ptr address, long flags)
{
  lock *l = for_my_group(lock_at(address, 0), flags);
  if (l->served != l->tickets && !(flags & LC_LOCK_NESTS && is_mine(l))) {
    yield();
    return 0;
  }
  acquire(l, construct, flags);
  long depth = l->depth;
  /* The others get to see it taken. */
  lc_team_poll();
  return depth;
}

void lc_team_unlock(long construct, lc_ptr address, long flags)
{
  release(for_my_group(lock_at(address, 0), flags), construct);
}

/* ---- POSIX threads ---- */

long lc_team_meet(long construct, lc_ptr address)
{
  lock *l = lock_at(address, 0);
  if (l->count <= 0)
    misuse("deadlock", construct);
  /* A thread may arrive for the next round before all have left this one, so rounds take turns at two keys. */
  if (!l->other_group)
    l->other_group = new_lock(address);
  long ticket = l->tickets++, round = ticket / l->count, key = (round % 2 ? l->other_group : l)->key;
  LC_TELL(send)(key);
  progress++;
  while (l->tickets / l->count == round)
    stall(construct);
  LC_TELL(receive)(key);
  return ticket % l->count == 0 ? -1 : 0;
}

void lc_team_await(long construct, lc_ptr condition, lc_ptr mutex)
{
  const lock *l = lock_at(condition, 0);
  long signals = l->served;
  lc_team_unlock(construct, mutex, LC_LOCK_POSIX);
  while (l->served == signals)
    stall(construct);
  lc_team_lock(construct, mutex, LC_LOCK_POSIX);
}

/* It wakes all who wait, which POSIX allows. */
void lc_team_signal(lc_ptr condition)
{
  lock_at(condition, 0)->served++;
  progress++;
}

long lc_team_spawn(long construct, lc_ptr body)
{
  lc_team *team = new_team(construct, 1, body);
  thread *t = team->members->thread = new_thread();
  t->handle = ++posix_threads.count;
  *slot(&posix_threads, t->handle) = t;
  LC_TELL(send)(t->key);
  LC_TELL(fork)(team);
  launch(team->members, lc_argument[LC_TEAM_TURNS] == LC_BACKWARD ? lc_me : lc_me->before);
  if (lc_argument[LC_TEAM_TURNS] == LC_INTERLEAVED)
    yield();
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
  progress++;
  while (!t->joined)
    stall(-1);
}

/* The joiner must read the result before another thread leaves one. */
void lc_team_vanish(void) { leave_for(starter); }

void lc_team_join(long construct, long handle)
{
  thread *t = handle > 0 && handle <= posix_threads.count ? posix_threads.items[handle] : NULL;
  while (t && !t->retired)
    stall(construct);
  if (!t || t->joined)
    misuse("bad-join", construct);
  t->joined = 1;
  lc_member *m = lc_me;
  while (m->thread != t)
    m = m->after;
  starter = lc_me;
  switch_to(m);
  LC_TELL(resume)();
  LC_TELL(receive)(t->key);
}
