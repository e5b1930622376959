/* Turns what the scheduler tells into strands and their pasts. See strands.h.
 *
 * A chunk of a worksharing loop might have run on any thread, so its past is only what the whole team had done
 * at its last barrier. What its own thread had done besides is that member's `history`, which counts only for
 * accesses that are bound to the thread. Taking a lock orders nothing, since another schedule could have taken
 * it in the other order; the exceptions are at `acquire` and lc_observe. */
#include "strands.h"

#include <string.h>

typedef struct lc_group {
  lc_clock tasks;
  struct lc_group *outer;
} group;

/* The finished tasks that named one address, by the kind of their dependence. */
typedef struct {
  lc_clock tasks[LC_DEPEND_MUTEX + 1];
  long key;
} dependence;

typedef struct lc_use {
  dependence *of;
  long kind;
  struct lc_use *next;
} use;

/* A member's chunks of the static loops of one shape, which OpenMP gives to the same thread each time. */
typedef struct shape {
  long trips, chunk, count, room;
  lc_strand **chunks;
  struct shape *next;
} shape;

typedef struct {
  lc_strand own, spare_chunk;
  lc_strand *running, *chunk;
  lc_clock history, orphans; /* its finished chunks, and their children that nothing has waited for */
  lc_clock fence_out, fence_in;
  shape *shapes, *shape;
  long chunks_begun;
  lc_segment cover_from;
  long cover_disturbances;
  lc_lanes *lanes;
} member;

typedef struct {
  lc_strand phase;   /* what came before the last barrier */
  lc_strand ordered; /* and the ordered regions of the current loop so far */
  lc_clock tasks;
  lc_table sources;
  long ordered_loop, latest_loop, latest_disturbances;
  lc_segment latest_first;
} team;

typedef struct {
  lc_clock released, forced;
  lc_segment taken_in, forced_from;
} lock;

typedef struct {
  lc_clock past;
  long sinks;
} source;

lc_strand *lc_now;
lc_segment lc_last_segment;
long lc_strand_count, lc_team_count;

static lc_table locks, atomics;
static lc_strand *initial;
/* Counts the events after which a finished strand may have other successors than the next barrier. */
static long disturbances;
static long operations_at_renewal;
static uint32_t lanes_count;

static member *me(void) { return lc_me->heard; }
static team *my_team(void) { return lc_me->team->heard; }

/* ---- Strands ---- */

static void find_horizon(lc_strand *strand)
{
  lc_segment below = strand->base ? strand->base->horizon : 0, reach = lc_clock_reach(&strand->own, below + 1);
  strand->horizon = reach ? reach : below;
}

static void renew(lc_strand *strand)
{
  if (++lc_last_segment == LC_SEGMENTS)
    lc_team_limit("the run has more than 2^31 iterations and tasks");
  strand->self = lc_last_segment;
  lc_clock_add(&strand->own, strand->self, strand->self);
  find_horizon(strand);
  operations_at_renewal = lc_operations;
}

static void learn(lc_strand *strand, const lc_clock *past)
{
  lc_clock_join(&strand->own, past);
  find_horizon(strand);
}

static void begin(lc_strand *strand, enum lc_role role, lc_strand *base)
{
  strand->role = role;
  strand->base = base;
  strand->serial = ++lc_strand_count;
  renew(strand);
}

static void name(lc_name *name, long construct, long instance, const long *values)
{
  *name = (lc_name){.construct = construct, .instance = instance};
  memcpy(name->values, values, sizeof name->values);
}

static void run(lc_strand *strand) { lc_now = me()->running = strand; }

static void forget_children(lc_strand *strand)
{
  strand->children.count = 0;
  if (strand->dependences.room)
    lc_table_clear(&strand->dependences, LC_DEPEND_MUTEX + 1);
}

static void dispose(lc_strand *strand)
{
  forget_children(strand);
  lc_clock_drop(&strand->own);
  lc_clock_drop(&strand->children);
}

/* Adds the whole past of the running strand to `clock`. */
static void publish(lc_clock *clock)
{
  for (const lc_strand *strand = lc_now; strand; strand = strand->base)
    lc_clock_join(clock, &strand->own);
  if (lc_now->role == LC_MEMBER)
    lc_clock_join(clock, &me()->history);
  disturbances++;
}

static lc_segment reach(lc_segment segment, int bound)
{
  lc_segment end = segment <= lc_now->horizon ? lc_now->horizon : 0;
  for (const lc_strand *strand = lc_now; strand && !end; strand = strand->base)
    end = lc_clock_reach(&strand->own, segment);
  for (const lc_member *m = lc_me; bound && m && !end; m = m->team->parent) {
    const member *state = m->heard;
    end = lc_clock_reach(&state->history, segment);
    end = end ? end : lc_clock_reach(&state->own.own, segment);
  }
  return end;
}

int lc_is_past(lc_segment lo, lc_segment hi, int bound)
{
  for (lc_segment end; lo && (end = reach(lo, bound)) < hi; lo = end + 1)
    if (!end)
      return 0;
  return 1;
}

int lc_is_quiet(void) { return lc_now == initial && initial->horizon == lc_last_segment; }

/* ---- Teams ---- */

static void fork_team(lc_team *forked)
{
  team *state = forked->heard = lc_team_new(sizeof *state);
  lc_strand *phase = &state->phase, *parent = forked->parent ? lc_now : NULL;
  phase->role = state->ordered.role = LC_COMMON_PAST;
  lc_team_count++;
  lc_spend(forked->parent ? 40 * forked->size : 0);
  phase->base = parent;
  state->ordered.base = phase;
  name(&phase->name, forked->construct, ++lc_strand_count, (long[LC_NAMED_ITERATORS]){-1});
  state->ordered.name.construct = -1;
  find_horizon(phase);
  if (parent) {
    phase->inherited = lc_locks_union(parent->inherited, parent->locks);
    phase->inherited_before = lc_last_segment + 1;
  }
  for (int number = 0; number < forked->size; number++) {
    member *m = forked->members[number].heard = lc_team_new(sizeof *m);
    m->running = &m->own;
    m->own.inherited = phase->inherited;
    m->own.inherited_before = phase->inherited_before;
    name(&m->own.name, forked->construct, 0, (long[LC_NAMED_ITERATORS]){number});
    begin(&m->own, LC_MEMBER, phase);
  }
}

static void start(void)
{
  locks = atomics = (lc_table){0};
  lc_last_segment = lanes_count = 0;
  lc_locks_reset();
  fork_team(lc_me->team);
  run(initial = &me()->own);
  lc_strand_count = lc_team_count = 0;
  lc_shadow_start();
}

static void gather(lc_clock *into, lc_clock *from)
{
  lc_clock_join(into, from);
  from->count = 0;
}

/* Moves all that the team has done into its common past. */
static void close_phase(lc_team *met)
{
  team *state = met->heard;
  for (int number = 0; number < met->size; number++) {
    member *m = met->members[number].heard;
    gather(&state->phase.own, &m->own.own);
    gather(&state->phase.own, &m->history);
    m->orphans.count = 0;
    forget_children(&m->own);
    for (shape *s; (s = m->shapes); lc_team_drop(s)) {
      for (long at = 0; at < s->count; at++) {
        dispose(s->chunks[at]);
        lc_team_drop(s->chunks[at]);
      }
      lc_team_drop(s->chunks);
      m->shapes = s->next;
    }
  }
  gather(&state->phase.own, &state->tasks);
  lc_table_clear(&state->sources, 1);
  find_horizon(&state->phase);
}

static void barrier(lc_team *met)
{
  lc_spend(10 * met->size);
  close_phase(met);
  for (int number = 0; number < met->size; number++)
    renew(&((member *)met->members[number].heard)->own);
}

static void join(lc_team *ended)
{
  team *state = ended->heard;
  close_phase(ended);
  lc_clock_join(&lc_now->own, &state->phase.own);
  renew(lc_now);
  for (int number = 0; number < ended->size; number++) {
    member *m = ended->members[number].heard;
    lc_clock *clocks[] = {&m->history, &m->orphans, &m->fence_out, &m->fence_in};
    for (size_t at = 0; at < sizeof clocks / sizeof *clocks; at++)
      lc_clock_drop(clocks[at]);
    dispose(&m->own);
    dispose(&m->spare_chunk);
    lc_team_drop(m);
  }
  dispose(&state->phase);
  dispose(&state->ordered);
  lc_clock_drop(&state->tasks);
  lc_team_drop(state);
}

static void suspend(void)
{
  disturbances++;
  lc_shadow_step(50);
}

static void resume(void)
{
  lc_now = me()->running;
  operations_at_renewal = -1;
}

/* ---- Worksharing ---- */

static void end_chunk(member *m)
{
  lc_strand *chunk = m->chunk;
  lc_clock *own = &chunk->own;
  /* A segment that touched nothing gives its number back, which keeps the clocks free of gaps. */
  if (!m->shape && chunk->self == lc_last_segment && operations_at_renewal == lc_operations) {
    lc_span *last = &own->spans[own->count - 1];
    own->count -= last->hi-- == last->lo;
    lc_last_segment--;
    operations_at_renewal = -1;
  }
  if (own->count)
    lc_clock_join(&m->history, own);
  if (chunk->children.count)
    lc_clock_join(&m->orphans, &chunk->children);
  if (!m->shape) {
    own->count = 0;
    forget_children(chunk);
  }
}

static shape *shape_of(member *m, const lc_loop *loop)
{
  if ((loop->flags & (LC_LOOP_STATIC | LC_LOOP_ORDERED | LC_LOOP_SIMD)) != LC_LOOP_STATIC)
    return NULL;
  long chunk = loop->deal == LC_IN_BLOCKS ? 0 : loop->chunk;
  shape *s = m->shapes;
  while (s && (s->trips != loop->trips || s->chunk != chunk))
    s = s->next;
  if (s || !(loop->flags & LC_LOOP_NOWAIT))
    return s;
  s = lc_team_new(sizeof *s);
  *s = (shape){.trips = loop->trips, .chunk = chunk, .next = m->shapes};
  return m->shapes = s;
}

static void enter_loop(member *m, const lc_loop *loop)
{
  team *state = my_team();
  m->shape = shape_of(m, loop);
  m->chunks_begun = 0;
  /* The chunks of members that went through the same loop before count as cover too. */
  int follows = state->latest_loop == loop->ordinal && state->latest_disturbances == disturbances;
  if (!follows || m->own.self >= state->latest_first) {
    state->latest_loop = loop->ordinal;
    state->latest_disturbances = disturbances;
    state->latest_first = lc_last_segment + 1;
  }
  m->cover_from = state->latest_first;
  m->cover_disturbances = disturbances;
}

static lc_strand *chunk_of_shape(shape *s, long number)
{
  if (number == s->count) {
    if (s->count == s->room)
      s->chunks = lc_team_resize(s->chunks, (s->room = 2 * s->room + 8) * sizeof *s->chunks);
    s->chunks[s->count++] = lc_team_new(sizeof(lc_strand));
  }
  return s->chunks[number];
}

static void begin_chunk(member *m, const lc_loop *loop)
{
  if (m->chunk)
    end_chunk(m);
  else
    enter_loop(m, loop);
  lc_strand *chunk = m->chunk = m->shape ? chunk_of_shape(m->shape, m->chunks_begun++) : &m->spare_chunk;
  if (!chunk->own.count)
    begin(chunk, LC_CHUNK, &my_team()->phase);
  chunk->locks = 0;
  chunk->inherited = m->own.inherited;
  chunk->inherited_before = m->own.inherited_before;
  chunk->roams = !(loop->flags & LC_LOOP_STATIC);
  if (m->cover_disturbances != disturbances) {
    m->cover_disturbances = disturbances;
    m->cover_from = chunk->self;
  }
  chunk->cover_to = chunk->self;
  chunk->cover_from = m->shape || loop->flags & LC_LOOP_ORDERED ? chunk->self : m->cover_from;
  run(chunk);
}

static void iteration(int opens_chunk)
{
  const lc_loop *loop = &lc_me->loop;
  lc_spend(3);
  lc_strand_count += !loop->separate;
  if (!loop->separate)
    return;
  if (opens_chunk)
    begin_chunk(me(), loop);
  name(&lc_now->name, loop->construct, loop->ordinal, loop->iterators);
}

static void loop_end(void)
{
  member *m = me();
  if (!m->chunk)
    return;
  end_chunk(m);
  m->chunk = NULL;
  run(&m->own);
}

static void ordered(int enters)
{
  team *state = my_team();
  if (lc_me->team->size == 1)
    return;
  if (state->ordered_loop != lc_me->loop.ordinal)
    state->ordered.own.count = 0;
  state->ordered_loop = lc_me->loop.ordinal;
  disturbances++;
  if (!enters) {
    lc_clock_join(&state->ordered.own, &lc_now->own);
    renew(lc_now);
  } else if (lc_now->role == LC_CHUNK) {
    /* Nothing else adds to it until this chunk has finished, so it need not be copied. */
    find_horizon(&state->ordered);
    lc_now->base = &state->ordered;
    find_horizon(lc_now);
  } else {
    learn(lc_now, &state->ordered.own);
  }
}

static void sink(uint64_t iteration)
{
  lc_table *sources = &my_team()->sources;
  source *posted = lc_table_at(sources, iteration, lc_me->loop.ordinal, 0);
  if (!posted)
    return;
  learn(lc_now, &posted->past);
  if (--posted->sinks == 0) {
    lc_clock_drop(&posted->past);
    lc_table_remove(sources, iteration, lc_me->loop.ordinal);
  }
}

static void post(uint64_t iteration, long sinks)
{
  if (lc_me->team->size == 1 || sinks == 0)
    return;
  source *posted = lc_table_at(&my_team()->sources, iteration, lc_me->loop.ordinal, sizeof *posted);
  posted->sinks = sinks;
  lc_clock_join(&posted->past, &lc_now->own);
  disturbances++;
  renew(lc_now);
}

/* ---- Tasks ---- */

static void task(long construct, long flags, const long *iterators)
{
  lc_strand *parent = lc_now, *child = lc_team_new(sizeof *child);
  if (!(flags & LC_TASK_ANYWHERE) && (lc_me->team->size == 1 || parent->flags & LC_TASK_FINAL))
    flags = parent->flags & LC_TASK_FINAL;
  lc_spend(20);
  child->flags = flags;
  child->group = parent->group;
  child->cover_from = parent->cover_from;
  child->cover_to = parent->cover_to;
  child->locks = flags & LC_TASK_DEFERRED ? 0 : parent->locks;
  child->inherited = parent->inherited;
  child->inherited_before = parent->inherited_before;
  /* The base knows this already; having it here too closes the gaps in a chain of dependences. */
  lc_clock_add(&child->own, parent->self, parent->self);
  begin(child, LC_TASK, parent);
  name(&child->name, construct, child->serial, iterators);
  run(child);
}

static void depend(long kind, lc_ptr address)
{
  dependence *d = lc_table_at(&lc_now->base->dependences, address, 0, sizeof *d);
  for (int earlier = 0; earlier <= LC_DEPEND_MUTEX; earlier++)
    if (earlier != kind || kind == LC_DEPEND_OUT)
      learn(lc_now, &d->tasks[earlier]);
  if (kind == LC_DEPEND_MUTEX)
    lc_now->locks = lc_locks_with(lc_now->locks, d->key = d->key ? d->key : lc_team_new_key());
  use *u = lc_team_new(sizeof *u);
  *u = (use){d, kind, lc_now->uses};
  lc_now->uses = u;
}

static void task_end(void)
{
  lc_strand *child = lc_now, *parent = child->base;
  for (use *u; (u = child->uses); lc_team_drop(u)) {
    for (int kind = 0; u->kind == LC_DEPEND_OUT && kind <= LC_DEPEND_MUTEX; kind++)
      u->of->tasks[kind].count = 0;
    lc_clock_join(&u->of->tasks[u->kind], &child->own);
    child->uses = u->next;
  }
  if (child->flags & LC_TASK_DEFERRED) {
    lc_clock_join(&parent->children, &child->own);
    if (child->group)
      lc_clock_join(&child->group->tasks, &child->own);
    lc_clock_join(&my_team()->tasks, &child->own);
  } else {
    lc_clock_join(&parent->own, &child->own);
  }
  dispose(child);
  lc_team_drop(child);
  renew(parent);
  run(parent);
}

/* A member's wait covers the tasks of whichever chunks it happened to run. */
static void adopt_orphans(void)
{
  if (lc_now->role != LC_TASK)
    gather(&me()->history, &me()->orphans);
}

static void taskwait(void)
{
  learn(lc_now, &lc_now->children);
  forget_children(lc_now);
  adopt_orphans();
}

static void taskgroup(int opens)
{
  group *g = opens ? lc_team_new(sizeof *g) : lc_now->group;
  if (opens) {
    g->outer = lc_now->group;
    lc_now->group = g;
    return;
  }
  learn(lc_now, &g->tasks);
  lc_now->group = g->outer;
  lc_clock_drop(&g->tasks);
  lc_team_drop(g);
  adopt_orphans();
}

/* ---- Locks, atomics and POSIX threads ---- */

static lock *lock_of(long key) { return lc_table_at(&locks, key, 0, sizeof(lock)); }

/* If an earlier holder took the lock in this strand's past, then its release is there under every schedule. */
static void acquire(long key)
{
  lock *l = lock_of(key);
  if (l->forced_from && lc_is_past(l->forced_from, l->forced_from, 0))
    learn(lc_now, &l->forced);
  l->taken_in = lc_now->self;
  lc_now->locks = lc_locks_with(lc_now->locks, key);
}

static void release(long key)
{
  lock *l = lock_of(key);
  int was_cut = l->taken_in != lc_now->self;
  lc_now->locks = lc_locks_without(lc_now->locks, key);
  lc_now->inherited = lc_locks_without(lc_now->inherited, key);
  if (was_cut) {
    l->forced.count = 0;
    l->forced_from = l->taken_in;
    publish(&l->forced);
  }
  if (lc_argument[LC_RACE_TRUST])
    publish(&l->released);
  if (was_cut || lc_argument[LC_RACE_TRUST])
    renew(lc_now);
}

static void send(long key)
{
  publish(&lock_of(key)->released);
  renew(lc_now);
}

static void receive(long key) { learn(lc_now, &lock_of(key)->released); }

void lc_observe(lc_ptr atomic, int acquires)
{
  const lc_clock *announced = atomic ? lc_table_at(&atomics, atomic, 0, 0) : NULL;
  if (announced && acquires)
    learn(lc_now, announced);
  else if (announced)
    lc_clock_join(&me()->fence_in, announced);
  for (lc_locks held = lc_now->locks; held;)
    receive(lc_locks_first(held, &held));
}

void lc_announce(lc_ptr atomic, int releases)
{
  if (!releases && !me()->fence_out.count)
    return;
  lc_clock *announced = lc_table_at(&atomics, atomic, 0, sizeof *announced);
  if (releases) {
    publish(announced);
    renew(lc_now);
  } else {
    lc_clock_join(announced, &me()->fence_out);
  }
}

static void flush(void)
{
  if (!lc_argument[LC_RACE_TRUST])
    return;
  learn(lc_now, &me()->fence_in);
  publish(&me()->fence_out);
  renew(lc_now);
}

/* ---- SIMD ---- */

lc_lanes *lc_running_lanes(void) { return me()->lanes; }

static void lanes(long construct, long safelen)
{
  lc_lanes *l = lc_team_new(sizeof *l);
  *l = (lc_lanes){.serial = ++lanes_count, .safelen = safelen, .name.construct = construct, .outer = me()->lanes};
  me()->lanes = l;
}

static void lane(long number, const long *iterators)
{
  lc_lanes *l = me()->lanes;
  l->lane = (uint32_t)number;
  name(&l->name, l->name.construct, l->serial, iterators);
  lc_strand_count++;
}

static void lanes_end(void)
{
  lc_lanes *l = me()->lanes;
  me()->lanes = l->outer;
  lc_team_drop(l);
}

const lc_listener lc_order_listener = {
  .start = start, .end = lc_shadow_end, .fork = fork_team, .barrier = barrier, .join = join,
  .suspend = suspend, .resume = resume, .iteration = iteration, .loop_end = loop_end,
  .ordered = ordered, .sink = sink, .source = post,
  .task = task, .give = lc_shadow_give, .depend = depend, .task_end = task_end, .taskwait = taskwait, .group = taskgroup,
  .acquire = acquire, .release = release, .send = send, .receive = receive, .flush = flush,
  .lanes = lanes, .lane = lane, .lanes_end = lanes_end,
};
