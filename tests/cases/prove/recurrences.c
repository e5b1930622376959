// run: prove % % --function coupled=coupled_factored --math real
// verdict: verified
// run: prove % % --function coupled=coupled_factored
// verdict: wrong
// run: prove % % --function nested=nested_factored
// verdict: verified
// run: prove % % --function sum=sum_in_pairs --math real
// verdict: verified
// run: prove % % --function sum=sum_without_tail --math real
// verdict: wrong
// run: prove % % --function sum=sum_without_tail --math real --assume 'n % 2 == 0'
// verdict: verified
// run: prove % % --function sum=sum_backward --math real
// verdict: inconclusive
// says: not proved
// run: prove % % --function carry=no_carry
// verdict: verified

// Algebra inside mutual, nested and unrolled recurrences.
void coupled(int n, double dt, double force[n], double state[2]) {
  double x[n + 1], v[n + 1];
  x[0] = state[0], v[0] = state[1];
  for (int t = 0; t < n; t++) {
    v[t + 1] = v[t] + dt * force[t] - dt * x[t];
    x[t + 1] = x[t] + v[t] * dt / 2.0 + v[t + 1] * dt / 2.0;
  }
  state[0] = x[n], state[1] = v[n];
}

void coupled_factored(int n, double dt, double force[n], double state[2]) {
  double position = state[0], speed = state[1], half = 0.5 * dt;
  for (int t = 1; t <= n; t++) {
    double next = speed + dt * (force[t - 1] - position);
    position += half * (speed + next);
    speed = next;
  }
  state[0] = position, state[1] = speed;
}

long nested(int n, int m, long a[n][m], long b) {
  long outer = 1;
  for (int i = 0; i < n; i++) {
    long inner = outer;
    for (int j = 0; j < m; j++)
      inner = inner * b + a[i][j] * b + j;
    outer = 2 * outer + 2 * inner;
  }
  return outer;
}

long nested_factored(int n, int m, long a[n][m], long b) {
  long outer = 1;
  for (int i = 0; i < n; i++) {
    long inner = outer;
    for (int j = 1; j <= m; j++)
      inner = j + b * (inner + a[i][j - 1]) - 1;
    outer = (inner + outer) * 2;
  }
  return outer;
}

void sum(int n, double x[n], double total[1]) {
  for (int i = 0; i < n; i++)
    total[0] += x[i];
}

void sum_without_tail(int n, double x[n], double total[1]) {
  for (int i = 0; i + 1 < n; i += 2)
    total[0] += x[i] + x[i + 1];
}

void sum_in_pairs(int n, double x[n], double total[1]) {
  sum_without_tail(n, x, total);
  if (n % 2)
    total[0] += x[n - 1];
}

void sum_backward(int n, double x[n], double total[1]) {
  for (int i = n - 1; i >= 0; i--)
    total[0] += x[i];
}

void carry(int n, double first, double a[n]) {
  a[0] = first;
  for (int i = 1; i < n; i++)
    a[i] = a[i - 1];
}

void no_carry(int n, double first, double a[n]) {
  for (int i = 0; i < n; i++)
    a[i] = first;
}
