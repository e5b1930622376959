// run: check % % --function plain=filling
// verdict: verified
// lacks: sampled
// run: check % % --function plain=one_short
// verdict: wrong
#include <string.h>

void plain(int n, const unsigned char *v, unsigned char *y) {
  for (int i = 0; i < n; i++)
    y[i] = v[0];
}

void filling(int n, const unsigned char *v, unsigned char *y) { memset(y, v[0], n); }

void one_short(int n, const unsigned char *v, unsigned char *y) { memset(y, v[0], n - 1); }
