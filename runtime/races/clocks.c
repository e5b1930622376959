/* The sets and tables of strands.h. Their memory lasts for one run. */
#include "strands.h"

#include <string.h>

/* ---- Clocks ---- */

static void make_room(lc_clock *clock, int count)
{
  if (count <= clock->room)
    return;
  clock->room = 2 * count;
  clock->spans = lc_team_resize(clock->spans, clock->room * sizeof *clock->spans);
}

/* The position of the first span that ends at or after `segment`. */
static int search(const lc_clock *clock, lc_segment segment)
{
  int lo = 0, hi = clock->count;
  while (lo < hi) {
    int middle = lo + (hi - lo) / 2;
    if (clock->spans[middle].hi < segment)
      lo = middle + 1;
    else
      hi = middle;
  }
  return lo;
}

void lc_clock_add(lc_clock *clock, lc_segment lo, lc_segment hi)
{
  int first = search(clock, lo - 1), end = first;
  for (; end < clock->count && clock->spans[end].lo <= hi + 1; end++) {
    lo = clock->spans[end].lo < lo ? clock->spans[end].lo : lo;
    hi = clock->spans[end].hi > hi ? clock->spans[end].hi : hi;
  }
  make_room(clock, clock->count + 1);
  if (end != first + 1 && end < clock->count)
    memmove(clock->spans + first + 1, clock->spans + end, (clock->count - end) * sizeof(lc_span));
  clock->spans[first] = (lc_span){lo, hi};
  clock->count += first + 1 - end;
}

void lc_clock_join(lc_clock *clock, const lc_clock *other)
{
  if (other->count <= 2) {
    for (int at = other->count; at-- > 0;)
      lc_clock_add(clock, other->spans[at].lo, other->spans[at].hi);
    return;
  }
  /* The spans that may change move out of the way, and are merged back. */
  int kept = search(clock, other->spans[0].lo - 1), moved = clock->count - kept;
  make_room(clock, clock->count + other->count);
  const lc_span *a = memmove(clock->spans + kept + other->count, clock->spans + kept, moved * sizeof *a);
  const lc_span *a_end = a + moved, *b = other->spans, *b_end = b + other->count;
  for (clock->count = kept; a < a_end || b < b_end;) {
    lc_span next = b == b_end || (a < a_end && a->lo < b->lo) ? *a++ : *b++;
    if (clock->count == kept || clock->spans[clock->count - 1].hi + 1 < next.lo)
      clock->spans[clock->count++] = next;
    else if (clock->spans[clock->count - 1].hi < next.hi)
      clock->spans[clock->count - 1].hi = next.hi;
  }
}

lc_segment lc_clock_reach(const lc_clock *clock, lc_segment segment)
{
  int at = search(clock, segment);
  return at < clock->count && clock->spans[at].lo <= segment ? clock->spans[at].hi : 0;
}

void lc_clock_drop(lc_clock *clock)
{
  lc_team_drop(clock->spans);
  *clock = (lc_clock){0};
}

/* ---- Tables ---- */

typedef struct lc_entry {
  struct lc_entry *next;
  uint64_t a, b;
} entry;

/* Where the entry with this key is linked in, or would be. */
static entry **link_of(const lc_table *table, uint64_t a, uint64_t b)
{
  entry **link = &table->buckets[lc_mix(a + lc_mix(b)) & (table->room - 1)];
  while (*link && ((*link)->a != a || (*link)->b != b))
    link = &(*link)->next;
  return link;
}

static void widen(lc_table *table)
{
  lc_table wider = {NULL, table->count, table->room ? 4 * table->room : 8};
  wider.buckets = lc_team_new(wider.room * sizeof(entry *));
  for (long at = 0; at < table->room; at++)
    for (entry *e = table->buckets[at], *next; e; e = next) {
      next = e->next;
      e->next = NULL;
      *link_of(&wider, e->a, e->b) = e;
    }
  lc_team_drop(table->buckets);
  *table = wider;
}

void *lc_table_at(lc_table *table, uint64_t a, uint64_t b, size_t bytes)
{
  if (table->count == table->room)
    widen(table);
  entry **link = link_of(table, a, b);
  if (!*link && bytes) {
    *link = lc_team_new(sizeof(entry) + bytes);
    (*link)->a = a, (*link)->b = b;
    table->count++;
  }
  return *link ? *link + 1 : NULL;
}

void lc_table_remove(lc_table *table, uint64_t a, uint64_t b)
{
  entry **link = link_of(table, a, b), *e = *link;
  *link = e->next;
  table->count--;
  lc_team_drop(e);
}

void lc_table_clear(lc_table *table, int clocks)
{
  for (long at = 0; at < table->room; at++)
    for (entry *e = table->buckets[at], *next; e; e = next) {
      next = e->next;
      for (int which = 0; which < clocks; which++)
        lc_clock_drop((lc_clock *)(e + 1) + which);
      lc_team_drop(e);
    }
  lc_team_drop(table->buckets);
  *table = (lc_table){0};
}

/* ---- Sets of locks: each is a smaller set and one more lock ---- */

static struct {
  lc_locks rest;
  long key;
} *sets;
static int set_count, set_room;
static lc_table set_numbers;

void lc_locks_reset(void)
{
  sets = NULL;
  set_count = set_room = 0;
  set_numbers = (lc_table){0};
}

static int holds(lc_locks set, long key)
{
  while (set && sets[set].key != key)
    set = sets[set].rest;
  return set != 0;
}

lc_locks lc_locks_with(lc_locks set, long key)
{
  if (holds(set, key))
    return set;
  lc_locks *number = lc_table_at(&set_numbers, set, key, sizeof *number);
  if (!*number) {
    if (++set_count >= set_room)
      sets = lc_team_resize(sets, (set_room = 2 * set_count + 8) * sizeof *sets);
    sets[set_count].rest = set;
    sets[set_count].key = key;
    *number = set_count;
  }
  return *number;
}

lc_locks lc_locks_without(lc_locks set, long key)
{
  if (!set)
    return 0;
  long last = sets[set].key;
  return last == key ? sets[set].rest : lc_locks_with(lc_locks_without(sets[set].rest, key), last);
}

lc_locks lc_locks_union(lc_locks a, lc_locks b)
{
  for (; b; b = sets[b].rest)
    a = lc_locks_with(a, sets[b].key);
  return a;
}

int lc_locks_meet(lc_locks a, lc_locks b)
{
  while (a && !holds(b, sets[a].key))
    a = sets[a].rest;
  return a != 0;
}

int lc_locks_within(lc_locks part, lc_locks whole)
{
  while (part && holds(whole, sets[part].key))
    part = sets[part].rest;
  return part == 0;
}

long lc_locks_first(lc_locks set, lc_locks *rest)
{
  *rest = sets[set].rest;
  return sets[set].key;
}
