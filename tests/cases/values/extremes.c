// run: check % % --engine values --function clamp=max_of_min
// verdict: verified
// run: check % % --engine values --function clamp=by_branches
// verdict: verified
// run: check % % --engine values --function clamp=in_two_steps
// verdict: verified
// run: check % % --engine values --function clamp=one_short
// verdict: wrong
// run: check % % --engine values --function crossed=crossed_the_other_way
// verdict: wrong
// run: check % % --engine values --function upper_first=lower_first
// verdict: wrong
// run: check % % --engine values --function limit=limit_in_turn
// verdict: verified
// run: check % % --engine values --function limit=limit_by_extremes
// verdict: wrong
// run: check % % --engine values --function limit=limit_by_extremes --math real
// verdict: verified
// run: check % % --engine values --function distance=distance_by_order
// verdict: verified
// run: check % % --engine values --function distance=distance_by_saturation
// verdict: verified
// run: check % % --engine values --function distance=distance_by_halves
// verdict: verified
// run: check % % --engine values --function distance=distance_by_sign
// verdict: verified
// run: check % % --engine values --function distance=distance_in_bytes
// verdict: wrong
// run: check % % --engine values --function edit=edit_factored
// verdict: verified
// run: check % % --engine values --function edit=edit_without_deletion
// verdict: wrong
// run: check % % --engine values --function shifted=shifted_outside
// verdict: verified
// says: taken not to overflow
// run: check % % --engine values --function shifted_outside=shifted
// verdict: inconclusive
// run: check % % --engine values --function wrapping=wrapping_outside
// verdict: wrong
// run: check % % --engine values --function pool=pool_by_masks
// verdict: verified
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

void clamp(unsigned x[2], uint8_t y[1]) { int v = x[0] - x[1]; y[0] = v > 255 ? 255 : v < 0 ? 0 : v; }
void max_of_min(unsigned x[2], uint8_t y[1]) { int v = x[0] - x[1]; y[0] = MAX(MIN(v, 255), 0); }
void one_short(unsigned x[2], uint8_t y[1]) { int v = x[0] - x[1]; y[0] = MAX(MIN(v, 254), 0); }

void by_branches(unsigned x[2], uint8_t y[1])
{
  int v = x[0] - x[1];
  if (v <= 0)
    y[0] = 0;
  else
    y[0] = v >= 256 ? 255 : (uint8_t)v;
}

void in_two_steps(unsigned x[2], uint8_t y[1])
{
  int v = x[0] - x[1];
  int16_t half = MIN(MAX(v, -32768), 32767);
  y[0] = MIN(MAX(half, 0), 255);
}

void crossed(int x[1]) { x[0] = MAX(MIN(x[0], 3), 4) + x[0]; }
void crossed_the_other_way(int x[1]) { x[0] = MIN(MAX(x[0], 4), 3) + x[0]; }

void upper_first(float x[1]) { x[0] = x[0] > -9.0f ? -9.0f : x[0] < 9.0f ? 9.0f : x[0]; }
void lower_first(float x[1]) { x[0] = x[0] < 9.0f ? 9.0f : x[0] > -9.0f ? -9.0f : x[0]; }

void limit(float x[1]) { x[0] = x[0] > 1.5f ? 1.5f : x[0] < -1.5f ? -1.5f : x[0]; }
void limit_by_extremes(float x[1]) { x[0] = fmaxf(fminf(x[0], 1.5f), -1.5f); }

void limit_in_turn(float x[1])
{
  if (x[0] < -1.5f)
    x[0] = -1.5f;
  if (x[0] > 1.5f)
    x[0] = 1.5f;
}

#define DISTANCE(name, term)                       \
  int name(int n, uint8_t a[n], uint8_t b[n])      \
  {                                                \
    int s = 0;                                     \
    for (int i = 0; i < n; i++) {                  \
      int d = a[i] - b[i];                         \
      s += term;                                   \
    }                                              \
    return s;                                      \
  }
DISTANCE(distance, abs(d))
DISTANCE(distance_by_order, (uint8_t)(a[i] > b[i] ? a[i] - b[i] : b[i] - a[i]))
DISTANCE(distance_by_saturation, MAX(a[i], b[i]) - MIN(a[i], b[i]))
DISTANCE(distance_by_halves, MAX(d, 0) | MAX(-d, 0))
DISTANCE(distance_by_sign, (d ^ d >> 31) - (d >> 31))
DISTANCE(distance_in_bytes, abs((int8_t)d))

#define EDIT(name, cell)                                                               \
  int name(int n, int m, char a[n], char b[m])                                         \
  {                                                                                    \
    int D[n + 1][m + 1];                                                               \
    for (int i = 0; i <= n; i++)                                                       \
      for (int j = 0; j <= m; j++) {                                                   \
        D[i][j] = i + j;                                                               \
        if (i && j) {                                                                  \
          int up = D[i - 1][j], left = D[i][j - 1];                                    \
          int both = D[i - 1][j - 1] + (a[i - 1] != b[j - 1]);                         \
          D[i][j] = cell;                                                              \
        }                                                                              \
      }                                                                                \
    return D[n][m];                                                                    \
  }
EDIT(edit, MIN(MIN(both, up + 1), left + 1))
EDIT(edit_factored, MIN(MIN(up, left) + 1, both))
EDIT(edit_without_deletion, MIN(MIN(up + 1, left) + 1, both))

/* Where the second is defined, the first may overflow in the sum that loses. */
void shifted(int x[3]) { x[0] = MAX(x[0] + x[2], x[1] + x[2]); }
void shifted_outside(int x[3]) { x[0] = MAX(x[0], x[1]) + x[2]; }

void wrapping(unsigned x[3]) { x[0] = MAX(x[0] + x[2], x[1] + x[2]); }
void wrapping_outside(unsigned x[3]) { x[0] = MAX(x[0], x[1]) + x[2]; }

void pool(int n, uint8_t x[n], uint8_t y[1])
{
  y[0] = 0;
  for (int i = 0; i < n; i++)
    if (x[i] > y[0])
      y[0] = x[i];
}

void pool_by_masks(int n, uint8_t x[n], uint8_t y[1])
{
  uint8_t lanes[2] = {0, 0};
  for (int i = 0; i < n; i++) {
    int8_t mask = -(x[i] > lanes[i % 2]);
    lanes[i % 2] = (x[i] & mask) | (lanes[i % 2] & ~mask);
  }
  y[0] = MAX(lanes[0], lanes[1]);
}
