// A displacement, a narrow index and an index that is tested may all be meant to be negative.
// run: check % % --function displaced=displaced_unsigned
// verdict: wrong
// run: check % % --function centred=centred_unsigned
// verdict: wrong
// run: check % % --function padded=padded_by_minus_one
// verdict: wrong
// run: check % % --function low_byte=remainder
// verdict: wrong
// run: check % % --function from_the_middle=from_the_middle_unsigned
// verdict: wrong
// says: any contents were allowed in by
void from_the_middle(int n, int w, const int *by, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = (x + 4 * w)[by[i] * w + i];
}

void from_the_middle_unsigned(int n, int w, const int *by, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = (x + 4 * w)[(unsigned)(by[i] * w + i)];
}

void displaced(long n, const int *by, const float *x, float *y) {
  for (long i = 0; i < n; i++)
    y[i] = x[i + by[i]];
}

void displaced_unsigned(long n, const int *by, const float *x, float *y) {
  for (long i = 0; i < n; i++)
    y[i] = x[i + (unsigned)by[i]];
}

void centred(int n, const signed char *v, const float *table, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = table[v[i]];
}

void centred_unsigned(int n, const signed char *v, const float *table, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = table[(unsigned char)v[i]];
}

void padded(int n, const int *col, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = col[i] < 0 ? 0 : x[col[i]];
}

void padded_by_minus_one(int n, const int *col, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = col[i] == -1 ? 0 : x[col[i]];
}

void low_byte(int n, const int *v, const float table[256], float *y) {
  for (int i = 0; i < n; i++)
    y[i] = table[(unsigned char)v[i]];
}

void remainder(int n, const int *v, const float table[256], float *y) {
  for (int i = 0; i < n; i++)
    y[i] = table[v[i] % 256];
}
