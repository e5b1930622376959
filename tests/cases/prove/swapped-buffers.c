// run: prove % % --function heat=swapped
// verdict: verified
// run: prove % % --function heat=chosen
// verdict: verified
// run: prove % % --function heat=by_a_helper
// verdict: verified
// run: prove % % --function heat=in_parallel
// verdict: verified
// run: prove % % --function heat=never_copied_back
// verdict: wrong
// run: prove % % --function heat=swapped_at_times
// verdict: inconclusive
// run: prove % % --function heat=freed_too_soon
// verdict: inconclusive
// run: prove % % --function heat=swapped_by_each_thread
// verdict: wrong
// run: prove % % --function wave=rotated
// verdict: verified
// run: prove % % --function wave=rotated_backward
// verdict: wrong
// run: prove % % --function swapped=heat
// verdict: verified

// Pointers that change arrays.
#include <stdlib.h>
#include <string.h>
#define SWAP(a, b) do { double *spare = a; a = b; b = spare; } while (0)

void heat(int steps, int n, double u[n + 2]) {
  double next[n + 2];
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i <= n; i++) next[i] = u[i - 1] + u[i + 1];
    for (int i = 1; i <= n; i++) u[i] = next[i];
  }
}

void swapped(int steps, int n, double u[n + 2]) {
  double *from = malloc((n + 2) * sizeof *u), *to = malloc((n + 2) * sizeof *u);
  for (int i = 0; i < n + 2; i++) from[i] = to[i] = u[i];
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i <= n; i++) to[i] = from[i - 1] + from[i + 1];
    SWAP(from, to);
  }
  free(to);
  memcpy(u, from, (n + 2) * sizeof *u);
  free(from);
}

void freed_too_soon(int steps, int n, double u[n + 2]) {
  double *first = malloc((n + 2) * sizeof *u), *from = first, *to = malloc((n + 2) * sizeof *u);
  for (int i = 0; i < n + 2; i++) from[i] = to[i] = u[i];
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i <= n; i++) to[i] = from[i - 1] + from[i + 1];
    SWAP(from, to);
  }
  free(first);
  memcpy(u, from, (n + 2) * sizeof *u);
}

void chosen(int steps, int n, double u[n + 2]) {
  double v[n + 2];
  v[0] = u[0], v[n + 1] = u[n + 1];
  for (int t = 0; t < steps; t++) {
    double *from = t % 2 ? v : u, *to = t % 2 ? u : v;
    for (int i = 1; i <= n; i++) to[i] = from[i - 1] + from[i + 1];
  }
  if (steps % 2) memcpy(u, v, sizeof v);
}

static void step(int n, const double *from, double *to) {
  for (const double *end = from + n; from < end; from++) *++to = from[0] + from[2];
}

void by_a_helper(int steps, int n, double u[n + 2]) {
  double v[n + 2], *from = u, *to = v;
  v[0] = u[0], v[n + 1] = u[n + 1];
  for (int t = 0; t < steps; t++) {
    step(n, from, to);
    SWAP(from, to);
  }
  if (from != u) memcpy(u, v, sizeof v);
}

void in_parallel(int steps, int n, double u[n + 2]) {
  double v[n + 2], *from = u, *to = v;
  v[0] = u[0], v[n + 1] = u[n + 1];
  for (int t = 0; t < steps; t++) {
#pragma omp parallel for
    for (int i = 1; i <= n; i++) to[i] = from[i - 1] + from[i + 1];
    SWAP(from, to);
  }
  if (from != u) memcpy(u, v, sizeof v);
}

void swapped_by_each_thread(int steps, int n, double u[n + 2]) {
  double v[n + 2];
  v[0] = u[0], v[n + 1] = u[n + 1];
#pragma omp parallel
  {
    double *from = u, *to = v;
    for (int t = 0; t < steps; t++) {
#pragma omp for nowait
      for (int i = 1; i <= n; i++) to[i] = from[i - 1] + from[i + 1];
      SWAP(from, to);
    }
  }
  if (steps % 2) memcpy(u, v, sizeof v);
}

void never_copied_back(int steps, int n, double u[n + 2]) {
  double v[n + 2], *from = u, *to = v;
  v[0] = u[0], v[n + 1] = u[n + 1];
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i <= n; i++) to[i] = from[i - 1] + from[i + 1];
    SWAP(from, to);
  }
  if (from != u && steps < 1000) memcpy(u, v, sizeof v);
}

void swapped_at_times(int steps, int n, double u[n + 2]) {
  double v[n + 2], *from = u, *to = v;
  v[0] = u[0], v[n + 1] = u[n + 1];
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i <= n; i++) to[i] = from[i - 1] + from[i + 1];
    if (t != 1000) SWAP(from, to);
  }
  if (from != u) memcpy(u, v, sizeof v);
}

void wave(int steps, int n, const double start[n], double u[n]) {
  double old[n], next[n];
  memcpy(old, start, sizeof old);
  for (int t = 0; t < steps; t++) {
    for (int i = 0; i < n; i++) next[i] = 2 * u[n - 1 - i] - old[i];
    for (int i = 0; i < n; i++) old[i] = u[i], u[i] = next[i];
  }
}

void rotated(int steps, int n, const double start[n], double u[n]) {
  double a[n], b[n], *old = a, *now = u, *next = b;
  memcpy(old, start, sizeof a);
  for (int t = 0; t < steps; t++) {
    for (int i = 0; i < n; i++) next[i] = 2 * now[n - 1 - i] - old[i];
    double *spare = old;
    old = now, now = next, next = spare;
  }
  if (now != u) memcpy(u, now, sizeof a);
}

void rotated_backward(int steps, int n, const double start[n], double u[n]) {
  double a[n], b[n], *old = a, *now = u, *next = b;
  memcpy(old, start, sizeof a);
  for (int t = 0; t < steps; t++) {
    for (int i = 0; i < n; i++) next[i] = 2 * now[n - 1 - i] - old[i];
    double *spare = next;
    next = now, now = old, old = spare;
  }
  if (now != u) memcpy(u, now, sizeof a);
}
