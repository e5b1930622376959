// run: check % % --function kernel
// verdict: verified
// Each assertion holds under gcc and clang. One that failed here would leave nothing verified.
#include <assert.h>
#include <limits.h>
#include <stdint.h>
#include <tgmath.h>

#define TYPE_IS(type, e) _Generic((e), type: 1, default: 0)

static int calls, global;
static int count(int x) { return calls++, x; }
static int clobber(void) { global = 100; return 1; }
static int twice(int x) { return 2 * x; }

static void conversions(void)
{
  unsigned char byte = 250;
  signed char small = 127;
  unsigned one = 1;
  _Bool flag = 0;
  byte += 10, small++, flag += 2;
  assert(byte == 4 && small == -128 && flag == 1);
  assert(-1 > one && -1L < one && (-7) / 2 == -3 && (-7) % 2 == -1 && -8 >> 1 == -4);
  assert(~byte == -5 && (uint64_t)1 << 40 == 1099511627776 && 0xffffffff + 1 == 0 && 4294967295 + 1 > 0);
  assert(010 == 8 && 0b101 == 5 && '\n' == 10 && '\x41' == 'A' && '\101' == 65 && INT_MIN < 0);
  assert(0x1.8p1 == 3.0 && 0.1f != 0.1 && (int)2.9 == 2 && 1e2 == 100);
  assert(TYPE_IS(float, 1 + 1.0f) && TYPE_IS(unsigned, 1 + one) && TYPE_IS(int, byte + byte));
  assert(TYPE_IS(int, 1 << 2L) && TYPE_IS(double, flag ? 1 : 2.0) && TYPE_IS(float, sqrt(2.0f)));
  assert(TYPE_IS(double, pow(2, 1.0f)) && TYPE_IS(float, fmax(1.0f, 2.0f)) && sizeof(__int128) == 16);
  int k = 7;
  k *= 0.5;
  assert(k == 3);
}

static void sequencing(void)
{
  int a[4] = {1, 2, 3, 4}, *p = a, i = 0, j;
  j = a[i++] + *++p;
  assert(j == 3 && i == 1 && p == a + 1);
  j = i++ && i == 2;
  assert(j == 1 && i == 2);
  j = i-- ? i : 9;
  assert(j == 1);
  j = (i++, i++, i);
  assert(j == 3);
  i = twice(i++);
  assert(i == 6);
  j = a[0]++;
  assert(j == 1 && a[0] == 2);
  a[0] = 0;
  j = a[a[0]] = 3;
  assert(j == 3 && a[0] == 3);
  j = (global = 1) + clobber();
  assert(j == 2);
  assert((0 && count(1)) == 0 && (i || count(1)) == 1 && (i ? 5 : count(1)) == 5 && calls == 0);
  a[count(1)] += 5;
  assert(a[1] == 7 && calls == 1 && (count(4) ?: 9) == 4 && calls == 2 && sizeof count(0) == 4 && calls == 2);
  for (i = 3, j = 0; i--;)
    j += i;
  assert(i == -1 && j == 3);
  assert(({ int t = i++; t + t; }) == -2 && i == 0);
  assert(&a[3] - p == 2 && *(p - 1) == 3 && 2[a] == 3 && p < a + 2);
}

void kernel(int n, double A[n])
{
  calls = 0;
  conversions();
  sequencing();
  for (int i = 0; i < n; i++)
    A[i] += 1;
}
