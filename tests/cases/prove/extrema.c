// run: prove % % --function most=most_in_parallel
// verdict: verified
// run: prove % % --function most=most_by_macro
// verdict: verified
// run: prove % % --function most=most_under_a_lock
// verdict: verified
// run: prove % % --function most=most_by_min
// verdict: wrong
// run: prove % % --function most=most_of_another
// verdict: wrong
// run: prove % % --function most=most_unlocked
// verdict: wrong
// run: prove % % --function most=least
// verdict: wrong
// run: prove % % --function norm=norm_in_parallel --math real
// verdict: verified
// run: prove % % --function norm=norm_in_parallel
// verdict: inconclusive
// says: --math real
// run: prove % % --function norm=norm_by_fmax --math real
// verdict: verified
// run: prove % % --function norm=norm_by_fmax
// verdict: wrong
// run: prove % % --function norm_by_fmax=norm_by_fmax_commuted
// verdict: verified

// Minima and maxima, however they are spelt.
#include <math.h>
#define MAX(a, b) ((a) >= (b) ? (a) : (b))

void most(int n, int x[n + 1], int r[1]) {
  int m = r[0];
  for (int i = 0; i < n; i++)
    if (x[i] > m) m = x[i];
  r[0] = m;
}

void least(int n, int x[n + 1], int r[1]) {
  int m = r[0];
  for (int i = 0; i < n; i++)
    if (x[i] < m) m = x[i];
  r[0] = m;
}

void most_in_parallel(int n, int x[n + 1], int r[1]) {
  int m = r[0];
#pragma omp parallel for reduction(max : m)
  for (int i = 0; i < n; i++)
    if (m <= x[i]) m = x[i];
  r[0] = m;
}

void most_by_macro(int n, int x[n + 1], int r[1]) {
  int m = r[0];
#pragma omp parallel for reduction(max : m)
  for (int i = 0; i < n; i++)
    m = MAX(m, x[i]);
  r[0] = m;
}

void most_under_a_lock(int n, int x[n + 1], int r[1]) {
  int m = r[0];
#pragma omp parallel for
  for (int i = 0; i < n; i++)
#pragma omp critical
    if (x[i] > m) m = x[i];
  r[0] = m;
}

void most_unlocked(int n, int x[n + 1], int r[1]) {
  int m = r[0];
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    if (x[i] > m) m = x[i];
  r[0] = m;
}

void most_by_min(int n, int x[n + 1], int r[1]) {
  int m = r[0];
#pragma omp parallel for reduction(min : m)
  for (int i = 0; i < n; i++)
    if (x[i] > m) m = x[i];
  r[0] = m;
}

void most_of_another(int n, int x[n + 1], int r[1]) {
  int m = r[0];
  for (int i = 0; i < n; i++)
    m = x[i] > m ? x[i + 1] : m;
  r[0] = m;
}

void norm(int n, double x[n + 1], double r[1]) {
  double m = r[0];
  for (int i = 0; i < n; i++)
    if (fabs(x[i]) > m) m = fabs(x[i]);
  r[0] = m;
}

void norm_in_parallel(int n, double x[n + 1], double r[1]) {
  double m = r[0];
#pragma omp parallel for reduction(max : m)
  for (int i = 0; i < n; i++)
    if (fabs(x[i]) > m) m = fabs(x[i]);
  r[0] = m;
}

void norm_by_fmax(int n, double x[n + 1], double r[1]) {
  double m = r[0];
  for (int i = 0; i < n; i++)
    m = fmax(m, fabs(x[i]));
  r[0] = m;
}

void norm_by_fmax_commuted(int n, double x[n + 1], double r[1]) {
  double m = r[0];
  for (int i = 0; i < n; i++)
    m = fmax(fabs(x[i]), m);
  r[0] = m;
}
