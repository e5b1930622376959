// run: check % % --function plain=changed --engine order
// verdict: verified
// run: check % % --function plain=changed --engine order --tuned always --algorithm a
// verdict: verified
// says: Algorithm A
// run: check % % --function plain=changed --engine order -DFAULT=1
// verdict: wrong
// says: the reference reads alpha here
// run: check % % --function plain=changed --engine order -DFAULT=2
// verdict: wrong
// says: this is a[0][0], where the reference reads b[0][0]
/* Blocks go down a recursion by pointer, with the scalars under other names; one loop runs across the rows. */
void plain(int n, int m, double alpha, double beta, double a[n][m], double b[n][m])
{
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) {
      a[i][j] = alpha * b[i][j] - beta;
      b[i][j] = -a[i][j];
    }
}

#ifndef FAULT
#define FAULT 0
#endif

static void block(int rows, int pitch, double gain, double loss, double *to, const double *from)
{
  if (rows == 1) {
    for (int x = 0; x < pitch; x++)
      to[x] = from[x] * gain - loss;
    return;
  }
  int half = rows / 2;
  block(rows - half, pitch, gain, loss, to + half * pitch, from + half * pitch);
#if FAULT == 1
  gain = loss;
#endif
  block(half, pitch, gain, loss, to, FAULT == 2 ? to : from);
}

void changed(int n, int m, double alpha, double beta, double a[n][m], double b[n][m])
{
  block(n, m, alpha, beta, a[0], b[0]);
  for (int k = 0; k < n * m; k++)
    b[0][k] = -a[0][k];
}
