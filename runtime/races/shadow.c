/* The shadow memory of the race check: who has touched each cell, and whether that is in the running strand's past.
 *
 * A cell's shadow is two segments, its last write and a read that stands for all since. That is enough for plain
 * loops and barriers. Where it is not (locks, or readers that will be waited for separately) the cell *spills* to
 * a list of records. Records of one access that pile up are merged into a range of segments, which is safe, and
 * keeps memory from growing with the iterations; if such a range is ever in doubt, the case is run again exactly. */
#include "strands.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ALIKE = 3, MOST_RACES = 256, MOST_AFTER_A_RACE = 2000000, DEEPEST_NAME = 64 };
enum { ATOMIC_KEY = -1, NAME_NUMBERS = 2 + LC_NAMED_ITERATORS };

/* If `write` is LC_SEGMENTS or more, the rest of it is the number of the first record. */
typedef struct {
  lc_segment write, read;
} cell;

typedef struct {
  uint32_t next;
  lc_segment lo, hi; /* for a lane, its number and the serial of its loop */
  uint32_t name;
  lc_locks locks;
  unsigned access : 28, writes : 1;
  unsigned roams : 1;     /* a write that is bound to the thread, by a chunk that any thread might have run */
  unsigned contested : 1; /* and it took the place of another chunk's */
} record;

typedef struct {
  cell *cells;
  uint32_t *lanes;
  long born_in; /* the serial of a strand */
  int shift;    /* a cell is 2^shift bytes; -1 until the first access */
  char owned;   /* each member of a team has made one like it */
  char spilled;
} shadow;

/* An access that is being checked. */
typedef struct {
  lc_ptr p;
  long number;
  const lc_access *access;
  int writes, bound;
  lc_locks locks, held; /* what it holds itself, and that with what it inherits */
} visit;

typedef struct {
  lc_name name;
  uint32_t parent;
} logged_name;

static shadow shadows[LC_OBJECTS];
static record *records;
static uint32_t record_count, record_room, idle_records;
static logged_name *names;
static uint32_t name_count, name_room;
static lc_table reported;
static long races, steps_after_a_race, returned_at;
static int explains, was_bound;

/* ---- Reports ---- */

static int is_new(uint64_t a, uint64_t b)
{
  char *seen = lc_table_at(&reported, a, b, 1);
  return !*seen && (*seen = 1);
}

static uint32_t log_name(lc_name *name, uint32_t parent)
{
  if (name->construct < 0)
    return parent;
  if (!name->logged) {
    if (++name_count >= name_room)
      names = lc_team_resize(names, (name_room = 2 * name_count + 64) * sizeof *names);
    names[name_count] = (logged_name){*name, parent};
    name->logged = name_count;
  }
  return name->logged;
}

static uint32_t strand_name(lc_strand *strand)
{
  if (!explains || !strand)
    return 0;
  return strand->name.logged ? strand->name.logged : log_name(&strand->name, strand_name(strand->base));
}

/* Writes the names from where the two strands part, innermost first. */
static void record_names(uint32_t a, uint32_t b)
{
  long lists[2][DEEPEST_NAME * NAME_NUMBERS];
  int counts[2] = {0, 0};
  while (a != b) {
    int side = b > a;
    uint32_t *deeper = side ? &b : &a;
    const lc_name *name = &names[*deeper].name;
    /* In a deep recursion the middle is left out. */
    counts[side] -= counts[side] == DEEPEST_NAME;
    long *to = lists[side] + NAME_NUMBERS * counts[side]++;
    to[0] = name->construct, to[1] = name->instance;
    memcpy(to + 2, name->values, sizeof name->values);
    *deeper = names[*deeper].parent;
  }
  lc_record_ints("first", lists[0], counts[0] * NAME_NUMBERS);
  lc_record_ints("second", lists[1], counts[1] * NAME_NUMBERS);
  lc_record_int("within", a ? names[a].name.construct : -1);
}

static void record_pair(const char *kind, const record *earlier, const visit *v)
{
  const lc_origin *origin = lc_object_of(v->p)->origin;
  lc_record(kind, origin->site);
  lc_record_ints("accesses", (long[]){earlier->access, v->number}, 2);
  lc_record_cell("cell", v->p);
  lc_record_text("array", origin->name);
  lc_record_int("scalar", origin->rank == 0);
}

static LC_NORETURN void stop(void)
{
  lc_side = LC_TRANSFORMED;
  lc_operations += lc_strand_count;
  lc_fail();
}

void lc_shadow_step(long steps)
{
  if (lc_failed && (steps_after_a_race += steps) > MOST_AFTER_A_RACE)
    stop();
}

static void report_race(const record *earlier, const visit *v, uint32_t name)
{
  if (!is_new(earlier->access, v->number))
    return;
  record_pair("race", earlier, v);
  lc_record_ints("locked", (long[]){earlier->locks != 0, v->held != 0}, 2);
  lc_record_int("returned_at", returned_at);
  record_names(earlier->name, name);
  lc_record_end();
  lc_side = LC_TRANSFORMED;
  lc_failed = 1;
  if (!explains || ++races == MOST_RACES)
    stop();
}

/* The two accesses do not race, but what the program computes may depend on their order. */
static void report_unordered(const char *kind, const record *earlier, const visit *v)
{
  if (!explains && is_new(UINT64_MAX, kind[0])) {
    record_pair(kind, earlier, v);
    lc_record_end();
  }
}

/* ---- Records ---- */

static uint32_t push(uint32_t list, record r)
{
  uint32_t at = idle_records;
  if (at)
    idle_records = records[at].next;
  else if ((at = ++record_count) >= record_room) {
    if (at >= LC_SEGMENTS / 2)
      lc_team_limit("there are more than 2^30 records of accesses");
    records = lc_team_resize(records, (record_room = at + at / 2 + 64) * sizeof *records);
  }
  r.next = list;
  records[at] = r;
  return at;
}

static void unlink_record(uint32_t *link)
{
  uint32_t at = *link;
  *link = records[at].next;
  records[at].next = idle_records;
  idle_records = at;
}

static void drop_list(uint32_t list)
{
  while (list)
    unlink_record(&list);
}

static uint32_t copy_list(uint32_t list)
{
  uint32_t copy = 0;
  for (; list; list = records[list].next)
    copy = push(copy, records[list]);
  return copy;
}

static uint32_t list_of(const cell *c)
{
  if (c->write >= LC_SEGMENTS)
    return c->write - LC_SEGMENTS;
  uint32_t list = c->write ? push(0, (record){.lo = c->write, .hi = c->write, .writes = 1}) : 0;
  return c->read ? push(list, (record){.lo = c->read, .hi = c->read}) : list;
}

/* ---- One cell ---- */

static int is_cover(lc_segment segment) { return segment - lc_now->cover_from < lc_now->cover_to - lc_now->cover_from; }
static int is_past(lc_segment segment, int bound) { return segment <= lc_now->horizon || lc_is_past(segment, segment, bound); }

/* A store of a constant commutes with its like, but is no update of what one thread keeps for itself. */
static int update_of(const lc_access *access, lc_locks locks) { return access->flags & LC_CONSTANT && !locks ? 0 : access->update; }

/* Checks an access against one that is not in its past, when one of them writes. */
static void conflict(const record *r, const visit *v, int commutes)
{
  int is_outsider = r->hi < lc_now->inherited_before;
  if (lc_locks_meet(is_outsider ? v->held : v->locks, r->locks)) {
    if (!commutes)
      report_unordered("unordered", r, v);
  } else if (r->lo == r->hi) {
    report_race(r, v, strand_name(lc_now));
  } else if (!lc_failed) {
    lc_record("crowded", 0);
    stop();
  }
}

/* Checks an access against a cell's records, drops those that it stands for, and says if they were contested. */
static int check_records(uint32_t *link, const visit *v)
{
  int update = update_of(v->access, v->held), contested = 0;
  while (*link) {
    const record *r = &records[*link];
    int its_update = update_of(&lc_accesses[r->access], r->locks), commutes = update && update == its_update;
    int surely = lc_is_past(r->lo, r->hi, 0), past = surely || (v->bound && lc_is_past(r->lo, r->hi, 1));
    if (!past && (r->writes || v->writes))
      conflict(r, v, commutes);
    if (past && r->roams && !v->writes) {
      int is_mine = lc_now->role != LC_MEMBER && r->lo > lc_now->base->horizon && surely;
      int sums_up = its_update && (commutes || lc_now->role == LC_MEMBER);
      if (r->contested ? !is_mine : !surely && !sums_up)
        report_unordered("kept", r, v);
    }
    if (past && r->roams && v->writes)
      contested |= r->contested || (!surely && !commutes);
    int stands_for = explains ? r->access == v->number : v->writes || !r->writes;
    if (past && stands_for && (!v->held || (lc_locks_within(v->held, r->locks) && (!update || commutes))))
      unlink_record(link);
    else
      link = &records[*link].next;
  }
  return contested;
}

static uint32_t add_record(uint32_t list, record new)
{
  record *newest = NULL;
  int alike = 0;
  for (uint32_t at = list; at; at = records[at].next) {
    record *r = &records[at];
    if (r->access != new.access || r->locks != new.locks)
      continue;
    if (is_cover(r->hi) && r->lo == r->hi && !new.roams)
      return list;
    newest = newest ? newest : r;
    alike++;
  }
  if (alike < MOST_ALIKE || (lc_argument[LC_RACE_EXACT] && !lc_failed))
    return push(list, new);
  newest->lo = new.lo < newest->lo ? new.lo : newest->lo;
  newest->hi = new.hi > newest->hi ? new.hi : newest->hi;
  newest->roams |= new.roams;
  newest->contested |= new.contested;
  return list;
}

static void check_cell(shadow *s, cell *c, const visit *v)
{
  int roams = v->writes && v->bound && lc_now->roams, is_plain = !v->held && !roams && !explains;
  if (is_plain && c->write < LC_SEGMENTS && is_past(c->write, v->bound)) {
    if (is_past(c->read, v->bound)) {
      *c = v->writes ? (cell){lc_now->self, 0} : (cell){c->write, lc_now->self};
      return;
    }
    if (!v->writes && is_cover(c->read))
      return;
  }
  lc_spend(4);
  lc_shadow_step(1);
  uint32_t list = list_of(c);
  int contested = check_records(&list, v);
  if (is_plain && v->writes && !list) {
    *c = (cell){lc_now->self, 0};
    return;
  }
  record new = {0, lc_now->self, lc_now->self, strand_name(lc_now), v->held, v->number, v->writes, roams, roams && contested};
  *c = (cell){LC_SEGMENTS + add_record(list, new), UINT32_MAX};
  s->spilled = 1;
}

/* Lanes run in lockstep, so a dependence is kept if it runs forward in the text of the loop. */
static void check_lane(uint32_t *list, lc_lanes *lanes, const visit *v)
{
  uint32_t name = explains ? log_name(&lanes->name, strand_name(lc_now)) : 0;
  record *oldest = NULL;
  int alike = 0, is_noted = 0;
  for (uint32_t *link = list; *link;) {
    record *r = &records[*link];
    const lc_lanes *its = lc_running_lanes();
    while (its && its->serial != r->hi)
      its = its->outer;
    if (!its) {
      unlink_record(link);
      continue;
    }
    link = &r->next;
    if (its != lanes)
      continue;
    const lc_access *earlier = &lc_accesses[r->access];
    int is_forward = earlier->function == v->access->function && r->access < v->number;
    int is_near = r->lo != lanes->lane && (!lanes->safelen || lanes->lane - r->lo < lanes->safelen);
    if (is_near && !is_forward && (r->writes || v->writes) && !(earlier->flags & v->access->flags & LC_ATOMIC))
      report_race(r, v, name);
    if (r->access == v->number) {
      is_noted |= r->lo == lanes->lane;
      oldest = !oldest || r->lo < oldest->lo ? r : oldest;
      alike++;
    }
  }
  /* For each access the two latest lanes are kept, so that one is there besides the running one. */
  if (!is_noted && alike == 2)
    oldest->lo = lanes->lane, oldest->name = name;
  else if (!is_noted)
    *list = push(*list, (record){.lo = lanes->lane, .hi = lanes->serial, .name = name, .access = v->number, .writes = v->writes});
}

/* ---- Objects ---- */

static shadow *shadow_of(const lc_object *object) { return &shadows[object - lc_objects]; }

/* Makes the object's cells small enough that `bytes` at `offset` is a whole number of them. */
static void fit_cells(lc_object *object, shadow *s, long offset, long bytes)
{
  int shift = __builtin_ctzl(offset | bytes | 8);
  if (s->shift >= 0 && s->shift <= shift)
    return;
  const lc_layout *layout = object->origin->layout;
  for (int at = 0; layout && layout->leaves > 1 && at < layout->leaves; at++)
    shift = __builtin_ctzl(layout->leaf[at].offset | layout->leaf[at].bytes | 1 << shift);
  shadow old = *s;
  s->shift = shift;
  s->cells = lc_reserve(object, sizeof(cell), shift);
  s->lanes = old.lanes ? lc_reserve(object, sizeof *s->lanes, shift) : NULL;
  for (long at = object->lo >> shift; old.cells && at << shift < object->hi; at++) {
    cell c = old.cells[at >> (old.shift - shift)];
    if (c.write >= LC_SEGMENTS)
      c.write = LC_SEGMENTS + copy_list(c.write - LC_SEGMENTS);
    if (c.write || c.read)
      s->cells[at] = c;
    if (old.lanes)
      s->lanes[at] = copy_list(old.lanes[at >> (old.shift - shift)]);
  }
}

static visit visit_of(const shadow *s, lc_ptr p, long number)
{
  const lc_access *access = &lc_accesses[number];
  visit v = {p, number, access, access->flags & LC_WRITES, s->owned || access->flags & LC_BOUND, lc_now->locks, 0};
  if (access->flags & LC_ATOMIC)
    v.locks = lc_locks_with(v.locks, ATOMIC_KEY);
  if (access->flags & LC_PINNED)
    v.locks = lc_locks_with(v.locks, lc_team_thread_key());
  v.held = lc_now->inherited ? lc_locks_union(lc_now->inherited, v.locks) : v.locks;
  return v;
}

void lc_race_block(lc_ptr p, long bytes, long number)
{
  const lc_access *access = &lc_accesses[number];
  lc_operations++;
  if (bytes == 0)
    return;
  lc_spend(2 + (bytes > 0 && bytes < LC_BIAS ? bytes / 16 : 0));
  if (!lc_fits(p, bytes))
    lc_outside(p, bytes, access->site);
  lc_object *object = lc_object_of(p);
  int strands = access->flags & LC_STRANDS && !lc_is_quiet();
  lc_lanes *lanes = access->flags & LC_LANES ? lc_running_lanes() : NULL;
  if ((!strands && !lanes) || object - lc_objects < LC_FOREIGN_OBJECTS)
    return;
  shadow *s = shadow_of(object);
  long offset = lc_offset(p);
  lc_ptr atomic = access->flags & LC_ATOMIC ? p : 0;
  fit_cells(object, s, offset, bytes);
  if (lanes && !s->lanes)
    s->lanes = lc_reserve(object, sizeof *s->lanes, s->shift), s->spilled = 1;
  if (access->waits && access->waits <= lc_argument[LC_RACE_TRUST])
    lc_observe(atomic, access->flags & LC_ACQUIRES);
  visit v = visit_of(s, p, number);
  was_bound |= v.bound && lc_now->role == LC_CHUNK;
  lc_race_flags[2 * lc_race_branches + number] |= access->waits && v.held;
  for (long at = offset >> s->shift; at << s->shift < offset + bytes; at++, v.p += 1 << s->shift) {
    if (strands)
      check_cell(s, &s->cells[at], &v);
    for (lc_lanes *l = lanes; l; l = l->outer)
      check_lane(&s->lanes[at], l, &v);
  }
  if (atomic && v.writes && lc_argument[LC_RACE_TRUST])
    lc_announce(atomic, access->flags & LC_RELEASES);
}

/* Whether two segments to a cell can record this access, with nothing else to be done. */
static inline int is_simple(const shadow *s, const lc_access *access, long alignment)
{
  if ((access->flags & LC_BOUND || s->owned) && lc_now->role == LC_CHUNK)
    return 0;
  return (access->flags & ~(LC_WRITES | LC_CONSTANT | LC_BOUND)) == LC_STRANDS && s->cells &&
         access->bytes == 1 << s->shift && !(alignment & (access->bytes - 1)) &&
         !(explains | lc_now->locks | lc_now->inherited);
}

/* Records an access to a cell that only this strand has touched since its horizon, or that is only read. */
static inline int try_cell(cell *c, int writes, lc_segment self, lc_segment horizon, lc_segment from, lc_segment span)
{
  if (c->write > horizon && c->write != self)
    return 0;
  if (c->read > horizon && c->read != self)
    return !writes && c->read - from < span;
  *(writes ? &c->write : &c->read) = self;
  return 1;
}

void lc_race_touch(lc_ptr p, long number)
{
  const lc_access *access = &lc_accesses[number];
  const lc_object *object = lc_object_of(p);
  const shadow *s = shadow_of(object);
  const lc_strand *now = lc_now;
  long offset = lc_offset(p);
  lc_spend(1);
  if (offset >= object->lo && offset + access->bytes <= object->hi && is_simple(s, access, offset) &&
      try_cell(&s->cells[offset >> s->shift], access->flags & LC_WRITES, now->self, now->horizon, now->cover_from,
               now->cover_to - now->cover_from))
    lc_operations++;
  else
    lc_race_block(p, access->bytes, number);
}

void lc_race_run(lc_ptr p, long stride, long count, long number)
{
  const lc_access *access = &lc_accesses[number];
  const shadow *s = shadow_of(lc_object_of(p));
  lc_race_touch(p, number);
  lc_spend(stride ? 3 + count / 6 : 3);
  lc_ptr last = p + (count - 1) * stride;
  int is_inside = lc_object_of(last) == lc_object_of(p) && lc_fits(last, access->bytes);
  if (stride == 0 || (is_inside && lc_is_quiet())) {
    lc_operations += count - 1;
  } else if (is_inside && is_simple(s, access, lc_offset(p) | stride)) {
    lc_segment self = lc_now->self, horizon = lc_now->horizon, from = lc_now->cover_from, span = lc_now->cover_to - from;
    cell *c = &s->cells[lc_offset(p) >> s->shift];
    long step = stride >> s->shift, writes = access->flags & LC_WRITES;
    for (long at = 1; at < count; at++)
      if (!(writes ? try_cell(c += step, 1, self, horizon, 0, 0) : try_cell(c += step, 0, self, horizon, from, span)))
        lc_race_block(p + at * stride, access->bytes, number), lc_operations--;
    lc_operations += count - 1;
  } else {
    for (long at = 1; at < count; at++)
      lc_race_touch(p + at * stride, number);
  }
}

/* An access to each cell of the object that anyone has touched. */
static void touch_all(lc_object *object, long number)
{
  shadow *s = shadow_of(object);
  if (!s->cells || lc_is_quiet())
    return;
  visit v = visit_of(s, 0, number);
  lc_operations++;
  for (long at = object->lo >> s->shift; at << s->shift < object->hi; at++) {
    const cell *c = &s->cells[at];
    if (c->write > lc_now->horizon || c->read > lc_now->horizon) {
      v.p = lc_pointer(object, at * (1L << s->shift));
      check_cell(s, &s->cells[at], &v);
    }
  }
}

void lc_race_free(lc_ptr p, long number)
{
  if (lc_object_of(p)->alive && lc_object_of(p)->heap)
    touch_all(lc_object_of(p), number);
}

void lc_on_birth(lc_object *object)
{
  int runs = lc_fuel > 0 && object->input < 0;
  if (lc_argument[LC_RACE_ZEROED])
    object->defined = NULL;
  *shadow_of(object) = (shadow){.born_in = runs ? lc_now->serial : -1, .shift = -1};
  shadow_of(object)->owned = runs && lc_now->role == LC_MEMBER && lc_me->team->size > 1;
}

void lc_on_extent(lc_object *object, long lo, long hi)
{
  long data = lc_argument[LC_RACE_DATA] - 1;
  /* Past the first, a seed gives other contents at every point. */
  uint64_t seed = data / LC_DATA_KINDS;
  for (int i = 0; i < lc_size_count && seed; i++)
    seed = lc_mix(seed + lc_size[i]);
  if (object->input >= 0 && data >= 0)
    lc_sample(object, lo, hi, data % LC_DATA_KINDS, seed);
}

void lc_on_death(lc_object *object)
{
  shadow *s = shadow_of(object);
  if (lc_fuel <= 0)
    return;
  /* A variable is cleared away later than C ends its life, and perhaps by another strand, which proves nothing. */
  if (!object->heap && s->born_in == lc_now->serial)
    touch_all(object, LC_DEATH);
  for (long at = s->spilled ? object->lo >> s->shift : 0; s->spilled && at << s->shift < object->hi; at++) {
    drop_list(s->cells[at].write >= LC_SEGMENTS ? s->cells[at].write - LC_SEGMENTS : 0);
    drop_list(s->lanes ? s->lanes[at] : 0);
  }
}

void lc_shadow_give(lc_ptr variable)
{
  shadow *s = shadow_of(lc_object_of(variable));
  s->born_in = lc_now->serial;
  s->owned = 0;
}

static void return_input(lc_object *object)
{
  if (object->input >= 0)
    touch_all(object, LC_CALLER);
}

void lc_shadow_end(long construct)
{
  returned_at = construct;
  lc_each_object(return_input);
}

/* ---- A case ---- */

int lc_race_branch(long branch, int taken)
{
  lc_race_flags[2 * branch + taken] = 1;
  return taken;
}

static void record_flags(const char *key, const unsigned char *flags, long count)
{
  long *set = lc_team_new(count * sizeof *set), found = 0;
  for (long at = 0; at < count; at++)
    if (flags[at])
      set[found++] = at;
  lc_record_ints(key, set, (int)found);
}

void lc_shadow_start(void)
{
  records = NULL;
  names = NULL;
  reported = (lc_table){0};
  record_count = record_room = idle_records = name_count = name_room = 0;
  races = steps_after_a_race = was_bound = 0;
  /* A fault on the reference's side skips the case. */
  if (lc_argument[LC_RACE_LENIENT])
    lc_side = LC_REFERENCE;
}

void lc_case(void)
{
  explains = lc_argument[LC_RACE_EXPLAIN];
  lc_team_listener = &lc_order_listener;
  lc_may_exit = 1;
  memset(lc_race_flags, 0, 2 * lc_race_branches + lc_race_accesses);
  /* The program's own seeds are ignored, since they often come from the clock. */
  srandom((unsigned)lc_argument[LC_RACE_DATA]);
  srand48(lc_argument[LC_RACE_DATA]);
  lc_create_inputs(LC_TRANSFORMED);
  lc_run(LC_TRANSFORMED);
  lc_operations += lc_strand_count;
  lc_record("coverage", 0);
  lc_record_int("bound", was_bound);
  lc_record_int("teams", lc_team_count);
  record_flags("outcomes", lc_race_flags, 2 * lc_race_branches);
  record_flags("waits", lc_race_flags + 2 * lc_race_branches, lc_race_accesses);
  lc_record_end();
}
