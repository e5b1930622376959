// run: check % % --function plain=changed --engine order
// verdict: verified
// run: check % % --function plain=changed --engine order --tuned always
// verdict: verified
// run: check % % --function plain=changed --engine order -DFAULT=1
// verdict: wrong
// says: the reference has another value here
// run: check % % --function plain=changed --engine order -DFAULT=2 --tuned always
// verdict: wrong
// says: another value
/* Iterators and constants as values, and a read that only some instances make. */
void plain(int n, float a[n][n], float b[n])
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      a[i][j] = (j > 0 ? a[i][j - 1] : b[i]) * 0.25f + (float)i / n;
}

#ifndef FAULT
#define FAULT 0
#endif

void changed(int n, float a[n][n], float b[n])
{
  float weight = FAULT == 1 ? 0.26 : 0.25;
  for (long row = n; row-- > 0;)
    for (long j = 0; j < n; j++)
      a[row][j] = (float)(FAULT == 2 && j == 9 ? j : row) / n + weight * (j > 0 ? a[row][j - 1] : b[row]);
}
