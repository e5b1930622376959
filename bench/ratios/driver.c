/* Runs a kernel unchecked, and prints seconds: of the tiled program, and with an argument also of both programs
 * and the comparison of their results.
 *
 * The command line of the compiler says what the kernel takes: PARAMETERS and ARGUMENTS for the reference,
 * TILE_PARAMETERS and TILE_ARGUMENTS for what the tiled program adds, and SHAPES for the arrays. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void reference(PARAMETERS);
void tiled(PARAMETERS TILE_PARAMETERS);

static const struct {
  long cells, row;
} shapes[] = {SHAPES};

enum { ARRAYS = sizeof shapes / sizeof *shapes };

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

/* Diagonals dominate, so that no solver meets an infinity or a subnormal number. */
static void fill(double *array[]) {
  for (int at = 0; at < ARRAYS; at++) {
    long cells = shapes[at].cells, row = shapes[at].row;
    array[at] = malloc(cells * sizeof(double));
    if (!array[at]) {
      perror("malloc");
      exit(1);
    }
    for (long cell = 0; cell < cells; cell++)
      array[at][cell] = (1.0 + (cell * 7919 + at) % 1009 / 1009.0) / row;
    for (long cell = 0; cell < cells; cell += row + 1)
      array[at][cell] += 3.0;
  }
}

/* The compiler may fuse different operations in the two programs, hence the tolerance. */
static long differences(double *left[], double *right[]) {
  long count = 0;
  for (int at = 0; at < ARRAYS; at++)
    for (long cell = 0; cell < shapes[at].cells; cell++)
      count += !(fabs(left[at][cell] - right[at][cell]) <= 1e-9 * (1.0 + fabs(left[at][cell])));
  return count;
}

int main(int argc, char **argv) {
  (void)argv;
  double *results[ARRAYS], *expected[ARRAYS], **array = results;
  fill(array);
  double start = now();
  tiled(ARGUMENTS TILE_ARGUMENTS);
  double alone = now() - start;
  printf("%f\n", alone);
  if (argc > 1) {
    fill(array = expected);
    start = now();
    reference(ARGUMENTS);
    if (differences(expected, results)) {
      fputs("the two programs disagree\n", stderr);
      return 1;
    }
    printf("%f\n", alone + now() - start);
  }
  return 0;
}
