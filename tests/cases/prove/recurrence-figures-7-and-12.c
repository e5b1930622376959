// run: prove % % --function midpoints=direct
// verdict: verified
// run: prove % % --function halving=rotated
// verdict: verified

// Figure 7 of the recurrence paper has a cycle but no recurrence. Figure 12 is beyond that paper's method.
double f(double);
double g(double);

void midpoints(double In[51], double Z[101]) {
  for (int i = 0; i <= 50; i++)
    Z[2 * i] = In[i];
  for (int i = 1; i <= 99; i += 2)
    Z[i] = Z[i - 1] + Z[i + 1];
}

void direct(double In[51], double Z[101]) {
  for (int i = 0; i <= 100; i++)
    Z[i] = i % 2 ? In[(i + 1) / 2] + In[i / 2] : In[i / 2];
}

double halving(int N, double in) {
  double A[N + 1];
  A[0] = in;
  for (int i = 1; i <= N; ++i)
    A[i] = f(g(A[i / 2]));
  return g(A[N]);
}

double rotated(int N, double in) {
  double A[N + 1];
  A[0] = g(in);
  for (int i = 1; i <= N; ++i)
    A[i] = g(f(A[i / 2]));
  return A[N];
}
