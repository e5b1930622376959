// run: check % % --function plain=one_short
// verdict: wrong
// says: mapped_part_of_x
// run: check % % --function plain=length_for_end
// verdict: wrong
// run: check % % --function plain=too_long
// verdict: wrong
// run: check % % --function plain=short_data_region
// verdict: wrong
// run: check % % --function plain=exact
// verdict: verified
// says: device with its own memory
// run: prove % % --function plain=exact
// verdict: inconclusive
// says: no rule for code that offloads
// run: prove % % --function plain=one_short
// verdict: wrong
// run: check % % --function plain=in_chunks
// verdict: verified
// run: check % % --function plain=with_no_default
// verdict: verified
// run: check % % --function rows=inner_rows
// verdict: verified
// run: check % % --function rows=without_halo
// verdict: wrong
// run: check % % --function total=reduced
// verdict: verified
// run: check % % --function total=atomically
// verdict: verified
void plain(int n, const double x[n + 1], double y[n]) {
  for (int i = 1; i < n; i++) y[i] = x[i] + x[i + 1];
}

void one_short(int n, const double *x, double *y) {
#pragma omp target teams distribute parallel for map(to: x[0:n]) map(y[0:n])
  for (int i = 1; i < n; i++) y[i] = x[i] + x[i + 1];
}

void length_for_end(int n, const double *x, double *y) {
#pragma omp target teams distribute parallel for map(to: x[0:n + 1]) map(y[0:n - 1])
  for (int i = 1; i < n; i++) y[i] = x[i] + x[i + 1];
}

void too_long(int n, const double x[n + 1], double y[n]) {
#pragma omp target teams distribute parallel for map(to: x[1:n]) map(y[1:n])
  for (int i = 1; i < n; i++) y[i] = x[i] + x[i + 1];
}

void short_data_region(int n, const double *x, double *y) {
#pragma omp target data map(to: x[0:n]) map(y[0:n])
#pragma omp target teams distribute parallel for
  for (int i = 1; i < n; i++) y[i] = x[i] + x[i + 1];
}

void exact(int n, const double x[n + 1], double y[n]) {
#pragma omp target teams distribute parallel for map(to: x[1:n]) map(from: y[1:n - 1])
  for (int i = 1; i < n; i++) y[i] = x[i] + x[i + 1];
}

void in_chunks(int n, const double *x, double *y) {
  for (int start = 1; start < n; start += 4) {
    int length = n - start < 4 ? n - start : 4;
#pragma omp target teams distribute parallel for map(to: x[start:length + 1]) map(from: y[start:length])
    for (int i = start; i < start + length; i++) y[i] = x[i] + x[i + 1];
  }
}

void with_no_default(int n, const double *x, double *y) {
#pragma omp target map(to: x[0:n + 1]) map(y[0:n])
#pragma omp parallel for default(none) shared(n, x, y)
  for (int i = 1; i < n; i++) y[i] = x[i] + x[i + 1];
}

void rows(int n, int m, const float a[n + 2][m], float b[n + 2][m]) {
  for (int i = 1; i <= n; i++)
    for (int j = 0; j < m; j++) b[i][j] = a[i - 1][j] - a[i + 1][j];
}

void inner_rows(int n, int m, const float a[n + 2][m], float b[n + 2][m]) {
#pragma omp target teams distribute parallel for collapse(2) map(to: a[0:n + 2][0:m]) map(from: b[1:n][0:m])
  for (int i = 1; i <= n; i++)
    for (int j = 0; j < m; j++) b[i][j] = a[i - 1][j] - a[i + 1][j];
}

void without_halo(int n, int m, const float a[n + 2][m], float b[n + 2][m]) {
#pragma omp target teams distribute parallel for collapse(2) map(to: a[1:n][0:m]) map(from: b[1:n][0:m])
  for (int i = 1; i <= n; i++)
    for (int j = 0; j < m; j++) b[i][j] = a[i - 1][j] - a[i + 1][j];
}

void total(int n, const long *x, long *sum) {
  for (int i = 0; i < n; i++) sum[0] += x[i];
}

void reduced(int n, const long *x, long *sum) {
#pragma omp target teams distribute parallel for map(to: x[0:n]) map(sum[0:1]) reduction(+: sum[0:1])
  for (int i = 0; i < n; i++) sum[0] += x[i];
}

void atomically(int n, const long *x, long *sum) {
#pragma omp target teams distribute parallel for map(to: x[0:n]) map(sum[0:1])
  for (int i = 0; i < n; i++) {
#pragma omp atomic
    sum[0] += x[i];
  }
}
