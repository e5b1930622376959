// run: check % % --function plain=changed --engine order --tuned always --size steps=300,n=700
// verdict: verified
// says: 209,400 operations
// run: check % % --function plain=changed --engine order -DFAULT=1 --tuned always --size steps=300,n=700
// verdict: wrong
// says: a[333]
// run: check % % --function plain=changed --engine order --tuned always --size steps=256,n=9 -DEXTRA=256
// verdict: wrong
// says: runs a second time
/* A fault in the middle of a run is found and named, and versions do not wrap round in their narrow type. */
void plain(int steps, int n, float a[n])
{
  for (int t = 0; t < steps; t++)
    for (int i = 1; i < n - 1; i++)
      a[i] = a[i - 1] - a[i + 1];
}

#ifndef EXTRA
#define EXTRA 0
#endif

void changed(int steps, int n, float a[n])
{
  for (int t = 0; t < steps + EXTRA; t++) {
#if FAULT
    if (t == 280)
      a[333] = a[332] - a[334];
#endif
    for (int i = 1; i < n - 1; i++)
      a[i] = a[i - 1] - a[i + 1];
  }
}
