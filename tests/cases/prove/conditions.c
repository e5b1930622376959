// run: prove % % --function clip=clip_by_helper
// verdict: verified
// run: prove % % --function clip=clip_skipping
// verdict: verified
// run: prove % % --function clip=clip_at_equal
// verdict: wrong
// run: prove % % --function least=least_by_branch
// verdict: verified
// run: prove % % --function least=least_swapped
// verdict: verified
// run: prove % % --function square=square_through_temporary
// verdict: verified
// run: prove % % --function square=square_in_float
// verdict: wrong

// Branches on data.
void clip(int n, double top, double x[n]) {
  for (int i = 0; i < n; i++)
    x[i] = x[i] > top ? 1.5 : x[i];
}

static double clipped(double value, double top) {
  if (top < value)
    return 1.5;
  return value;
}

void clip_by_helper(int n, double top, double x[n]) {
  for (int i = 0; i < n; i++)
    x[i] = clipped(x[i], top);
}

void clip_skipping(int n, double top, double x[n]) {
  for (int i = 0; i < n; i++) {
    if (!(x[i] > top))
      continue;
    x[i] = 1.5;
  }
}

void clip_at_equal(int n, double top, double x[n]) {
  for (int i = 0; i < n; i++)
    if (x[i] >= top)
      x[i] = 1.5;
}

void least(int n, int x[n], int m[1]) {
  for (int i = 0; i < n; i++)
    m[0] = x[i] < m[0] ? x[i] : m[0];
}

void least_by_branch(int n, int x[n], int m[1]) {
  for (int i = 0; i < n; i++)
    if (m[0] > x[i])
      m[0] = x[i];
}

void least_swapped(int n, int x[n], int m[1]) {
  int best = m[0];
  for (int i = 0; i < n; i++)
    best = best < x[i] ? best : x[i];
  m[0] = best;
}

void square(int n, double x[n], double y[n]) {
  for (int i = 0; i < n; i++)
    if (x[i] > 0)
      y[i] = (x[i] + 1) * (x[i] + 1);
}

#define THROUGH(type) \
  type t; \
  for (int i = 0; i < n; i++) \
    if (x[i] > 0) { \
      t = x[i] + 1; \
      y[i] = t * t; \
    }

void square_through_temporary(int n, double x[n], double y[n]) { THROUGH(double) }
void square_in_float(int n, double x[n], double y[n]) { THROUGH(float) }
