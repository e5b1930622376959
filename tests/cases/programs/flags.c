// run: check % % --function copy=unswitched
// verdict: verified
// run: check % % --function copy=always_transposed
// verdict: wrong
// says: transposed=0
void copy(int n, int transposed, double A[n * n], double B[n * n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) B[i * n + j] = A[transposed ? j * n + i : i * n + j];
}

void unswitched(int n, int transposed, double A[n * n], double B[n * n]) {
  int down = transposed ? 1 : n, across = transposed ? n : 1;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) B[i * n + j] = A[i * down + j * across];
}

void always_transposed(int n, int transposed, double A[n * n], double B[n * n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) B[i * n + j] = A[j * n + i];
}
