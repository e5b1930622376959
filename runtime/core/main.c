/* The program that loopcheck drives. Each line of its input is a case: the cap on work, the placement, the sizes,
 * and the 16 arguments. Its output is that case's records, the last of which has the kind "end". */
#include "core.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <ucontext.h>
#include <unistd.h>

#define STACK_BYTES (64L << 20)
#define GUARD_BYTES (1L << 20)

static FILE *cases;

void lc_on_end(const char *status, long work)
{
  static char reached[1 << 16];
  lc_record("end", 0);
  lc_record_text("status", status);
  lc_record_int("work", work);
  lc_record_int("operations", lc_operations);
  for (int i = 0; i < lc_branch_count && i < (int)sizeof reached - 1; i++)
    reached[i] = (char)('0' + lc_reached[i]);
  lc_record_text("reached", reached);
  lc_record_int("placements", lc_placements());
  lc_record_text("placement", lc_describe_placement());
  lc_record_end();
}

static int read_numbers(long *numbers, int count)
{
  for (int i = 0; i < count; i++)
    if (fscanf(cases, "%ld", &numbers[i]) != 1)
      return 0;
  return 1;
}

static void serve(void)
{
  while (read_numbers(&lc_cap, 1) && read_numbers(&lc_placement, 1) && read_numbers(lc_size, lc_size_count) &&
         read_numbers(lc_argument, 16))
    lc_try_case();
  _exit(0);
}

int main(void)
{
  /* Even if loopcheck is killed outright, this process goes with it. */
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});

  /* The user's own input and output must not mix with ours. */
  cases = fdopen(dup(STDIN_FILENO), "r");
  lc_start(dup(STDOUT_FILENO));
  int nothing = open("/dev/null", O_RDWR);
  dup2(nothing, STDIN_FILENO);
  dup2(nothing, STDOUT_FILENO);

  /* A stack of our own makes the limit on recursion the same on every machine. */
  ucontext_t context;
  char *stack = mmap(0, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (!cases || stack == MAP_FAILED || mprotect(stack, GUARD_BYTES, PROT_NONE) || getcontext(&context))
    return 2;
  context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_BYTES};
  context.uc_link = 0;
  makecontext(&context, serve, 0);
  setcontext(&context);
  return 2;
}
