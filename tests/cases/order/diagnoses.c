// run: check % % --function plain=changed --engine order
// verdict: verified
// says: Algorithm B
// run: check % % --function plain=changed --engine order -DFAULT=1
// verdict: wrong
// says: an operation on b[1] runs a second time
// says: which has already run
// says: steps=1, n=3
// run: check % % --function plain=changed --engine order -DFAULT=1 --algorithm a
// verdict: wrong
// says: an operation on b[1] runs a second time
// run: check % % --function plain=changed --engine order -DFAULT=2
// verdict: wrong
// says: reads a[1] after the value that it needs has been overwritten
// says: expected its input value
// run: check % % --function plain=changed --engine order -DFAULT=3
// verdict: wrong
// says: reads b[1] before the value that it needs has been written
// says: b[1] still holds its input value
// run: check % % --function plain=changed --engine order -DFAULT=4
// verdict: wrong
// says: an operation on a[1] never runs
// says: with t=0, i=1
// run: check % % --function plain=changed --engine order -DFAULT=5
// verdict: wrong
// says: the reference never writes a[0]
// run: check % % --function plain=changed --engine order -DFAULT=6
// verdict: wrong
// says: reads a[3], which is out of the bounds of `a`
// run: check % % --function plain=changed --engine order -DFAULT=7
// verdict: wrong
// says: this is b[0], where the reference reads b[1]
// run: check % % --function plain=changed --engine order -DFAULT=8
// verdict: wrong
// says: no statement that writes a[1] has these operators
void plain(int steps, int n, double a[n], double b[n])
{
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++)
      b[i] = a[i - 1] + a[i + 1];
    for (int i = 1; i < n - 1; i++)
      a[i] = 0.5 * b[i];
  }
}

#ifndef FAULT
#define FAULT 0
#endif

void changed(int steps, int n, double a[n], double b[n])
{
  for (int t = 0; t < steps && n > 2; t++) {
    for (int i = 1; i < n - 1 + (FAULT == 6); i++) {
      if (FAULT == 3)
        a[i] = 0.5 * b[i];
      for (int again = 0; again <= (FAULT == 1); again++)
        b[i] = a[i + 1] + a[i - 1];
      if (FAULT == 2)
        a[i] = b[i] * 0.5;
      else if (i > 1 || FAULT == 5)
        a[i - 1] = b[i - 1] * 0.5;
    }
#if FAULT == 8
    a[n - 2] = b[n - 2] * 0.25;
#elif FAULT != 2 && FAULT != 4
    a[n - 2] = b[n - 2 - (FAULT == 7)] * 0.5;
#endif
  }
}
