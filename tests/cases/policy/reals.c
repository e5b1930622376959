// Where taking floating-point numbers as real ones would hide a fault, or invent one.
// run: check % --function in_double=in_float --math real
// verdict: inconclusive
// run: check % --function bytes_in_double=bytes_in_float --math real
// verdict: verified
// run: check % --function library_tanh=spelt_tanh --math real
// verdict: inconclusive
// run: check % --function weighted=hoisted --math real
// verdict: wrong
// says: hoisted out of a loop that may be empty
// run: check % --function discards_a_root=copies --math real --engine values
// verdict: inconclusive
// run: prove % --function copies=scales_garbage --math real
// verdict: wrong
// says: uninitialised
#include <math.h>
#include <stdlib.h>

void in_double(int n, const int *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = (double)x[i + 1] - (double)x[i];
}

void in_float(int n, const int *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = (float)x[i + 1] - (float)x[i];
}

void bytes_in_double(int n, const unsigned char *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = 0.5 * x[i];
}

void bytes_in_float(int n, const unsigned char *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = 0.5f * x[i];
}

void library_tanh(int n, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = tanhf(x[i]);
}

void spelt_tanh(int n, const float *x, float *y) {
  for (int i = 0; i < n; i++)
    y[i] = 1 - 2 / (expf(2 * x[i]) + 1);
}

void weighted(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++)
      y[i] += x[j] * log(i);
}

void hoisted(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++) {
    double sum = 0;
    for (int j = 0; j < i; j++)
      sum += x[j];
    y[i] += log(i) * sum;
  }
}

void discards_a_root(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++) {
    double root = sqrt(x[i]);
    y[i] = x[i] >= 0 ? root * root : 0;
  }
}

void copies(int n, const double *x, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = x[i];
}

void scales_garbage(int n, const double *x, double *y) {
  double *fresh = malloc(n * sizeof *fresh), beta = 0;
  for (int i = 0; i < n; i++)
    y[i] = beta * fresh[i] + x[i];
  free(fresh);
}
