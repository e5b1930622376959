// run: prove % % --function rows=private_temporaries
// verdict: verified
// run: prove % % --function rows=shared_sum
// verdict: wrong
// run: prove % % --function rows=shared_iterator
// verdict: wrong
// run: prove % % --function rows=lost_input
// verdict: wrong
// run: prove % % --function rows=last_lost
// verdict: wrong
// run: prove % % --function rows=every_thread
// verdict: wrong
// run: prove % % --function total=reduced
// verdict: verified
// run: prove % % --function total=atomic
// verdict: verified
// run: prove % % --function total=reduced_by_product
// verdict: wrong
// run: prove % % --function running=running_private
// verdict: wrong

// Data-sharing clauses.
#define ROWS int n, double scale, double A[n][n], double out[n + 1]
#define ROW_LOOP \
  for (i = 0; i < n; i++) { \
    s = scale; \
    for (j = 0; j < n; j++) \
      s += A[i][j]; \
    out[i] += s; \
  }
#define ROW_LOCALS int i, j; double s = 0;

void rows(ROWS) {
  ROW_LOCALS
  ROW_LOOP
  out[n] = s;
}

void private_temporaries(ROWS) {
  ROW_LOCALS
#pragma omp parallel for private(j) firstprivate(scale) lastprivate(s)
  ROW_LOOP
  out[n] = s;
}

void shared_sum(ROWS) {
  ROW_LOCALS
#pragma omp parallel for private(j)
  ROW_LOOP
  out[n] = s;
}

void shared_iterator(ROWS) {
  ROW_LOCALS
#pragma omp parallel for lastprivate(s)
  ROW_LOOP
  out[n] = s;
}

void lost_input(ROWS) {
  ROW_LOCALS
#pragma omp parallel for private(j, scale) lastprivate(s)
  ROW_LOOP
  out[n] = s;
}

void last_lost(ROWS) {
  ROW_LOCALS
#pragma omp parallel for private(j, s)
  ROW_LOOP
  out[n] = s;
}

void every_thread(ROWS) {
  ROW_LOCALS
#pragma omp parallel private(i, j)
  ROW_LOOP
  out[n] = s;
}

#define ADD_UP(directive) \
  long s = 1; \
  _Pragma(#directive) \
  for (int i = 0; i < n; i++) \
    if (x[i] > 0) \
      s += x[i]; \
  return s;

long total(int n, long x[n]) { ADD_UP(unroll) }
long reduced(int n, long x[n]) { ADD_UP(omp parallel for reduction(+ : s)) }
long reduced_by_product(int n, long x[n]) { ADD_UP(omp parallel for reduction(* : s)) }

long atomic(int n, long x[n]) {
  long s = 1;
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    if (x[i] > 0) {
#pragma omp atomic
      s += x[i];
    }
  return s;
}

void running(int n, double x[n]) {
  double s = 0;
  for (int i = 0; i < n; i++)
    x[i] = s += x[i];
}

void running_private(int n, double x[n]) {
  double s = 0;
#pragma omp parallel for firstprivate(s)
  for (int i = 0; i < n; i++)
    x[i] = s += x[i];
}
