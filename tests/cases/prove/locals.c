// run: prove % locals-fused.c --outputs out
// verdict: verified

// A region among local arrays, as benchmarks have it: `in` is an input because it is read before it is written.
#include <stdio.h>

int main(void) {
  int in[100], tmp[100], out[100], i;
  for (i = 0; i < 100; i++)
    in[i] = i;
#pragma scop
  for (i = 0; i < 100; i++)
    tmp[i] = in[i] + in[99 - i];
  for (i = 0; i < 100; i++)
    out[i] = 3 * tmp[i];
#pragma endscop
  printf("%d\n", out[7]);
}
