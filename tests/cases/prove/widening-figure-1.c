// run: prove % % --function reference=merged --writes compute_row:2 --range in2=-1:1
// verdict: verified
// run: prove % % --function patched=merged --writes compute_row:2 --range in2=-1:1 --assume 'M >= 7'
// verdict: inconclusive
// says: not proved: { out[i0] : 4 <= i0 <= 6 }
// run: prove % % --function reference=merged --range in2=-1:1
// verdict: inconclusive
// says: --writes compute_row:2
// run: prove % % --function reference=merged --writes compute_rwo:2
// verdict: refused
// says: compute_rwo
// run: prove % % --function reference=merged --writes compute_row:1
// verdict: refused
// says: compute_row

// Figure 1 of the widening paper: a recurrence with a call moved across it, rows written and read by functions,
// and a guarded subscript that is data. `patched` also clears one cell, which three outputs may see.
#define N 8
int f(const int row[N]);
int g(int, int);
int h(int);
void compute_row(int seed, int row[N]);

#define FILL_ROWS \
  int A[M][N]; \
  for (int i = 0; i < M; ++i) { \
    int m = i + 1; \
    for (int j = 0; j < N; ++j) \
      m = g(h(m), in1[i][j]); \
    compute_row(h(m), A[i]); \
  }
#define USE_ROWS \
  for (int i = 0; i < M; ++i) \
    if (i + in2[i] >= 0 && i + in2[i] < M) \
      out[i] = f(A[i + in2[i]]); \
    else \
      out[i] = 0;

void reference(int M, int in1[M][N], int in2[M], int out[M]) {
  FILL_ROWS
  USE_ROWS
}

void patched(int M, int in1[M][N], int in2[M], int out[M]) {
  FILL_ROWS
  A[5][6] = 0;
  USE_ROWS
}

void merged(int M, int in1[M][N], int in2[M], int out[M]) {
  int B[M][N], t = h(1);
  for (int j = 0; j < N; ++j)
    t = h(g(t, in1[0][j]));
  compute_row(t, B[M - 1]);
  for (int i = 1; i < M; ++i) {
    t = h(i + 1);
    for (int j = 0; j < N; ++j)
      t = h(g(t, in1[i][j]));
    compute_row(t, B[M - 1 - i]);
    if (M - i - in2[i - 1] >= 0 && M - i - in2[i - 1] < M)
      out[i - 1] = f(B[M - i - in2[i - 1]]);
    else
      out[i - 1] = 0;
  }
  if (-in2[M - 1] >= 0 && -in2[M - 1] < M)
    out[M - 1] = f(B[-in2[M - 1]]);
  else
    out[M - 1] = 0;
}
