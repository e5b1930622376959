// run: prove % % --function reference=do_while
// verdict: verified
// run: prove % % --function reference=breaking
// verdict: verified
// run: prove % % --function reference=breaking_late
// verdict: wrong
// run: prove % % --function reference=skipping
// verdict: verified
// run: prove % % --function reference=counting_down
// verdict: verified
// run: prove % % --function reference=walking
// verdict: verified
// run: prove % % --function reference=switching
// verdict: verified
// run: prove % % --function reference=masks
// verdict: verified
// run: prove % % --function reference=returning
// verdict: wrong
// says: n=40
// run: prove % % --function reference=narrow_iterator
// verdict: wrong
// run: prove % % --function reference=wrapping_bound
// verdict: wrong
// run: prove % % --function reference=truncating
// verdict: wrong
// run: prove % % --function reference=asserting
// verdict: wrong
// run: prove % % --function reference=overreading
// verdict: wrong
// run: prove % % --function reference=jumping_back
// verdict: inconclusive
// says: `loopcheck check`

// One loop, spelt in the ways of C.
#include <assert.h>
#include <stddef.h>
#define KERNEL(name) void name(int n, double x[n], double y[n])
#define S(i) y[i] += 2 * x[i]

KERNEL(reference) { for (int i = 0; i < n; i++) S(i); }

KERNEL(do_while) {
  int i = 0;
  do {
    S(i);
  } while (++i != n);
}

KERNEL(breaking) {
  int i;
  for (i = 0;; i++) {
    if (2 * i >= n)
      break;
    S(i);
  }
  while (i < n) {
    S(i);
    i++;
  }
}

KERNEL(breaking_late) {
  for (int i = 0; i < n; i++) {
    S(i);
    if (i == 70)
      break;
  }
}

KERNEL(skipping) {
  for (int i = -3; i < 2 * n; i++) {
    if (i < 0 || i % 2)
      continue;
    S(i >> 1);
  }
}

KERNEL(counting_down) { for (size_t i = n; i-- > 0;) S(i); }

KERNEL(walking) {
  for (double *end = y + n; y != end; x++)
    *y++ += 2 * *x;
}

KERNEL(switching) {
  int i = 0;
  for (; i + 3 <= n; i += 3) { S(i); S(i + 1); S(i + 2); }
  switch (n - i) {
  case 2: S(i + 1);
  case 1: S(i);
  }
}

KERNEL(masks) {
  for (int i = 0; i < (n & ~1); i++) S(i ^ 1);
  if (n & 1) S(n - 1);
}

KERNEL(returning) {
  if (n == 40)
    return;
  for (int i = 0; i < n; i++) S(i);
}

KERNEL(narrow_iterator) { for (int i = 0; i < n; i++) S((unsigned char)i); }

KERNEL(wrapping_bound) {
  unsigned i = 0;
  for (; i < (unsigned)n - 2; i++) S(i);
  for (; i < n; i++) S(i);
}

// Division rounds towards zero, so at n = 1 this runs once too often.
KERNEL(truncating) {
  for (int i = 0; i <= (n - 2) / 2; i++) S(i);
  for (int i = n / 2; i < n; i++) S(i);
}

KERNEL(asserting) {
  assert(n != 33);
  for (int i = 0; i < n; i++) S(i);
}

KERNEL(overreading) {
  double next = x[0];
  for (int i = 0; i < n; i++) {
    y[i] += 2 * next;
    next = x[i + 1];
  }
}

KERNEL(jumping_back) {
  int i = 0;
again:
  S(i);
  if (++i < n)
    goto again;
}
