/* Locks, critical sections, and the barriers and conditions of POSIX threads. */
#include "parts.h"

#include <string.h>

/* A lock, a POSIX barrier or a condition variable. Those who wait are served in the order of their tickets. */
typedef struct lock {
  long key, group;
  lc_ptr address;
  long tickets, served, depth, count;
  lc_member *owner;
  long owner_tasks;
  struct lock *other_group;
} lock;

static lc_list locks, criticals;

void lc_forget_locks(void) { locks = criticals = (lc_list){0}; }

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
    *lc_slot(&locks, number) = new_lock(address);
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
  void **l = lc_slot(&criticals, name);
  if (!*l)
    *l = new_lock(0);
  return for_my_group(*l, 0);
}

static int is_mine(const lock *l) { return l->owner == lc_me && l->owner_tasks == lc_me->tasks; }

static void acquire(lock *l, long construct, long flags)
{
  if (!(flags & LC_LOCK_NESTS && is_mine(l))) {
    for (long ticket = l->tickets++; l->served != ticket;)
      lc_stall(construct);
    l->owner = lc_me;
    l->owner_tasks = lc_me->tasks;
    LC_TELL(acquire)(l->key);
  }
  l->depth++;
}

static void release(lock *l, long construct)
{
  if (l->depth == 0)
    lc_misuse("bad-unlock", construct);
  if (--l->depth > 0)
    return;
  LC_TELL(release)(l->key);
  l->owner = NULL;
  l->served++;
  lc_progress++;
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
    lc_yield();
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

/* ---- POSIX barriers and conditions ---- */

long lc_team_meet(long construct, lc_ptr address)
{
  lock *l = lock_at(address, 0);
  if (l->count <= 0)
    lc_misuse("deadlock", construct);
  /* A thread may arrive for the next round before all have left this one, so rounds take turns at two keys. */
  if (!l->other_group)
    l->other_group = new_lock(address);
  long ticket = l->tickets++, round = ticket / l->count, key = (round % 2 ? l->other_group : l)->key;
  LC_TELL(send)(key);
  lc_progress++;
  while (l->tickets / l->count == round)
    lc_stall(construct);
  LC_TELL(receive)(key);
  return ticket % l->count == 0 ? -1 : 0;
}

void lc_team_await(long construct, lc_ptr condition, lc_ptr mutex)
{
  const lock *l = lock_at(condition, 0);
  long signals = l->served;
  lc_team_unlock(construct, mutex, LC_LOCK_POSIX);
  while (l->served == signals)
    lc_stall(construct);
  lc_team_lock(construct, mutex, LC_LOCK_POSIX);
}

/* It wakes all who wait, which POSIX allows. */
void lc_team_signal(lc_ptr condition)
{
  lock_at(condition, 0)->served++;
  lc_progress++;
}
