// run: check % % --engine values --function literals=computed
// verdict: verified
// run: check % % --engine values --function literals=through_data
// verdict: verified
// run: check % % --engine values --function literals=through_data --tuned always
// verdict: verified
// run: check % % --engine values --function third=reciprocal --math real
// verdict: verified
// run: check % % --engine values --function third=rounded --math real
// verdict: inconclusive
// run: check % % --engine values --function third=reciprocal
// verdict: wrong
// says: reassociates
// run: check % % --engine values --function eight=huge --math real
// verdict: wrong
// run: check % % --engine values --function eight_long=mersenne
// verdict: wrong
// run: check % % --engine values --function roots=roots_through_data
// verdict: verified
#include <math.h>

void literals(int n, double x[n]) { for (int i = 0; i < n; i++) x[i] = x[i] * 2.0 + 0.25 * i; }

void computed(int n, double x[n])
{
  static const double table[] = {0.5, 2};
  for (int i = 0; i < n; i++)
    x[i] = (double)i / 4 + x[i] * table[1];
}

/* The constants pass through variables that hold data at other times. */
void through_data(int n, double x[n])
{
  for (int i = 0; i < n; i++) {
    double a = 1, b = i;
    a += a;
    b /= 4;
    a *= x[i];
    b += a;
    x[i] = b;
  }
}

void third(int n, double x[n]) { for (int i = 0; i < n; i++) x[i] = x[i] / 3 + x[i] / n; }
void rounded(int n, double x[n]) { for (int i = 0; i < n; i++) x[i] = x[i] * 0.3333333333333333 + x[i] / n; }

void reciprocal(int n, double x[n])
{
  const double factor[] = {1.0 / 3, 1.0 / n};
  for (int i = 0; i < n; i++)
    x[i] = x[i] * factor[0] + x[i] * factor[1];
}

/* Each of these pairs is equal modulo 2^61 - 1. */
void eight(double x[1]) { x[0] *= 8; }
void huge(double x[1]) { x[0] *= 0x1p64; }
void eight_long(unsigned long x[1]) { x[0] += 8; }
void mersenne(unsigned long x[1]) { x[0] += 2305843009213693959ul; }

void roots(int n, float x[n]) { for (int i = 0; i < n; i++) x[i] *= sqrtf(i + 2); }

void roots_through_data(int n, float x[n])
{
  for (int i = 0; i < n; i++) {
    float t = i + 2;
    t = sqrtf(t);
    t *= x[i];
    x[i] = t;
  }
}
