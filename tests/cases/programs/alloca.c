// run: check % % --function plain=after_return
// verdict: wrong
// run: check % % --function plain=freed
// verdict: wrong
// run: check % % --function plain=after_block
// verdict: verified
// run: prove % % --function plain=in_helper
// verdict: verified
// run: check % % --function plain=only_when_small
// verdict: verified
// run: check % % --function plain=returned_from_it
// verdict: verified
// run: check % % --function plain=in_each_round
// verdict: verified
// run: check % % --function plain=in_each_thread
// verdict: verified
#include <alloca.h>
#include <stdlib.h>

void plain(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] = 2 * x[i];
}

static double *doubled(int n, const double *x) {
  double *t = alloca(n * sizeof *t);
  for (int i = 0; i < n; i++) t[i] = 2 * x[i];
  return t;
}

void after_return(int n, const double x[n], double y[n]) {
  double *t = doubled(n, x);
  for (int i = 0; i < n; i++) y[i] = t[i];
}

void freed(int n, const double x[n], double y[n]) {
  double *t = alloca(n * sizeof *t);
  for (int i = 0; i < n; i++) t[i] = 2 * x[i], y[i] = t[i];
  free(t);
}

void after_block(int n, const double x[n], double y[n]) {
  double *t;
  {
    t = alloca(n * sizeof *t);
    for (int i = 0; i < n; i++) t[i] = 2 * x[i];
  }
  for (int i = 0; i < n; i++) y[i] = t[i];
}

static void through_scratch(int n, const double *x, double *y) {
  double *t = alloca(n * sizeof *t);
  for (int i = 0; i < n; i++) t[i] = 2 * x[i];
  for (int i = 0; i < n; i++) y[i] = t[i];
}

void in_helper(int n, const double x[n], double y[n]) { through_scratch(n, x, y); }

void only_when_small(int n, const double x[n], double y[n]) {
  double *t = n < 8 ? alloca(n * sizeof *t) : malloc(n * sizeof *t);
  for (int i = 0; i < n; i++) t[i] = 2 * x[i];
  for (int i = 0; i < n; i++) y[i] = t[i];
  if (n >= 8) free(t);
}

static double twice(double x) {
  double *t = alloca(sizeof *t);
  *t = 2 * x;
  return *t;
}

void returned_from_it(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] = twice(x[i]);
}

void in_each_round(int n, const double x[n], double y[n]) {
  double *cells[n];
  for (int i = 0; i < n; i++) cells[i] = alloca(sizeof(double)), *cells[i] = 2 * x[i];
  for (int i = 0; i < n; i++) y[i] = *cells[i];
}

void in_each_thread(int n, const double x[n], double y[n]) {
#pragma omp parallel
  {
    double *t = alloca(sizeof *t);
#pragma omp for
    for (int i = 0; i < n; i++) *t = 2 * x[i], y[i] = *t;
  }
}
