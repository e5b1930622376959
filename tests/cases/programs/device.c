// run: check % % --function plain=right
// verdict: verified
// run: check % % --function plain=not_copied_back
// verdict: wrong
// says: device with its own memory
// run: check % % --function plain=not_copied_in
// verdict: wrong
// run: check % % --function plain=neither
// verdict: inconclusive
// says: copied neither
// run: check % % --function plain=scratch
// verdict: verified
// run: check % % --function plain=in_data_region
// verdict: verified
// run: check % % --function plain=data_region_loses
// verdict: wrong
// run: check % % --function plain=updated
// verdict: verified
// says: not checked for: y
// run: check % % --function fresh=fresh_from
// verdict: verified
void plain(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
}

void right(int n, const double *x, double *y) {
#pragma omp target teams distribute parallel for map(to: x[0:n]) map(tofrom: y[0:n])
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
}

void not_copied_back(int n, const double *x, double *y) {
#pragma omp target teams distribute parallel for map(to: x[0:n], y[0:n])
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
}

void not_copied_in(int n, const double *x, double *y) {
#pragma omp target teams distribute parallel for map(to: x[0:n]) map(from: y[0:n])
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
}

void neither(int n, const double *x, double *y) {
#pragma omp target teams distribute parallel for map(alloc: x[0:n], y[0:n])
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
}

void scratch(int n, const double *x, double *y) {
  double t[n];
#pragma omp target teams distribute parallel for map(to: x[0:n]) map(y[0:n]) map(alloc: t)
  for (int i = 0; i < n; i++) t[i] = 2 * x[i], y[i] += t[i];
}

void in_data_region(int n, const double *x, double *y) {
#pragma omp target data map(to: x[0:n]) map(tofrom: y[0:n])
#pragma omp target teams distribute parallel for map(to: y[0:n])
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
}

void data_region_loses(int n, const double *x, double *y) {
#pragma omp target data map(to: x[0:n], y[0:n])
#pragma omp target teams distribute parallel for map(tofrom: y[0:n])
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
}

void updated(int n, const double *x, double *y) {
#pragma omp target enter data map(to: y[0:n])
#pragma omp target teams distribute parallel for map(to: x[0:n])
  for (int i = 0; i < n; i++) y[i] += 2 * x[i];
#pragma omp target exit data map(from: y[0:n])
}

void fresh(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++) y[i] = 1, y[i] += x[i];
}

void fresh_from(int n, const double *x, double *y) {
#pragma omp target teams distribute parallel for map(to: x[0:n]) map(from: y[0:n])
  for (int i = 0; i < n; i++) y[i] = 1, y[i] += x[i];
}
