// Each fault needs a value that random data hardly ever has.
// run: check % % --function above=at_least
// verdict: wrong
// says: the constants of the code
// says: 0.3 <= x[
// run: check % % --function away_from_zero=to_even
// verdict: wrong
// run: check % % --function less=by_sign_bit
// verdict: wrong
// says: integers at the limits of their types
// run: check % % --function matches=in_byte_lanes
// verdict: wrong
// run: check % % --function above=at_least --math real
// verdict: inconclusive
// says: but it may well be
#include <math.h>

int above(int n, const float *x) {
  int count = 0;
  for (int i = 0; i < n; i++)
    count += x[i] > 0.3f;
  return count;
}

int at_least(int n, const float *x) {
  int count = 0;
  for (int i = 0; i < n; i++)
    count += x[i] >= 0.3f;
  return count;
}

void away_from_zero(int n, const float *x, float scale, float *q) {
  for (int i = 0; i < n; i++)
    q[i] = roundf(x[i] * scale);
}

void to_even(int n, const float *x, float scale, float *q) {
  for (int i = 0; i < n; i++)
    q[i] = rintf(x[i] * scale);
}

void less(int n, const int *a, const int *b, int *y) {
  for (int i = 0; i < n; i++)
    y[i] = a[i] < b[i];
}

void by_sign_bit(int n, const int *a, const int *b, int *y) {
  for (int i = 0; i < n; i++)
    y[i] = ((unsigned)a[i] - b[i]) >> 31;
}

int matches(int n, const unsigned char *x, unsigned char c) {
  int count = 0;
  for (int i = 0; i < n; i++)
    count += x[i] == c;
  return count;
}

int in_byte_lanes(int n, const unsigned char *x, unsigned char c) {
  unsigned char lanes[16] = {0};
  int count = 0;
  for (int i = 0; i < n; i++)
    lanes[i % 16] += x[i] == c;
  for (int lane = 0; lane < 16; lane++)
    count += lanes[lane];
  return count;
}
