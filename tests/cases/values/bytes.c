// run: check % % --engine values --function shift=moves
// verdict: verified
// run: check % % --engine values --function shift=moves_bytewise
// verdict: verified
// run: check % % --engine values --function shift=moves_short
// verdict: wrong
// run: check % % --engine values --function shift=clears_half
// verdict: wrong
// run: check % % --engine values --function shift=through_long
// verdict: verified
// run: check % % --engine values --function shift=through_float
// verdict: wrong
// run: check % % --engine values --function shift=through_pool
// verdict: verified
// run: check % % --engine values --function negate=flips_sign
// verdict: inconclusive
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void shift(int n, double x[n])
{
  for (int i = n - 1; i > 0; i--)
    x[i] = x[i - 1];
  x[0] = 0;
}

void moves(int n, double x[n])
{
  memmove(x + 1, x, (n - 1) * sizeof *x);
  memset(x, 0, sizeof *x);
}

void moves_bytewise(int n, double x[n])
{
  char *bytes = (char *)x;
  for (int i = 8 * n - 1; i >= 0; i--)
    bytes[i] = i < 8 ? 0 : bytes[i - 8];
}

void moves_short(int n, double x[n])
{
  memmove(x + 1, x, n > 1 ? (n - 1) * sizeof *x - 1 : 0);
  x[0] = 0;
}

void clears_half(int n, double x[n])
{
  memmove(x + 1, x, (n - 1) * sizeof *x);
  memset(x, 0, sizeof(float));
}

void through_long(int n, double x[n])
{
  for (int i = n - 1; i > 0; i--) {
    union { double real; uint64_t bits; } cell = {x[i - 1]};
    x[i] = cell.real;
  }
  memcpy(x, &(uint64_t){0}, 8);
}

void through_float(int n, double x[n])
{
  for (int i = n - 1; i > 0; i--)
    *(float *)&x[i] = *(float *)&x[i - 1];
  x[0] = 0;
}

void through_pool(int n, double x[n])
{
  char *pool = calloc(1, 64 + n * (sizeof(double) + sizeof(int)));
  double *copy = (double *)(((uintptr_t)pool + 63) & ~(uintptr_t)63);
  int *from = (int *)(copy + n);
  memcpy(copy + 1, x, (n - 1) * sizeof *x);
  for (int i = 0; i < n; i++)
    from[i] = i;
  for (int i = 0; i < n; i++)
    x[i] = copy[from[i]];
  free(pool);
}

void negate(double x[1]) { x[0] = -x[0]; }
void flips_sign(double x[1]) { *(uint64_t *)x ^= 1ul << 63; }
