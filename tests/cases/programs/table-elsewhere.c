// run: check table.c % --source table-pick.c
// verdict: verified
// run: check table.c %
// verdict: inconclusive
// says: `pick`
double weights[2] = {1.5, 2.5};
double pick(double *table, int i);

void weigh(int n, double x[n]) {
  while (n--) x[n] *= pick(weights, n);
}
