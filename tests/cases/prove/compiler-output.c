// run: prove % % --function reference=wavefront
// verdict: verified
// says: sizes are taken as unbounded integers
// run: prove % % --function reference=rows_in_parallel
// verdict: wrong
// says: race
// run: prove % % --function reference=jammed
// verdict: verified
// run: prove % % --function reference=statement_expressions
// verdict: verified

// A stencil as polyhedral compilers write it.
#include <math.h>
#define ceild(n, d) (((n) < 0) ? -((-(n)) / (d)) : ((n) + (d) - 1) / (d))
#define floord(n, d) floor(((double)(n)) / ((double)(d)))
#define max(x, y) ((x) > (y) ? (x) : (y))
#define min(x, y) ((x) < (y) ? (x) : (y))
#define least(x, y) ({ __typeof__(x) _x = (x); __typeof__(y) _y = (y); _x < _y ? _x : _y; })
#define S(i) a[i] = (a[(i) - 1] + a[i] + a[(i) + 1]) / 3.0

void reference(int steps, int n, double a[n]) {
  for (int t = 0; t < steps; t++)
    for (int i = 1; i < n - 1; i++)
      S(i);
}

void wavefront(int steps, int n, double a[n]) {
  int t1, t2, t3, t4, lbp, ubp, lbv, ubv;
  for (t1 = 0; t1 <= floord(2 * steps + n - 4, 8); t1++) {
    lbp = max(ceild(t1, 2), ceild(8 * t1 - steps + 1, 8));
    ubp = min(t1, floord(steps + n - 3, 8));
#pragma omp parallel for private(lbv, ubv, t3, t4)
    for (t2 = lbp; t2 <= ubp; t2++)
      for (t3 = 8 * (t1 - t2); t3 <= min(steps - 1, 8 * (t1 - t2) + 7); t3++) {
        lbv = max(8 * t2, t3 + 1);
        ubv = min(8 * t2 + 7, t3 + n - 2);
        for (t4 = lbv; t4 <= ubv; t4++)
          S(t4 - t3);
      }
  }
}

void rows_in_parallel(int steps, int n, double a[n]) {
  for (int t1 = 0; t1 < steps; t1 += 8)
#pragma omp parallel for
    for (int t2 = t1; t2 < steps + n; t2 += 8)
      for (int t = t1; t < min(steps, t1 + 8); t++)
        for (int s = max(t2, t + 1); s < min(t2 + 8, t + n - 1); s++)
          S(s - t);
}

void jammed(int steps, int n, double a[n]) {
  int t, i;
  for (t = 0; t < steps; t++) {
    for (i = 1; i <= n - 2 - 3; i += 4) {
      S(i); S(i + 1); S(i + 2); S(i + 3);
    }
    for (; i <= n - 2; i++)
      S(i);
  }
}

void statement_expressions(int steps, int n, double a[n]) {
  for (int c0 = 0; c0 < steps; c0 += 4)
    for (int c1 = 0; c1 <= least(3, steps - c0 - 1); c1 += 1)
      for (int c2 = 1; c2 < n - 1; c2 += 16)
        for (int c3 = 0; c3 <= least(15, n - c2 - 2); c3 += 1)
          S(c2 + c3);
}
