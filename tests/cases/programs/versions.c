// run: check % % --function plain=reordered_parameters
// verdict: verified
// says: matched by name
// run: check % % --function plain=renamed_with_tile
// verdict: verified
// run: check % % --function plain=with_scratch
// verdict: verified
// run: check % % --function plain=with_workspace
// verdict: refused
// says: no parameter that matches `work`
// run: check % % --function plain=with_workspace --outputs y
// verdict: verified
// run: check % % --function plain=in_float
// verdict: refused
// says: parameter `x`
// run: check % % --function plain=by_fours
// verdict: wrong
// run: check % % --function plain=by_fours --assume 'n % 4 == 0'
// verdict: verified
// run: check % % --function plain=by_fours --assume 'm > 0'
// verdict: refused
// says: can mention: n
// run: check % % --function plain=by_fours --size n=5000000000
// verdict: refused
// says: cannot hold
// run: check % % --function plain=by_fours --outputs z
// verdict: refused
// says: it can name: x, y
// run: check % % --function plain=absent
// verdict: refused
// says: `absent`
// run: check % %
// verdict: refused
// says: --function
// run: check % % --function idle
// verdict: inconclusive
// says: nothing to compare
static double scratch[8];

void plain(int n, double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] += x[i];
}

void reordered_parameters(double *y, const double *x, long n) {
  while (n--) y[n] += x[n];
}

void renamed_with_tile(int length, int tile, double *from, double *to) {
  for (int start = 0; start < length; start += tile)
    for (int i = start; i < start + tile && i < length; i++) to[i] += from[i];
}

void with_scratch(int n, double x[n], double y[n]) {
  for (int i = 0; i < n; i++) {
    scratch[i % 8] = x[i];
    y[i] += scratch[i % 8];
  }
}

void with_workspace(int n, double x[n], double y[n], double work[n]) {
  for (int i = 0; i < n; i++) work[i] = x[i];
  for (int i = 0; i < n; i++) y[i] += work[i];
}

void in_float(int n, float x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] += x[i];
}

void by_fours(int n, double x[n], double y[n]) {
  for (int i = 0; i + 3 < n; i += 4)
    for (int k = 0; k < 4; k++) y[i + k] += x[i + k];
}

void idle(int n, double x[n]) {
  for (int i = 0; i < n; i++) (void)x[i];
}
