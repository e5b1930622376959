// run: check % % --function plain=by_helper
// verdict: verified
void plain(int n, const int x[n], int sums[2]) {
  for (int i = 0; i < n; i++) sums[i % 2] += x[i];
}

static void add(int n, const int *x, int *to) {
#pragma omp parallel for reduction(+ : to[0:2])
  for (int i = 0; i < n; i++) to[i % 2] += x[i];
}

void by_helper(int n, const int x[n], int sums[2]) { add(n, x, sums); }
