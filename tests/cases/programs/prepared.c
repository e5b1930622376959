// run: check %
// verdict: verified
// run: check % -D STEP=2
// verdict: wrong
// run: check % --size n=12 -D STEP=7
// verdict: verified
#include <stdio.h>
#include <stdlib.h>

#ifndef STEP
#define STEP 5
#endif

static int tiles_for(int n, int width) {
  int tiles = 0;
  while (tiles * width < n) tiles++;
  return tiles;
}

int main(void) {
  int n = 16, i;
  double x[n];
  int *order = malloc(n * sizeof *order);
  for (i = 0; i < n; i++) {
    x[i] = i;
    order[i] = i * STEP % n;
  }
  int tiles = tiles_for(n, 3);
  /*@ polycheck start spec for (i = 0; i < n; i++) x[i] *= 3; */
  for (int tile = 0; tile < tiles; tile++)
    for (i = 3 * tile; i < n && i < 3 * tile + 3; i++) x[order[i]] *= 3;
  /*@ polycheck end */
  printf("%g\n", x[1]);
  free(order);
}
