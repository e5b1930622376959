// run: check main.c %
// verdict: inconclusive
// says: differ outside
// says: main-initialiser.c:17
#include <stdio.h>
#include <time.h>
#define N 12
double a[N], b[N];

static void prepare(void) {
  for (int i = 0; i < N; i++) a[i] = i % 5;
}

int main(void) {
  int i, t, half = N / 2;
  double sum = 0, scale = 0.5, term;
  prepare();
  for (t = 0; t < 3; t++) {
#pragma scop
    for (i = 0; i < 2 * half; i++) {
      term = scale * a[i];
      b[i] += term;
      sum += a[i];
    }
    scale = scale * scale;
#pragma endscop
    printf("%g\n", sum);
  }
  for (i = 0; i < N; i++) printf("%g\n", b[i]);
  return 0;
}
