// run: check steps-calloc.c % --math real
// verdict: verified
// says: two calls
#include <stdio.h>
#include <stdlib.h>
double in[8], out[8];

int main(void) {
  double *sums = calloc(8, sizeof *sums);
  for (int i = 0; i < 8; i++) in[i] = i;
  for (int t = 0; t < 3; t++) {
#pragma scop
    for (int i = 0; i < 8; i++) sums[i] += in[i];
    for (int i = 0; i < 8; i++) out[i] += sums[i], sums[i] = 0;
#pragma endscop
  }
  free(sums);
  for (int i = 0; i < 8; i++) printf("%g\n", out[i]);
}
