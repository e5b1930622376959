// run: check % % --function plain=by_its_end
// verdict: verified
// run: check % % --function plain=one_too_long
// verdict: wrong
// says: and as 255 in the reference
#define ENCODE(most)                                     \
  int k = 0;                                             \
  for (int i = 0, run; i < n; i += run) {                \
    run = 1;                                             \
    while (i + run < n && x[i + run] == x[i] && run < most) \
      run++;                                             \
    out[k++] = run;                                      \
    out[k++] = x[i];                                     \
  }                                                      \
  return k

int plain(int n, const unsigned char *x, unsigned char *out) { ENCODE(255); }

int one_too_long(int n, const unsigned char *x, unsigned char *out) { ENCODE(256); }

int by_its_end(int n, const unsigned char *x, unsigned char *out) {
  int k = 0;
  for (int i = 0, j; i < n; i = j) {
    int end = n - i < 255 ? n : i + 255;
    for (j = i + 1; j < end && x[j] == x[i];)
      j++;
    out[k++] = j - i;
    out[k++] = x[i];
  }
  return k;
}
