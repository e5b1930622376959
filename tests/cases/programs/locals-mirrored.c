// run: check locals.c % --outputs out
// verdict: verified
// run: check locals.c % --outputs out,middle
// verdict: wrong
// says: middle
void filter(int n) {
  double in[n], middle[n], out[n];
#pragma scop
  for (int i = 0; i < n; i++) middle[n - 1 - i] = in[i] + 1;
  for (int i = 0; i < n; i++) out[i] = middle[n - 1 - i] * 2;
#pragma endscop
}
