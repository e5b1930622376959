// run: races % --function fib
// verdict: verified
// run: races % --function returns_early
// verdict: wrong
// says: cilk_sync
// run: races % --function loop
// verdict: wrong
// says: race on `s`
#include <cilk/cilk.h>

static long count(int n)
{
  if (n < 2)
    return n;
  long a = cilk_spawn count(n - 1);
  long b = count(n - 2);
  cilk_sync;
  return a + b;
}

void fib(long out[1]) { out[0] = count(9); }

static long early(int n)
{
  long a = cilk_spawn count(n);
  return a + 1;
}

void returns_early(long out[1]) { out[0] = early(3); }

double loop(int n, double x[n])
{
  double s = 0;
  cilk_for (int i = 0; i < n; i++)
    s += x[i];
  return s;
}
