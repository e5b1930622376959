// run: check % % --function axpy=forward_only
// verdict: wrong
// says: incx=-
// run: check % % --function axpy=by_pointers
// verdict: verified
// says: incx is taken not to be 0
// run: check % % --function shift=skips_zero
// verdict: wrong
// says: k=0
// run: check % % --function shift=downward
// verdict: verified
// run: check % % --function scale=scale_downward
// verdict: verified
// run: check % --function padded=unpadded_shortcut
// verdict: wrong
// says: pad=0
// run: check % --function count=peeled
// verdict: verified
// run: check % --function count=peeled --assume 'n >= 0'
// verdict: wrong
// says: n=0
void axpy(int n, const double *x, int incx, double *y, int incy) {
  if (n <= 0) return;
  int ix = 0, iy = 0;
  if (incx < 0) ix = (1 - n) * incx;
  if (incy < 0) iy = (1 - n) * incy;
  for (int i = 0; i < n; i++, ix += incx, iy += incy) y[iy] += 2 * x[ix];
}

void forward_only(int n, const double *x, int incx, double *y, int incy) {
  if (incy < 0) y += (1 - n) * incy;
  for (int i = 0; i < n; i++) y[i * incy] += 2 * x[i * incx];
}

void by_pointers(int n, const double *x, int incx, double *y, int incy) {
  if (incx < 0) x += (1 - n) * incx;
  if (incy < 0) y += (1 - n) * incy;
  for (int i = n - 1; i >= 0; i--) y[i * incy] += 2 * x[i * incx];
}

void shift(int n, int k, const double *x, double *y) {
  for (int i = 0; i < n; i++) y[i + k] = x[i];
}

void skips_zero(int n, int k, const double *x, double *y) {
  for (int i = 0; i < n && k > 0; i++) y[i + k] = x[i];
}

void downward(int n, int k, const double *x, double *y) {
  for (int i = n - 1; i >= 0; i--) y[i + k] = x[i];
}

void scale(int n, double *x, int step) {
  if (step <= 0) return;
  for (int i = 0, at = 0; i < n; i++, at += step) x[at] *= 2;
}

void scale_downward(int n, double *x, int step) {
  for (int i = n - 1; i >= 0; i--) x[i * step] *= 2;
}

void padded(int n, int pad, const double x[n], double *y) {
  for (int i = 0; i < n + 2 * pad; i++) y[i] = i - pad >= 0 && i - pad < n ? 2 * x[i - pad] : 0;
}

void unpadded_shortcut(int n, int pad, const double x[n], double *y) {
  if (pad == 0)
    for (int i = 0; i < n; i++) y[i] = x[i];
  else
    padded(n, pad, x, y);
}

void count(int n, double x[8]) {
  for (int i = 0; i < n; i++) x[0] *= 2;
}

void peeled(int n, double x[8]) {
  x[0] *= 2;
  for (int i = 1; i < n; i++) x[0] *= 2;
}
