// run: check % % --function plain=helped --engine order
// verdict: verified
// run: check % % --function total=total_by_pointer
// verdict: verified
// run: check % % --function total=total_but_last
// verdict: wrong
// says: return
// run: check % % --function plain=deeply_nested
// verdict: verified
static int least(int a, int b) {
  if (a < b) return a;
  return b;
}

static double square(double x) { return x * x; }

static void update(double *cell, double by) { *cell += square(by); }

static int twice_halved(int a) { return (a + a) / 2; }

void plain(int n, double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] += x[i] * x[i];
}

void helped(int n, double x[n], double y[n]) {
  for (int start = 0; start < n; start += 4)
    for (int i = start; i >= 0 && i < least(n, start + 4); i++) update(&y[i], x[i]);
}

#define FOUR(a) twice_halved(twice_halved(twice_halved(twice_halved(a))))
void deeply_nested(int n, double x[n], double y[n]) {
  for (int i = 0; i < FOUR(FOUR(FOUR(FOUR(FOUR(FOUR(FOUR(FOUR(n)))))))); i++) y[i] += x[i] * x[i];
}

double total(int n, double x[n]) {
  double sum = 0;
  for (int i = 0; i < n; i++) sum += x[i] * x[i];
  return sum;
}

double total_by_pointer(int n, double x[n]) {
  double sum = 0;
  for (int i = 0; i < n; i++) update(&sum, x[i]);
  return sum;
}

double total_but_last(int n, double x[n]) {
  if (n > 6) return total_but_last(n - 1, x);
  return total(n, x);
}
