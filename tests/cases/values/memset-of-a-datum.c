// run: check % % --function plain=filling
// verdict: verified
// lacks: sampled
// run: check % % --function plain=one_short
// verdict: wrong
// run: check % % --function plain=ends_apart
// verdict: wrong
// says: out of the bounds of `y`
#include <string.h>

void plain(int n, const unsigned char *v, unsigned char *y) {
  for (int i = 0; i < n; i++)
    y[i] = v[0];
}

void filling(int n, const unsigned char *v, unsigned char *y) { memset(y, v[0], n); }

void one_short(int n, const unsigned char *v, unsigned char *y) { memset(y, v[0], n - 1); }

void ends_apart(int n, const unsigned char *v, unsigned char *y) {
  y[0] = y[n - 1] = v[0];
  memset(y + 1, v[0], n - 2);
}
