// run: check ref.c % --function total=reduced
// verdict: wrong
// says: --math real
// run: check ref.c % --function total=reduced --math real
// verdict: verified
// run: check ref.c % --function total=lanes
// verdict: wrong
// says: --math real
// run: check ref.c % --function total=product --math real
// verdict: wrong
// run: check ref.c % --function total=by_hand --math real
// verdict: verified
// run: check ref.c % --function total=lost_in_tasks --math real
// verdict: wrong
// run: check ref.c % --function count=atomically
// verdict: verified
// run: check ref.c % --function largest=maximum
// verdict: verified
// run: check ref.c % --function pack=appended
// verdict: wrong
// run: check ref.c % --function pack=counted
// verdict: wrong
// run: check ref.c % --function pack=only_asks
// verdict: verified
// run: check ref.c % --function pack=linear
// verdict: verified
// run: check ref.c % --function pack=shares
// verdict: verified
// run: check ref.c % --function pack=no_remainder
// verdict: wrong
// run: check ref.c % --function pack=broadcast
// verdict: verified
// run: check ref.c % --function pack=buffered
// verdict: verified
// run: check ref.c % --function delay=remembered
// verdict: wrong
#include <omp.h>
#include <stdlib.h>

void reduced(int n, double x[n], double out[1])
{
  double s = 0;
#pragma omp parallel for reduction(+ : s)
  for (int i = 0; i < n; i++)
    s += x[i];
  out[0] = s;
}

void lanes(int n, double x[n], double out[1])
{
  double s = 0;
#pragma omp simd reduction(+ : s)
  for (int i = 0; i < n; i++)
    s += x[i];
  out[0] = s;
}

void product(int n, double x[n], double out[1])
{
  double s = 0;
#pragma omp parallel for reduction(* : s)
  for (int i = 0; i < n; i++)
    s += x[i];
  out[0] = s;
}

void by_hand(int n, double x[n], double out[1])
{
  double s = 0;
#pragma omp parallel
  {
    double mine = 0;
#pragma omp for nowait
    for (int i = 0; i < n; i++)
      mine += x[i];
#pragma omp critical
    s += mine;
  }
  out[0] = s;
}

void lost_in_tasks(int n, double x[n], double out[1])
{
  double s = 0;
#pragma omp parallel reduction(+ : s)
#pragma omp single
  for (int i = 0; i < n; i++) {
#pragma omp task
    s += x[i];
  }
  out[0] = s;
}

void atomically(int n, long x[n], long out[1])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
#pragma omp atomic
    out[0] += x[i];
  }
}

void maximum(int n, double x[n], double out[1])
{
  double m = x[0];
#pragma omp parallel for reduction(max : m)
  for (int i = 0; i < n; i++)
    if (x[i] > m)
      m = x[i];
  out[0] = m;
}

void appended(int n, double x[n], double y[n])
{
  int next = 0;
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
#pragma omp critical
    y[next++] = x[i];
  }
}

void counted(int n, double x[n], double y[n])
{
  int next = 0;
#pragma omp parallel for firstprivate(next)
  for (int i = 0; i < n; i++)
    y[i] = x[next++];
}

void only_asks(int n, double x[n], double y[n])
{
  for (int i = omp_get_thread_num(); i < n; i += omp_get_num_threads())
    y[i] = x[i];
}

void linear(int n, double x[n], double y[n])
{
  int next = 0;
#pragma omp parallel for linear(next)
  for (int i = 0; i < n; i++)
    y[i] = x[next++];
}

void shares(int n, double x[n], double y[n])
{
#pragma omp parallel
  {
    int me = omp_get_thread_num(), all = omp_get_num_threads();
    for (int i = n * me / all; i < n * (me + 1) / all; i++)
      y[i] = x[i];
  }
}

void no_remainder(int n, double x[n], double y[n])
{
#pragma omp parallel
  {
    int me = omp_get_thread_num(), share = n / omp_get_num_threads();
    for (int i = me * share; i < (me + 1) * share; i++)
      y[i] = x[i];
  }
}

static int stride = 1;
#pragma omp threadprivate(stride)

void broadcast(int n, double x[n], double y[n])
{
#pragma omp parallel
  {
    int first;
#pragma omp single copyprivate(first)
    first = 0;
#pragma omp for
    for (int i = 0; i < n; i++)
      y[i] = x[first + stride * i];
  }
}

void buffered(int n, double x[n], double y[n])
{
#pragma omp parallel
  {
    double *own = malloc(sizeof *own);
#pragma omp for
    for (int i = 0; i < n; i++) {
      *own = x[i];
      y[i] = *own;
    }
    free(own);
  }
}

void remembered(int n, double x[n], double y[n])
{
#pragma omp parallel
  {
    double *before = calloc(1, sizeof *before);
#pragma omp for
    for (int i = 0; i < n; i++) {
      y[i] = *before;
      *before = x[i];
    }
    free(before);
  }
}
