// run: check % % --engine values --function guarded=unguarded --math real
// verdict: wrong
// says: division by zero
// run: check % % --engine values --function by_zero=other_by_zero --math real
// verdict: inconclusive
// run: check % % --engine values --function quotients=common --math real
// verdict: verified
// says: denominators

void guarded(int n, double x[n], double mean[1])
{
  double sum = 0;
  for (int i = 1; i < n; i++)
    sum += x[i];
  mean[0] = n > 1 ? sum / (n - 1) : 0;
}

void unguarded(int n, double x[n], double mean[1])
{
  double sum = 0, inverse = 1.0 / (n - 1);
  for (int i = 1; i < n; i++)
    sum += x[i];
  mean[0] = sum * inverse;
}

void by_zero(double x[2]) { x[0] = (x[0] * x[0]) / (x[1] - x[1]); }
void other_by_zero(double x[2]) { x[0] = (x[1] * x[1]) / (x[1] - x[1]); }

void quotients(int n, double a[n], double b[n]) { for (int i = 0; i < n; i++) a[i] = 1 / a[i] + 1 / b[i]; }
void common(int n, double a[n], double b[n]) { for (int i = 0; i < n; i++) a[i] = (a[i] + b[i]) / (a[i] * b[i]); }
