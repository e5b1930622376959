// run: check % % --function plain=changed --engine order
// verdict: verified
// run: check % % --function plain=changed --engine order --tuned always
// verdict: verified
// run: check % % --function plain=changed --engine order -DFAULT=1
// verdict: wrong
// says: reads a variable that does not hold its value
// run: check % % --function plain=changed --engine order -DFAULT=2
// verdict: wrong
// says: reads a variable that does not hold its value
// run: check % % --function plain=changed --engine order -DFAULT=2 --tuned always
// verdict: wrong
/* A renamed scalar is the reference's, but only while it holds the last write. */
void plain(int n, double w, double m[n][n], double out[n])
{
  for (int i = 0; i < n; i++) {
    double s = w;
    for (int j = 0; j < n; j++)
      s += m[i][j];
    out[i] = s;
  }
}

#ifndef FAULT
#define FAULT 0
#endif

void changed(int n, double w, double m[n][n], double out[n])
{
  double sum, stale;
  for (int i = 0; i < n; i++) {
    sum = w;
#if FAULT == 1
    for (int j = 0; j < n; j++)
      stale = sum + m[i][j];
#elif FAULT == 2
    for (int j = 0; j < n; j++)
      if (j == 0) sum += m[i][j]; else stale = sum + m[i][j];
#else
    for (int j = 0; j < n; j++)
      sum += m[i][j];
#endif
    out[i] = sum;
  }
}
