#include <stdio.h>

int main(void) {
  int in[100], tmp[100], out[100], i;
  for (i = 0; i < 100; i++)
    in[i] = i;
#pragma scop
  for (i = 0; i < 100; i++)
    out[i] = 3 * in[i] + 3 * in[99 - i];
#pragma endscop
  printf("%d\n", out[7]);
}
