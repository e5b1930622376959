/* One case from start to end: fuel, faults and crashes. */
#include "core.h"

#include <setjmp.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

/* The transformed kernel is taken not to end once it has had this much fuel, and more for the reference's work
 * and for the square of the largest size (a space-filling curve may walk an enclosing square). */
#define BASE_FUEL 100000000L
#define FUEL_PER_WORK 100
#define FUEL_PER_SQUARE 16
#define MOST_FUEL (1L << 62)

long lc_argument[16], lc_operations, lc_fuel, lc_cap = 1L << 50;
int lc_side, lc_failed, lc_may_exit, lc_has_samples;
volatile int lc_last_call;

static jmp_buf after_case, after_kernel;
static long charged, given_fuel, transformed_work;
static int is_charged;

static LC_NORETURN void abandon(const char *status)
{
  lc_on_end(status, charged + transformed_work + given_fuel - lc_fuel);
  _longjmp(after_case, 1);
}

void lc_fail(void)
{
  if (lc_side == LC_REFERENCE)
    abandon("skipped");
  lc_on_end("failed", charged);
  _exit(1);
}

void lc_fault(const char *kind, int site)
{
  lc_record(kind, site);
  lc_fail();
}

void lc_unset(const char *variable, int site)
{
  lc_record("uninitialised", site);
  lc_record_text("variable", variable);
  lc_fail();
}

void lc_skip(const char *why)
{
  lc_record("skip", 0);
  lc_record_text("why", why);
  abandon("skipped");
}

void lc_costly(void) { abandon("costly"); }

void lc_out_of_fuel(int site)
{
  if (lc_side == LC_REFERENCE || !is_charged)
    lc_costly();
  lc_fault("endless", site);
}

void lc_exit(int abnormal, int site)
{
  if (lc_may_exit && !abnormal)
    _longjmp(after_kernel, 1);
  if (lc_saw_misalignment)
    lc_skip("the program refuses arrays that are not aligned");
  lc_fault(abnormal ? "abort" : "exit", site);
}

void lc_charge(long work)
{
  is_charged = 1;
  if (work > lc_cap - charged)
    lc_costly();
  charged += work;
}

static long transformed_fuel(void)
{
  double fuel = BASE_FUEL + (double)FUEL_PER_WORK * charged;
  for (int i = 0; i < lc_size_count; i++)
    fuel += (double)FUEL_PER_SQUARE * lc_size[i] * lc_size[i];
  return fuel < (double)MOST_FUEL ? (long)fuel : MOST_FUEL;
}

void lc_run(int side)
{
  lc_side = side;
  given_fuel = lc_fuel = side == LC_TRANSFORMED && is_charged ? transformed_fuel() : lc_cap - charged;
  if (!_setjmp(after_kernel))
    (side == LC_REFERENCE ? lc_call_ref : lc_call_opt)();
  long used = given_fuel - lc_fuel;
  given_fuel = lc_fuel = 0;
  if (side == LC_REFERENCE)
    lc_charge(used);
  else
    transformed_work += used;
}

void lc_try_case(void)
{
  if (_setjmp(after_case))
    return;
  lc_operations = lc_fuel = given_fuel = charged = transformed_work = 0;
  lc_reset_objects();
  lc_reset_placement();
  lc_side = LC_REFERENCE;
  lc_failed = lc_last_call = lc_has_samples = is_charged = 0;
  memset(lc_reached, 0, lc_branch_count);
  lc_measure_inputs();
  lc_case();
  if (lc_failed) {
    lc_side = LC_TRANSFORMED;
    lc_fail();
  }
  lc_on_end("passed", charged > transformed_work ? charged : transformed_work);
}

static void on_crash(int signal)
{
  lc_record("crash", lc_last_call);
  lc_record_int("signal", signal);
  lc_fail();
}

void lc_start(int report_descriptor)
{
  /* A stack that has overflowed has no room for a handler. */
  static char spare_stack[1 << 17];
  static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
  stack_t stack = {.ss_sp = spare_stack, .ss_size = sizeof spare_stack};
  struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK | SA_NODEFER};
  lc_open_reports(report_descriptor);
  sigaltstack(&stack, 0);
  for (size_t i = 0; i < sizeof crashes / sizeof *crashes; i++)
    sigaction(crashes[i], &action, 0);
}
