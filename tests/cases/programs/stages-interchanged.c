// run: check stages.c %
// verdict: verified
// says: rows from
#include <stdio.h>
#include <stdlib.h>

static double *y;
static int m;

int main(int argc, char **argv) {
  int n = 10, i, j;
  if (argc > 1) n = atoi(argv[1]);
  if (scanf("%d", &m) != 1) return 1;
  long rows = atol(argv[2]);
  double A[n][m], (*B)[m] = malloc(rows * sizeof *B);
  y = calloc(n, sizeof *y);
  for (i = 0; i < n; i++)
    for (j = 0; j < m; j++) A[i][j] = rand();
  double column[n];
  for (j = 0; j < m; j++) {
    for (i = 0; i < n; i++) column[i] = A[i][j];
    for (i = 0; i < n; i++) y[i] += column[i];
  }
  printf("%g\n", y[0]);
  for (j = 0; j < m; j++)
    for (i = 0; i < rows; i++) B[i][j] = y[0] = 1;
  printf("%g %g\n", y[0], B[0][0]);
}
