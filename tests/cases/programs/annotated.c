// run: check % --function constants
// verdict: verified
// says: ROWS=9
// says: STEPS=4
// run: check % --function constants --size ROWS=10,STEPS=4
// verdict: wrong
// run: check % --function symbolic
// verdict: verified
// says: LENGTH=n-1
// run: check % --function aliased
// verdict: wrong
// run: check % --function with_buffer
// verdict: verified
#include <stdlib.h>

double grid[16], line[64];

void constants(void) {
  /*@ polycheck start spec
  for (int t = 0; t < STEPS; t++)
    for (int i = 1; i < ROWS; i++) grid[i] += grid[i - 1];
  */
  for (int k = 0; k < 4 * 8; k++) grid[1 + k % 8] += grid[k % 8];
  /*@ polycheck end */
}

void symbolic(int n, double x[n]) {
  /*@ polycheck start spec for (int i = 0; i < LENGTH; i++) x[i] *= 3; */
  for (int i = n - 2; i >= 0; i--) x[i] *= 3;
  /*@ polycheck end */
}

void aliased(void) {
  double *from = line, *to = line + 1;
  /*@ polycheck start spec for (int i = 0; i < 9; i++) to[i] = 2 * from[i]; */
  for (int i = 8; i >= 0; i--) to[i] = 2 * from[i];
  /*@ polycheck end */
}

void with_buffer(int n, double x[n]) {
  double *buffer = malloc(n * sizeof *buffer);
  /*@ polycheck start spec for (int i = 0; i < n; i++) x[i] *= 3; */
  for (int i = 0; i < n; i++) buffer[i] = x[i] * 3;
  for (int i = 0; i < n; i++) x[i] = buffer[i];
  /*@ polycheck end */
  free(buffer);
}
