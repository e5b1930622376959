/* C += A * B, REPEATS times over. */
#include <stdio.h>

#define N 500

static double A[N][N], B[N][N], C[N][N];

int main(void)
{
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++)
      A[i][j] = B[j][i] = i - j;
  for (int repeat = 0; repeat < REPEATS; repeat++)
#pragma omp parallel for
    for (int i = 0; i < N; i++)
      for (int k = 0; k < N; k++)
        for (int j = 0; j < N; j++)
          C[i][j] += A[i][k] * B[k][j];
  printf("%g\n", C[N / 2][N / 2]);
}
