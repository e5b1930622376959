// run: prove % % --function copy=returned
// verdict: inconclusive
// says: out of scope
// run: prove % % --function copy=after_its_loop
// verdict: inconclusive
// says: out of scope
// run: prove % % --function copy=allocated_by_a_helper
// verdict: verified

// A pointer to a local is not followed once the local is gone.
#include <stdlib.h>

void copy(int n, double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] = x[i];
}

static double *on_the_stack(int n, double x[n]) {
  double t[n], *p = t;
  for (int i = 0; i < n; i++) t[i] = x[i];
  return p;
}

void returned(int n, double x[n], double y[n]) {
  double *p = on_the_stack(n, x);
  for (int i = 0; i < n; i++) y[i] = p[i];
}

void after_its_loop(int n, double x[n], double y[n]) {
  double *p;
  for (int once = 0; once < 1; once++) {
    double t[n];
    for (int i = 0; i < n; i++) t[i] = x[i];
    p = t;
  }
  for (int once = 0; once < 1; once++)
    for (int i = 0; i < n; i++) y[i] = p[i];
}

static double *on_the_heap(int n, double x[n]) {
  double *t = malloc(n * sizeof *t);
  for (int i = 0; i < n; i++) t[i] = x[i];
  return t;
}

void allocated_by_a_helper(int n, double x[n], double y[n]) {
  double *p = on_the_heap(n, x);
  for (int i = 0; i < n; i++) y[i] = p[i];
  free(p);
}
