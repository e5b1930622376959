// run: check % % --function plain=changed --engine order -DFAULT=1
// verdict: inconclusive
// says: kept in a variable that the reference does not have
// says: declines.c:
// run: check % % --function plain=changed --engine order -DFAULT=2
// verdict: inconclusive
// says: this branch depends on data
// run: check % % --function plain=changed --engine order -DFAULT=3
// verdict: inconclusive
// says: copies or clears data in bulk
#include <string.h>

void plain(int n, double a[n], double b[n])
{
  for (int i = 0; i < n; i++)
    a[i] = b[i];
}

void changed(int n, double a[n], double b[n])
{
  for (int i = 0; i < n; i++) {
#if FAULT == 1
    double twice = b[i] + b[i];
    a[i] = twice;
#elif FAULT == 2
    if (b[i] != 7)
      a[i] = b[i];
#else
    a[i] = b[i];
    memset(a, 0, 1);
#endif
  }
}
