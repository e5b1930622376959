// run: prove % % --function flat=rows --assume 'lda >= m'
// verdict: verified
// run: prove % % --function flat=rows
// verdict: inconclusive
// says: row of `A`
// run: prove % % --function flat=wrong_pitch --assume 'lda >= m'
// verdict: inconclusive
// says: not affine
// run: prove % % --function smooth=flipping
// verdict: verified
// run: prove % % --function smooth=on_the_heap
// verdict: verified
// run: prove % % --function smooth=reborn
// verdict: wrong
// run: prove % % --function move=fused
// verdict: verified
// run: prove % % --function move=crossed
// verdict: wrong
// says: b.y
// run: prove % % --function add_rows=add_rows_backward
// verdict: verified

// Pointers, blocks, structs and the lives of locals.
#include <stdlib.h>
#include <string.h>

void flat(int n, int m, int lda, const double *A, double *B) {
  for (int j = 0; j < m; j++)
    for (int i = 1; i < n; i++)
      B[i * m + j] = B[i * m + j - m] + A[i * lda + j];
}

#define BY_ROWS(pitch) \
  double *out = B + m; \
  for (int i = 1; i < n; i++) { \
    A += pitch; \
    for (int j = 0; j < m; j++, out++) \
      *out = A[j] + out[-m]; \
  }

void rows(int n, int m, int lda, const double *A, double *B) { BY_ROWS(lda) }
void wrong_pitch(int n, int m, int lda, const double *A, double *B) { BY_ROWS(m) }

void smooth(int steps, int n, double a[n]) {
  double b[n];
  for (int t = 0; t < steps; t++) {
    for (int i = 0; i < n; i++)
      b[i] = i == 0 ? 0 : a[i - 1] + a[i];
    for (int i = 0; i < n; i++)
      a[i] = b[i];
  }
}

void flipping(int steps, int n, double a[n]) {
  double plane[2][n];
  int now = 0;
  memcpy(plane[0], a, n * sizeof(double));
  for (int t = 0; t < steps; t++) {
    plane[1 - now][0] = 0;
    for (int i = 1; i < n; i++)
      plane[1 - now][i] = plane[now][i - 1] + plane[now][i];
    now = 1 - now;
  }
  memcpy(a, plane[now], n * sizeof(double));
}

void on_the_heap(int steps, int n, double a[n]) {
  double *b = calloc(n, sizeof *b);
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n; i++)
      b[i] = a[i] + a[i - 1];
    memcpy(a, b, n * sizeof *b);
  }
  free(b);
}

// `b` is a new array in each step, so the zero does not last.
void reborn(int steps, int n, double a[n]) {
  for (int t = 0; t < steps; t++) {
    double b[n];
    if (t == 0)
      b[0] = 0;
    for (int i = 1; i < n; i++)
      b[i] = a[i - 1] + a[i];
    for (int i = 0; i < n; i++)
      a[i] = b[i];
  }
}

struct body { double x, y, v[2]; };

void move(int n, struct body b[n]) {
  for (int i = 0; i < n; i++)
    b[i].x += b[i].v[0];
  for (int i = 0; i < n; i++)
    b[i].y += b[i].v[1];
}

void fused(int n, struct body b[n]) {
  for (struct body *p = b; p < b + n; p++)
    p->y += p->v[1], p->x += p->v[0];
}

void crossed(int n, struct body b[n]) {
  for (int i = 0; i < n; i++)
    b[i].x += b[i].v[0], b[i].y += b[i].v[0];
}

void add_rows(int n, int m, double **in, double **out) {
  for (int i = 1; i < n; i++)
    for (int j = 0; j < m; j++)
      out[i][j] = in[i - 1][j] + in[i][j];
}

void add_rows_backward(int n, int m, double **in, double **out) {
  for (int i = n - 1; i > 0; i--) {
    double *above = in[i - 1], *row = out[i];
    for (int j = 0; j < m; j++)
      row[j] = in[i][j] + above[j];
  }
}
