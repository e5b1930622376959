#include <stdio.h>

double even[20], odd[20];

int main(void) {
  double *now = even, *next = odd;
  even[3] = 1;
#pragma scop
  for (int t = 0; t < 5; t++) {
    for (int i = 1; i < 19; i++) next[i] = now[i - 1] + now[i + 1];
    double *old = now;
    now = next, next = old;
  }
#pragma endscop
  printf("%g\n", now[3]);
}
