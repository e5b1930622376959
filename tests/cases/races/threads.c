// run: races % --function slots
// verdict: verified
// says: teams of 2 to 8
// run: races % --function shared_slots
// verdict: wrong
// says: race on `partial`
// run: races % --function many_threads
// verdict: wrong
// says: thread 16
// run: races % --function scratch
// verdict: verified
// run: races % --function masters_scratch
// verdict: wrong
// says: race on `all`
// run: races % --function own_lock
// verdict: wrong
// says: different locks
// run: races % --function lock_orders_nothing
// verdict: wrong
// says: race on `x`
// run: races % --function queue
// verdict: verified
// run: races % --function last_out
// verdict: inconclusive
// says: only a value that is read under a lock
// run: races % --function released
// verdict: verified
// says: the wait at
// run: races % --function relaxed
// verdict: wrong
// says: race on `x`
// run: races % --function spin
// verdict: wrong
// says: race on `flag`
#include <omp.h>
#include <stdlib.h>

void slots(int n, double x[n], double partial[64])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    partial[omp_get_thread_num()] += x[i];
}

void shared_slots(int n, double x[n], double partial[4])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    partial[omp_get_thread_num() % 4] += x[i];
}

void many_threads(double partial[16])
{
#pragma omp parallel
  partial[omp_get_thread_num() % 16] = 1;
}

void scratch(int n, double x[n])
{
#pragma omp parallel
  {
    double *own = malloc(2 * sizeof *own);
#pragma omp for
    for (int i = 0; i < n; i++) {
      own[i % 2] = x[i];
      x[i] = 2 * own[i % 2];
    }
    free(own);
  }
}

void masters_scratch(int n, double x[n])
{
  double *all;
#pragma omp parallel
  {
#pragma omp master
    all = malloc(sizeof *all);
#pragma omp barrier
#pragma omp for
    for (int i = 0; i < n; i++) {
      *all = x[i];
      x[i] = 2 * *all;
    }
  }
  free(all);
}

void own_lock(int n, long count[1])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    omp_lock_t lock;
    omp_init_lock(&lock);
    omp_set_lock(&lock);
    count[0]++;
    omp_unset_lock(&lock);
  }
}

void lock_orders_nothing(int n, double x[n], double y[n], long count[1])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    x[i] = 1;
#pragma omp critical
    count[0]++;
    y[i] = x[0];
  }
}

void queue(int n, double x[n])
{
  int next = 0;
#pragma omp parallel
  for (;;) {
    int i;
#pragma omp atomic capture
    i = next++;
    if (i >= n)
      break;
    x[i] *= 2;
  }
}

void last_out(double partial[64], double total[1])
{
  int done = 0;
#pragma omp parallel
  {
    int last;
    partial[omp_get_thread_num()] = 1;
#pragma omp critical
    last = ++done == omp_get_num_threads();
    if (last)
      total[0] = partial[0] + partial[1];
  }
}

void released(double x[1])
{
  int flag = 0;
#pragma omp parallel sections num_threads(2)
  {
#pragma omp section
    {
      int seen = 0;
      while (!seen) {
#pragma omp atomic read acquire
        seen = flag;
      }
      x[0] += 1;
    }
#pragma omp section
    {
      x[0] = 1;
#pragma omp atomic write release
      flag = 1;
    }
  }
}

void relaxed(double x[1])
{
  int flag = 0;
#pragma omp parallel sections num_threads(2)
  {
#pragma omp section
    {
      int seen = 0;
      while (!seen) {
#pragma omp atomic read
        seen = flag;
      }
      x[0] += 1;
    }
#pragma omp section
    {
      x[0] = 1;
#pragma omp atomic write
      flag = 1;
    }
  }
}

void spin(double x[1])
{
  int flag = 0;
#pragma omp parallel sections
  {
#pragma omp section
    while (!flag)
      continue;
#pragma omp section
    flag = 1;
  }
  x[0] = flag;
}
