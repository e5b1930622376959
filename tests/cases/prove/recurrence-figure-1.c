// run: prove % % --function reference=factored
// verdict: verified
// run: prove % % --function reference=slipped
// verdict: wrong
// says: Out

// Figure 1 of the recurrence paper: distribution and cancellation, on integers.
void reference(int A[94], int B[189], int C[188], int Out[94]) {
  int T1[94], T2[94], T3[99], T4[99], T5[94];
  for (int k = 0; k < 94; k++) {
    T1[k] = B[2 * k + 1] + C[2 * k];
    T2[k] = A[k] * T1[k];
  }
  for (int k = 5; k < 99; k++) {
    T3[k] = A[k - 5] - C[2 * k - 10];
    T4[k] = T3[k] * B[2 * k - 9];
  }
  for (int k = 0; k < 94; k++) {
    T5[k] = A[k] * C[2 * k];
    Out[k] = T2[k] - T4[k + 5] + T5[k];
  }
}

void factored(int A[94], int B[189], int C[188], int Out[94]) {
  for (int k = 0; k < 94; k++) {
    int t = 2 * A[k] + B[2 * k + 1];
    Out[k] = C[2 * k] * t;
  }
}

void slipped(int A[94], int B[189], int C[188], int Out[94]) {
  for (int k = 0; k < 94; k++)
    Out[k] = C[2 * k] * (2 * A[k] + B[2 * k]);
}
