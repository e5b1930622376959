// run: check % % --function plain=copied
// verdict: wrong
// says: the two blocks of a `memcpy` overlap
// says: --size n=3
// run: check % % --function plain=copied --size n=2
// verdict: verified
// run: check % % --function plain=moved
// verdict: verified
#include <string.h>

void plain(int n, double x[n]) {
  for (int i = 0; i + 1 < n; i++)
    x[i] = x[i + 1];
}

void copied(int n, double x[n]) { memcpy(x, x + 1, (n - 1) * sizeof *x); }
void moved(int n, double x[n]) { memmove(x, x + 1, (n - 1) * sizeof *x); }
