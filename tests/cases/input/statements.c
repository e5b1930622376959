// run: check % % --function kernel
// verdict: verified
// Each assertion holds under gcc and clang. One that failed here would leave nothing verified.
#include <assert.h>

static int classify(int x)
{
  int sum = 0;
  switch (x) {
    int scratch[2];
  case 0:
    sum += 1;
  case 1:
    scratch[0] = 2;
    sum += scratch[0];
    break;
  default:
    sum = -1;
    break;
  case 5 ... 7:
    for (int i = 0;; i++) {
      switch (i) {
      case 1:
        continue;
      case 3:
        goto done;
      }
      sum += 10;
    }
  }
done:
  return sum;
}

static int duff(int count)
{
  int steps = 0, rounds = (count + 2) / 3;
  switch (count % 3) {
  case 0:
    do {
      steps++;
    case 2:
      steps++;
    case 1:
      steps++;
    } while (--rounds > 0);
  }
  return steps;
}

static int skipped(int early)
{
  if (early)
    goto fill;
  int table[2];
fill:
  table[1] = 4;
  return table[1];
}

static old_style(a, b) char b; { return a + b; }
static void set(int *p, int x) { int *q = &x; *p = ++*q; }
static int apply(int (*f)(int), int x) { return (*f)(x) + f(x); }
static int second_row(int m, int A[][m]) { m = 0; return A[1][m]; }

static void all(void)
{
  int i = 0, j = 0;
  assert(classify(0) == 3 && classify(1) == 2 && classify(2) == -1 && classify(6) == 20);
  assert(duff(1) == 1 && duff(5) == 5 && duff(6) == 6 && skipped(1) == 4);
  do {
    if (++i == 2)
      continue;
    j += i;
  } while (i < 3);
  assert(j == 4);
  do {
    if (j)
      break;
    j = 9;
  } while (0);
  while (i-- > 0)
    j++;
  assert(j == 7 && i == -1);
  set(&i, 4);
  assert(i == 5 && old_style(1, 258) == 3 && apply(classify, 0) == 6 && later(2) == 3);
  int rows[2][i];
  i = 1;
  rows[1][0] = 8;
  assert(sizeof rows == 40 && second_row(5, rows) == 8);
}

int later(int x) { return x + 1; }

void kernel(int n, double A[n])
{
  all();
  for (int i = 0; i < n; i++)
    A[i] += 1;
}
