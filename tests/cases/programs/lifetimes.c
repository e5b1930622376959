// run: check % % --function plain=after_block
// verdict: wrong
// says: `t`
// run: check % % --function plain=after_break
// verdict: wrong
// run: check % % --function plain=after_case
// verdict: wrong
// run: check % % --function plain=after_return
// verdict: wrong
// run: check % % --function plain=through_argument
// verdict: wrong
// run: check % % --function plain=from_last_round
// verdict: wrong
// run: check % % --function plain=within_block
// verdict: verified
// run: check % % --function plain=within_threads
// verdict: verified
// run: check % % --function plain=lent
// verdict: verified
void plain(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] = 2 * x[i];
}

void after_block(int n, const double x[n], double y[n]) {
  double *p;
  {
    double t[n];
    for (int i = 0; i < n; i++) t[i] = 2 * x[i];
    p = t;
  }
  for (int i = 0; i < n; i++) y[i] = p[i];
}

void after_break(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) {
    double *p;
    for (;;) {
      double t = 2 * x[i];
      p = &t;
      break;
    }
    y[i] = *p;
  }
}

void after_case(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) {
    double *p;
    switch (i % 2) {
    default: {
      double t[1] = {2 * x[i]};
      p = t;
      break;
    }
    }
    y[i] = *p;
  }
}

static double *doubled(double x) {
  double t[1] = {2 * x}, *p = t;
  return p;
}

void after_return(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] = *doubled(x[i]);
}

static void doubled_into(double x, double **p) {
  double t[1] = {2 * x};
  *p = t;
}

void through_argument(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) {
    double *p;
    doubled_into(x[i], &p);
    y[i] = *p;
  }
}

void from_last_round(int n, const double x[n], double y[n]) {
  double *last = 0;
  for (int i = 0; i <= n; i++) {
    if (i > 0) y[i - 1] = *last;
    if (i == n) break;
    double t[1] = {2 * x[i]};
    last = t;
  }
}

void within_block(int n, const double x[n], double y[n]) {
  double *p;
  for (int i = 0; i < n; i++) {
    double t[1 + i % 2];
    p = t;
    *p = 2 * x[i];
    if (i % 2) {
      y[i] = *p;
      continue;
    }
    y[i] = t[0];
  }
}

void within_threads(int n, const double x[n], double y[n]) {
  double *p;
#pragma omp parallel for private(p)
  for (int i = 0; i < n; i++) {
    double t[2];
    p = t;
    *p = 2 * x[i];
    y[i] = t[0];
  }
}

static const double *lent_cell;

static double borrowed(void) { return *lent_cell; }

static double lend(double x) {
  double t = 2 * x;
  lent_cell = &t;
  return borrowed();
}

void lent(int n, const double x[n], double y[n]) {
  for (int i = 0; i < n; i++) y[i] = lend(x[i]);
}
