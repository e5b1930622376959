// run: check main.c %
// verdict: verified
// run: check main.c % --size N=7 --size N=30
// verdict: verified
// says: N=7
// says: N=30
#include <stdio.h>
#include <time.h>
#define N 12
double a[N], b[N];

static void prepare(void) {
  for (int i = 0; i < N; i++) a[i] = i % 7;
}

int main(void) {
  int i, t, half = N / 2;
  double sum = 0, scale = 0.5, term;
  prepare();
  clock_t started = clock();
  int unused = 3;
  for (t = 0; t < 3; t++) {
    for (int k = 0; k < 2 * half; k++) sum += a[k];
    for (int k = 2 * half - 1; k >= 0; k--) b[k] += scale * a[k];
    scale = scale * scale;
    printf("%g\n", sum);
  }
  fprintf(stderr, "%ld\n", (long)(clock() - started));
  for (i = 0; i < N; i++) printf("%g\n", b[i]);
  return 0;
}
