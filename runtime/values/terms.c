/* Tables from prints to how they were made, by open addressing. They only ever add to what is known, so one that
 * is full stops growing. */
#include "parts.h"

#include <stdlib.h>

#define FIRST_ROOM 1024
#define MOST_ROOM (1L << 22)

static lc_term *slot_for(const lc_terms *table, lc_print key)
{
  long at = (long)(lc_mix(key) & (table->room - 1));
  while (table->slots[at].code && table->slots[at].key != key)
    at = (at + 1) & (table->room - 1);
  return &table->slots[at];
}

lc_term *lc_find_term(const lc_terms *table, lc_print key)
{
  lc_term *slot = table->room ? slot_for(table, key) : 0;
  return slot && slot->code ? slot : 0;
}

static int grow(lc_terms *table)
{
  lc_terms larger = {0, table->room ? 4 * table->room : FIRST_ROOM, table->count, 0};
  if (larger.room > MOST_ROOM || !(larger.slots = calloc(larger.room, sizeof(lc_term))))
    return 0;
  for (const lc_term *term = table->slots; term < table->slots + table->room; term++)
    if (term->code)
      *slot_for(&larger, term->key) = *term;
  free(table->slots);
  *table = larger;
  return 1;
}

lc_term *lc_add_term(lc_terms *table, lc_term term)
{
  if (table->overflowed || (4 * table->count >= 3 * table->room && !grow(table))) {
    table->overflowed = 1;
    return 0;
  }
  lc_term *slot = slot_for(table, term.key);
  if (slot->code)
    return 0;
  *slot = term;
  slot->order = (unsigned)table->count++;
  return slot;
}

void lc_clear_terms(lc_terms *table)
{
  free(table->slots);
  *table = (lc_terms){0};
}
