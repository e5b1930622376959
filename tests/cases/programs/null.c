// run: check % --function plain=unswitched
// verdict: verified
// says: these pointers are also tried as null: bias, scale
// run: prove % --function plain=unswitched
// verdict: verified
// run: check % --function plain=forgets_both_null
// verdict: wrong
// says: this is in a call with `bias` and `scale` null
// run: prove % --function plain=forgets_both_null
// verdict: wrong
// run: check % --function plain=needs_bias
// verdict: wrong
// says: --assume 'bias != NULL' rules that out
// run: check % --function plain=needs_bias --assume bias!=NULL
// verdict: verified
// run: check % --function asserts=needs_bias
// verdict: verified
// run: check % --function flagged=needs_bias
// verdict: wrong
// run: check % --function returns=returns_too
// verdict: verified
// run: prove % --function returns=returns_too
// verdict: verified
// run: check % --function needs_bias=returns_too
// verdict: verified
// run: check % --function returns=plain
// verdict: wrong
// run: prove % --function returns=goes_on
// verdict: wrong
#include <assert.h>
#include <stddef.h>

void plain(int n, const double *x, const double *bias, const double *scale, double *y) {
  for (int i = 0; i < n; i++) {
    y[i] = scale ? x[i] * scale[i] : x[i];
    if (bias != NULL)
      y[i] += bias[i];
  }
}

void unswitched(int n, const double *x, const double *bias, const double *scale, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = !scale ? x[i] : x[i] * scale[i];
  if (bias)
    for (int i = 0; i < n; i++)
      y[i] += bias[i];
}

void forgets_both_null(int n, const double *x, const double *bias, const double *scale, double *y) {
  if (bias || scale)
    unswitched(n, x, bias, scale, y);
}

void needs_bias(int n, const double *x, const double *bias, const double *scale, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = (scale ? x[i] * scale[i] : x[i]) + bias[i];
}

void asserts(int n, const double *x, const double *bias, const double *scale, double *y) {
  assert(x && y && bias != NULL);
  plain(n, x, bias, scale, y);
}

void flagged(int n, const double *x, const double *bias, const double *scale, double *y) {
  _Bool has_bias = bias;
  for (int i = 0; i < n; i++) {
    y[i] = scale ? x[i] * scale[i] : x[i];
    if (has_bias)
      y[i] += bias[i];
  }
}

void returns(int n, const double *x, const double *bias, const double *scale, double *y) {
  if (!x || !y || !bias)
    return;
  needs_bias(n, x, bias, scale, y);
}

void returns_too(int n, const double *x, const double *bias, const double *scale, double *y) {
  if (x && y && bias)
    unswitched(n, x, bias, scale, y);
}

void goes_on(int n, const double *x, const double *bias, const double *scale, double *y) {
  if (x && y)
    unswitched(n, x, bias, scale, y);
}
