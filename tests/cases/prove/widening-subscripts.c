// run: prove % % --function gather=gather_copy --range v=-4:4
// verdict: verified
// run: prove % % --function gather=gather_shifted --range v=-4:3
// verdict: wrong
// says: dist
// run: prove % % --function scatter=scatter_reversed_temporaries --range step=0:2
// verdict: verified
// run: prove % % --function scatter=scatter_backward --range step=0:2
// verdict: wrong
// run: prove % % --function guarded=hoisted --range k=-1:n
// verdict: wrong

// Figures 4, 8 and 10 of the widening paper: reads and writes at subscripts that are data.
double f(double);

void gather(int n, int v[n], double frame[n + 16], double dist[n]) {
  for (int j = 0; j < n; j++)
    dist[j] = f(frame[j + 8 + 2 * v[j]]);
}

void gather_copy(int n, int v[n], double frame[n + 16], double dist[n]) {
  double mirrored[n + 16];
  for (int j = 0; j < n + 16; j++)
    mirrored[n + 15 - j] = frame[j];
  for (int j = n - 1; j >= 0; j--)
    dist[j] = f(mirrored[n + 7 - j - 2 * v[j]]);
}

void gather_shifted(int n, int v[n], double frame[n + 16], double dist[n]) {
  for (int j = 0; j < n; j++)
    dist[j] = f(frame[j + 9 + 2 * v[j]]);
}

void scatter(int n, int step[n], double B[n], double A[n + 2]) {
  for (int i = 0; i < n; i++)
    A[i + step[i]] = f(B[i]);
}

void scatter_reversed_temporaries(int n, int step[n], double B[n], double A[n + 2]) {
  double t[n];
  for (int i = 0; i < n; i++)
    t[n - 1 - i] = f(B[i]);
  for (int i = 1; i <= n; i++)
    A[i - 1 + step[i - 1]] = t[n - i];
}

void scatter_backward(int n, int step[n], double B[n], double A[n + 2]) {
  for (int i = n - 1; i >= 0; i--)
    A[i + step[i]] = f(B[i]);
}

void guarded(int n, int k[n], double table[n], double out[n]) {
  for (int i = 0; i < n; i++)
    if (k[i] >= 0 && k[i] < n)
      out[i] = table[k[i]];
}

// The same values, but the read is made even when it is out of bounds.
void hoisted(int n, int k[n], double table[n], double out[n]) {
  for (int i = 0; i < n; i++) {
    double entry = table[k[i]];
    if (k[i] >= 0 && k[i] < n)
      out[i] = entry;
  }
}
