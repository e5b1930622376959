/* Worksharing: which member runs which iteration, and the order of `ordered`. */
#include "parts.h"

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
  if (loop->stage != LC_OUTSIDE || (lc_me->tasks && team->size > 1))
    lc_misuse("bad-nesting", construct);
  int is_static = flags & LC_LOOP_STATIC, teams = flags & LC_LOOP_COMPOSITE ? lc_team_num_teams() : 1;
  *loop = (lc_loop){.construct = construct, .flags = flags, .ordinal = loop->ordinal + 1, .stage = LC_ENTERED};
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
  if (loop->stage == LC_ENTERED && (loop->deal == LC_IN_BLOCKS || loop->flags & LC_LOOP_STATIC)) {
    loop->stage = LC_COUNTING;
    return LC_NONE_WANTED;
  }
  if (loop->stage != LC_WORKING) {
    loop->trips = seen;
    loop->stage = LC_WORKING;
    loop->next = first_owned(loop, 0);
    lc_progress++;
    if (loop->next != LC_NONE_WANTED)
      return loop->next;
  }
  LC_TELL(loop_end)();
  loop->stage = LC_OUTSIDE;
  lc_progress++;
  return LC_NO_MORE_PASSES;
}

long lc_team_iteration(long number, long i, long j, long k)
{
  lc_loop *loop = &lc_me->loop;
  loop->next = loop->latest = number;
  loop->iterators[0] = i, loop->iterators[1] = j, loop->iterators[2] = k;
  lc_me->polls = lc_spins = 0;
  lc_progress++;
  LC_TELL(iteration)(loop->chunk == 1 || number % loop->chunk == 0);
  if (lc_argument[LC_TEAM_TURNS] == LC_INTERLEAVED)
    lc_yield();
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
  if (loop->stage != LC_WORKING || !(loop->flags & LC_LOOP_ORDERED))
    lc_misuse("bad-nesting", construct);
  for (const lc_member *m = team->members; m < team->members + team->size; m++) {
    const lc_loop *other = &m->loop;
    while (other->ordinal < loop->ordinal ||
           (other->ordinal == loop->ordinal && other->stage != LC_OUTSIDE && other->next < loop->next))
      lc_stall(construct);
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
