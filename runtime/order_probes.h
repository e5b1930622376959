/* The host of a check that runs inside the user's own program, on real addresses. It is valid as C and as C++. */
#include "order.h"

#include <stdio.h>
#include <stdlib.h>

static int lc_is_checking;
/* The file of the probe that this thread is in; the site is its line. */
static __thread const char *lc_file;

static void lc_give_up(int status, const char *why)
{
  fprintf(stderr, "%s: %s\n", status == 2 ? "refused" : "inconclusive", why);
  fflush(NULL);
  _Exit(status);
}

LC_HOT void lc_enter(const char *file)
{
  if (!lc_is_checking)
    lc_give_up(2, "a probe runs outside loopcheck_begin and loopcheck_end, or in another translation unit");
  lc_file = file;
}

LC_LINKAGE void lc_order_report(const lc_diagnosis *diagnosis)
{
  char place[LC_TEXT];
  snprintf(place, sizeof place, "%s:%d", diagnosis->site ? lc_file : "", diagnosis->site);
  /* Of several threads, only the first reports: the stream stays locked until the process ends. */
  flockfile(stderr);
  lc_order_print(stderr, diagnosis, diagnosis->site ? place : NULL);
  fflush(stdout);
  _Exit(1);
}

LC_LINKAGE void *lc_order_allocate(unsigned long bytes)
{
  void *memory = calloc(1, bytes);
  if (!memory)
    lc_give_up(3, "there is not enough memory for the shadows");
  return memory;
}

LC_LINKAGE long lc_order_row(const lc_state *state, unsigned long address, long *offset)
{
  /* Accesses come near each other, so the search starts just before the last row that it found. */
  static __thread long last;
  for (long step = 0; step < state->span[0]; step++) {
    long row = (last + 2 * state->span[0] - 2 + step) % state->span[0];
    *offset = (long)(address - ((const unsigned long *)state->base)[row]);
    if (*offset >= 0 && *offset < state->span[1] * state->stride[1])
      return last = row;
  }
  return -1;
}
