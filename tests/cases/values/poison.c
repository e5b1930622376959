// run: check % % --engine values --function plain=padded
// verdict: verified
// run: check % % --engine values --function plain=padded --tuned always
// verdict: verified
// run: check % % --engine values --function plain=times_zero --math real
// verdict: wrong
// says: uninitialised
// says: pad[0] has not been set
// run: check % % --engine values --function plain=times_zero --math real --tuned always
// verdict: wrong
// says: uninitialised
// run: check % % --engine values --function plain=branches
// verdict: wrong
// says: decides a branch
// run: check % % --engine values --function plain=unset_register
// verdict: wrong
// says: uninitialised
// run: check % % --engine values --function plain=sometimes_set
// verdict: wrong
// says: uninitialised
// run: check % % --engine values --function plain=past_the_end
// verdict: wrong
// says: out of
// run: check % % --engine values --function plain=after_free
// verdict: wrong
// says: life has ended
#include <stdlib.h>

void plain(int n, double x[n]) { for (int i = 0; i < n; i++) x[i] *= x[i]; }

/* The lanes past the end hold garbage, which goes nowhere. */
void padded(int n, double x[n])
{
  double lanes[n + 3];
  for (int i = 0; i < n; i++)
    lanes[i] = x[i];
  for (int i = 0; i < n + 3; i++)
    lanes[i] *= lanes[i];
  for (int i = 0; i < n; i++)
    x[i] = lanes[i];
}

void times_zero(int n, double x[n])
{
  double pad[n];
  for (int i = 0; i < n; i++)
    x[i] = x[i] * x[i] + 0 * pad[i];
}

void branches(int n, double x[n])
{
  double last[1];
  for (int i = 0; i < n; i++) {
    if (last[0] > 0)
      last[0] = 0;
    last[0] = x[i] *= x[i];
  }
}

void unset_register(int n, double x[n])
{
  double held;
  for (int i = 0; i < n; i++) {
    if (i > 0)
      held = x[i];
    x[i] *= held;
  }
}

void sometimes_set(int n, double x[n])
{
  for (int i = 0; i < n; i++) {
    double held;
    if (x[i] > 0)
      held = x[i];
    x[i] *= held;
  }
}

void past_the_end(int n, double x[n])
{
  double beyond = 0;
  for (int i = 0; i < n; i++) {
    if (x[i] > 0)
      beyond = x[i + 1];
    x[i] *= x[i];
  }
}

void after_free(int n, double x[n])
{
  double *copy = malloc(n * sizeof *copy);
  for (int i = 0; i < n; i++)
    copy[i] = x[i];
  free(copy);
  for (int i = 0; i < n; i++)
    x[i] *= copy[i];
}
