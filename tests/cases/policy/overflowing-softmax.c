// run: check % % --function plain=without_the_maximum --math real
// verdict: inconclusive
// says: on huge numbers
#include <math.h>

void plain(int n, const float *x, float *y) {
  float most = x[0], sum = 0;
  for (int i = 1; i < n; i++)
    most = fmaxf(most, x[i]);
  for (int i = 0; i < n; i++)
    sum += y[i] = expf(x[i] - most);
  for (int i = 0; i < n; i++)
    y[i] /= sum;
}

void without_the_maximum(int n, const float *x, float *y) {
  float sum = 0;
  for (int i = 0; i < n; i++)
    sum += y[i] = expf(x[i]);
  for (int i = 0; i < n; i++)
    y[i] /= sum;
}
