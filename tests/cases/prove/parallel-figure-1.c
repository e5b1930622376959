// run: prove % % --function reference=in_order
// verdict: verified
// run: prove % % --function reference=racy
// verdict: wrong
// says: race

// Figure 1 of the paper on parallel programs: right in serial order, but the first loop does not wait, and the
// second is a recurrence.
void reference(int N, int A[N], int Z[N]) {
  int B1[N], B2[N];
  Z[0] = A[0];
  for (int i = 1; i < N; i++) {
    B1[i] = A[i];
    B2[i] = A[N - i - 1];
    Z[i] = Z[i - 1] + B1[i] * B2[i] + B1[i];
  }
}

void in_order(int N, int A[N], int Z[N]) {
  int B[N];
  Z[0] = A[0];
#pragma omp parallel
  {
#pragma omp for
    for (int i = 0; i < N; i++)
      B[i] = A[i];
#pragma omp single
    for (int i = 1; i < N; i++) {
      int t = N - i - 1;
      Z[i] = B[t] + 1;
      Z[i] = Z[i] * B[i] + Z[i - 1];
    }
  }
}

void racy(int N, int A[N], int Z[N]) {
  int B[N];
  Z[0] = A[0];
#pragma omp parallel
  {
#pragma omp for nowait
    for (int i = 0; i < N; i++)
      B[i] = A[i];
#pragma omp for
    for (int i = 1; i < N; i++) {
      int t = N - i - 1;
      Z[i] = B[t] + 1;
      Z[i] = Z[i] * B[i] + Z[i - 1];
    }
  }
}
