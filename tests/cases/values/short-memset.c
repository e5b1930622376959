// run: check % % --function plain=without_sizeof
// verdict: wrong
// says: bytes_of_other_values()
#include <string.h>

void plain(int n, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = 0 + x[i];
}

void without_sizeof(int n, const float *x, float *y) {
  memset(y, 0, n);
  for (int i = 0; i < n; i++)
    y[i] += x[i];
}
