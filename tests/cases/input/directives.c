// run: races %
// verdict: verified
#include <stdatomic.h>

#define N 8

static int own;
#pragma omp threadprivate(own)

static atomic_int visits;

void kernel(int n, double A[N][N], double sums[N])
{
  int j, last = 0;
#pragma omp parallel for schedule(static, N / 4) private(j) lastprivate(last) if (n > 1) copyin(own)
  for (int i = 0; i < N; i++) {
#pragma GCC ivdep
    for (j = 0; j < N; j++)
      A[i][j] += own;
    last = i;
    visits++;
  }
#pragma omp parallel
#pragma omp single
  {
#pragma omp task depend(out : A[0][0 : N])
    A[0][1] = last;
#pragma omp task depend(in : A[0][ : N])
    sums[0] = A[0][1];
  }
#pragma omp parallel sections
  {
    sums[1] = 1;
#pragma omp section
    sums[2] = 2;
  }
}
