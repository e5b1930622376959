// run: check stages.c %
// verdict: inconclusive
#include <stdio.h>
#include <stdlib.h>

static double *y;
static int m;

int main(int argc, char **argv) {
  int n = 10, i, j;
  if (argc > 1) n = atoi(argv[1]);
  if (scanf("%d", &m) != 1) return 1;
  long rows = atol(argv[2]);
  double A[n][m + 1], (*B)[m] = malloc(rows * sizeof *B);
  y = calloc(n, sizeof *y);
  for (i = 0; i < n; i++)
    for (j = 0; j < m; j++) A[i][j] = rand();
#pragma scop
  for (i = 0; i < n; i++)
    for (j = 0; j < m; j++) y[i] += A[i][j];
#pragma endscop
  printf("%g\n", y[0]);
#pragma scop
  for (i = 0; i < rows; i++)
    for (j = 0; j < m; j++) B[i][j] = y[0] = 1;
#pragma endscop
  printf("%g %g\n", y[0], B[0][0]);
}
