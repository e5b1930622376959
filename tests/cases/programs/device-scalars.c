// run: check % % --function total=total_right
// verdict: verified
// run: check % % --function total=total_from
// verdict: wrong
// run: check % % --function total=total_to
// verdict: wrong
double total(int n, const double x[n]) {
  double sum = 0;
  for (int i = 0; i < n; i++) sum += x[i];
  return sum;
}

double total_right(int n, const double x[n]) {
  double sum = 0;
#pragma omp target map(to: x[0:n]) map(tofrom: sum)
  for (int i = 0; i < n; i++) sum += x[i];
  return sum;
}

double total_from(int n, const double x[n]) {
  double sum = 0;
#pragma omp target map(to: x[0:n]) map(from: sum)
  for (int i = 0; i < n; i++) sum += x[i];
  return sum;
}

double total_to(int n, const double x[n]) {
  double sum = 0;
#pragma omp target map(to: x[0:n]) map(to: sum)
  for (int i = 0; i < n; i++) sum += x[i];
  return sum;
}
