// The two differ only where the sum of the reference overflows, which is no witness.
// run: check % % --function plain=without_overflow
// verdict: inconclusive
void plain(int n, const int *a, const int *b, int *y) {
  for (int i = 0; i < n; i++)
    y[i] = (a[i] + b[i]) >> 1;
}

void without_overflow(int n, const int *a, const int *b, int *y) {
  for (int i = 0; i < n; i++)
    y[i] = (a[i] & b[i]) + ((a[i] ^ b[i]) >> 1);
}
