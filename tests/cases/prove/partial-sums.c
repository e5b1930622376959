// run: prove % % --function total=by_rows
// verdict: verified
// run: prove % % --function total=by_rows_in_parallel
// verdict: verified
// run: prove % % --function total=by_blocks_of_rows
// verdict: verified
// run: prove % % --function total=subtracted
// verdict: verified
// run: prove % % --function total=not_reset
// verdict: wrong
// run: prove % % --function total=from_one
// verdict: wrong
// run: prove % % --function total=by_columns
// verdict: inconclusive
// says: sums in another order
// says: only the proof for all sizes is missing
// run: prove % % --function scaled=scaled_last --math real
// verdict: verified
// run: prove % % --function scaled=scaled_last
// verdict: wrong
// run: prove % % --function positive=positive_by_rows
// verdict: verified

// A partial sum that is added to a total.
void total(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) s[0] += a[i][j];
}

void by_rows(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  for (int i = 0; i < n; i++) {
    unsigned row = 0;
    for (int j = 0; j < m; j++) row += a[i][j];
    s[0] += row;
  }
}

void by_rows_in_parallel(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  unsigned all = s[0];
#pragma omp parallel for reduction(+ : all)
  for (int i = 0; i < n; i++) {
    unsigned row = 0;
    for (int j = 0; j < m; j++) row = a[i][j] + row;
    all += row;
  }
  s[0] = all;
}

void by_blocks_of_rows(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  for (int first = 0; first < n; first += 4) {
    unsigned block = 0;
    for (int i = first; i < n && i < first + 4; i++) {
      unsigned row = 0;
      for (int j = 0; j < m; j++) row += a[i][j];
      block += row;
    }
    s[0] += block;
  }
}

void subtracted(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  for (int i = 0; i < n; i++) {
    unsigned row = 0;
    for (int j = 0; j < m; j++) row -= a[i][j];
    s[0] -= row;
  }
}

void not_reset(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  unsigned row = 0;
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < m; j++) row += a[i][j];
    s[0] += row;
  }
}

void from_one(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  for (int i = 0; i < n; i++) {
    unsigned row = i == 500;
    for (int j = 0; j < m; j++) row += a[i][j];
    s[0] += row;
  }
}

void by_columns(int n, int m, const unsigned a[n][m], unsigned s[1]) {
  for (int j = 0; j < m; j++) {
    unsigned column = 0;
    for (int i = 0; i < n; i++) column += a[i][j];
    s[0] += column;
  }
}

void scaled(int n, double alpha, const double a[n][n], const double x[n], double y[n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) y[i] += alpha * a[i][j] * x[j];
}

void scaled_last(int n, double alpha, const double a[n][n], const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) {
    double sum = 0;
    for (int j = 0; j < n; j++) sum += a[i][j] * x[j];
    y[i] += alpha * sum;
  }
}

void positive(int n, const int a[n][n], unsigned s[1]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      if (a[i][j] > 0) s[0] += 1;
}

void positive_by_rows(int n, const int a[n][n], unsigned s[1]) {
  for (int i = 0; i < n; i++) {
    unsigned row = 0;
    for (int j = 0; j < n; j++)
      if (a[i][j] > 0) row += 1;
    s[0] += row;
  }
}
