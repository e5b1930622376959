// Offsets never fall and columns are not negative, and right code relies on both.
// run: check % % --function plain=with_unsigned_counters
// verdict: verified
// says: `row` is taken to hold offsets, which start at 0 and never fall
// says: `col` is taken to hold no negative number
// run: check % % --function plain=counting_down
// verdict: verified
// run: check % % --function plain=in_one_pass
// verdict: verified
// run: check % % --function plain=in_one_pass --range row=3:500
// verdict: wrong
// run: check % % --function plain=with_unsigned_counters --range col=-9:9
// verdict: wrong
// run: check % % --function plain=expecting_an_entry
// verdict: wrong
// run: check % % --function plain=with_a_short_buffer
// verdict: wrong
#include <stddef.h>

void plain(int n, const int *row, const int *col, const float *v, const float *x, float *y) {
  for (int i = 0; i < n; i++) {
    float s = 0;
    for (int k = row[i]; k < row[i + 1]; k++)
      s += v[k] * x[col[k]];
    y[i] = s;
  }
}

void with_unsigned_counters(int n, const int *row, const int *col, const float *v, const float *x, float *y) {
  for (int i = 0; i < n; i++) {
    float s = 0;
    for (size_t k = row[i], end = row[i + 1]; k < end; k++)
      s += v[k] * x[(unsigned)col[k]];
    y[i] = s;
  }
}

void counting_down(int n, const int *row, const int *col, const float *v, const float *x, float *y) {
  for (int i = 0; i < n; i++) {
    const float *value = v + row[i];
    const int *column = col + row[i];
    float s = 0;
    for (int left = row[i + 1] - row[i]; left--;)
      s += *value++ * x[*column++];
    y[i] = s;
  }
}

void in_one_pass(int n, const int *row, const int *col, const float *v, const float *x, float *y) {
  for (int i = 0, k = 0; i < n; i++) {
    float s = 0;
    for (; k < row[i + 1]; k++)
      s += v[k] * x[col[k]];
    y[i] = s;
  }
}

void expecting_an_entry(int n, const int *row, const int *col, const float *v, const float *x, float *y) {
  for (int i = 0; i < n; i++) {
    float s = 0;
    int k = row[i];
    do
      s += v[k] * x[col[k]];
    while (++k < row[i + 1]);
    y[i] = s;
  }
}

void with_a_short_buffer(int n, const int *row, const int *col, const float *v, const float *x, float *y) {
  for (int i = 0; i < n; i++) {
    float gathered[64], s = 0;
    for (int k = row[i]; k < row[i + 1]; k++)
      gathered[k - row[i]] = x[col[k]];
    for (int k = row[i]; k < row[i + 1]; k++)
      s += v[k] * gathered[k - row[i]];
    y[i] = s;
  }
}
