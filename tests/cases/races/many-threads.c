// run: check ref.c % --function count=eight_slots
// verdict: wrong
// run: check ref.c % --function count=eight_added
// verdict: wrong
// says: 33 threads
// run: check ref.c % --function count=all_added
// verdict: verified
#include <omp.h>

void eight_slots(int n, long x[n], long out[1])
{
  long partial[8] = {0};
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    partial[omp_get_thread_num()] += x[i];
  for (int t = 0; t < 8; t++)
    out[0] += partial[t];
}

void eight_added(int n, long x[n], long out[1])
{
  long partial[64] = {0};
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    partial[omp_get_thread_num()] += x[i];
  for (int t = 0; t < 8; t++)
    out[0] += partial[t];
}

void all_added(int n, long x[n], long out[1])
{
  long partial[64] = {0};
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    partial[omp_get_thread_num()] += x[i];
  for (int t = 0; t < 64; t++)
    out[0] += partial[t];
}
