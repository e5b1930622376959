// run: check table.c %
// verdict: inconclusive
// says: another initialiser
double weights[2] = {1.5, 2.25};

static double pick(double *table, int i) { return table[i % 2]; }

void weigh(int n, double x[n]) {
  for (int i = 0; i < n; i++) x[i] *= pick(weights, i);
}
