// run: check % % --engine values --function blur=blur_in_shorts
// verdict: verified
// run: check % % --engine values --function blur=blur_in_bytes
// verdict: wrong
// run: check % % --engine values --function weighted=weighted_in_shorts
// verdict: verified
// run: check % % --engine values --function weighted=weighted_in_signed_shorts
// verdict: wrong
// run: check % % --engine values --function average=average_by_shift
// verdict: verified
// run: check % % --engine values --function difference=difference_by_shift
// verdict: wrong
// run: check % % --engine values --function difference=saturated_difference
// verdict: verified
// run: check % % --engine values --function difference=too_saturated_difference
// verdict: wrong
// run: check % % --engine values --function sum=sum_in_shorts --size n=257
// verdict: verified
// run: check % % --engine values --function sum=sum_in_shorts
// verdict: wrong
// run: check % % --engine values --function sum=sum_saturated
// verdict: wrong
// run: check % % --engine values --function biased=biased_in_shorts
// verdict: wrong
// run: check % % --engine values --function sum=sum_in_blocks
// verdict: verified
// run: check % % --engine values --function long_sum=int_sum
// verdict: verified
// says: its range grows
// run: check % % --engine values --function pixels=pixels_in_shorts
// verdict: wrong
// run: check % % --engine values --function pixels=pixels_in_shorts --range x=0:1023
// verdict: verified
// says: stay inside their --range
// run: check % % --engine values --function total=wide_total
// verdict: verified
// says: taken not to overflow
// run: check % % --engine values --function wide_total=total
// verdict: wrong
// run: check % % --engine values --function hash=wide_hash
// verdict: inconclusive
// says: a signed integer of the reference overflows there
// run: check % % --engine values --function quotient=narrow_quotient
// verdict: inconclusive
// run: check % % --engine values --function word=word_by_bits
// verdict: verified
// run: check % % --engine values --function short_word=short_word_by_bits
// verdict: wrong
// run: check % % --engine values --function mask=mask_used_wider
// verdict: verified
// run: check % % --engine values --function mask=mask_as_minus_one
// verdict: wrong
#include <stdint.h>

void blur(int n, uint8_t x[n + 2], uint8_t y[n]) { for (int i = 0; i < n; i++) y[i] = (x[i] + 2 * x[i + 1] + x[i + 2] + 2) >> 2; }

#define BLUR(name, type)                                    \
  void name(int n, uint8_t x[n + 2], uint8_t y[n])          \
  {                                                         \
    type pairs[n + 1];                                      \
    for (int i = 0; i <= n; i++)                            \
      pairs[i] = x[i] + x[i + 1];                           \
    for (int i = 0; i < n; i++)                             \
      y[i] = (uint16_t)(pairs[i] + pairs[i + 1] + 2) / 4u;  \
  }
BLUR(blur_in_shorts, int16_t)
BLUR(blur_in_bytes, uint8_t)

/* The sum reaches 65280. */
void weighted(uint8_t x[3], int y[1]) { y[0] = (77 * x[0] + 150 * x[1] + 29 * x[2]) >> 8; }
void weighted_in_shorts(uint8_t x[3], int y[1]) { y[0] = (uint16_t)((int16_t)(77 * x[0] + 150 * x[1]) + 29 * x[2]) >> 8; }
void weighted_in_signed_shorts(uint8_t x[3], int y[1]) { y[0] = (int16_t)(77 * x[0] + 150 * x[1] + 29 * x[2]) >> 8; }

void average(uint8_t x[2], int y[1]) { y[0] = (x[0] + x[1]) / 2; }
void average_by_shift(uint8_t x[2], int y[1]) { y[0] = ((uint64_t)x[0] + x[1]) >> 1; }

void difference(uint8_t x[2], int y[1]) { y[0] = (x[0] - x[1]) / 2; }
void difference_by_shift(uint8_t x[2], int y[1]) { y[0] = (x[0] - x[1]) >> 1; }
void saturated_difference(uint8_t x[2], int y[1]) { int d = x[0] - x[1]; y[0] = (d < -255 ? -255 : d) / 2; }
void too_saturated_difference(uint8_t x[2], int y[1]) { int d = x[0] - x[1]; y[0] = (d < -128 ? -128 : d) / 2; }

uint32_t sum(int n, uint8_t x[n]) { uint32_t s = 0; for (int i = 0; i < n; i++) s += x[i]; return s; }
uint32_t sum_in_shorts(int n, uint8_t x[n]) { uint16_t s = 0; for (int i = 0; i < n; i++) s += x[i]; return s; }

uint32_t sum_saturated(int n, uint8_t x[n])
{
  uint32_t s = 0;
  for (int i = 0; i < n; i++)
    s = s + x[i] > UINT16_MAX ? UINT16_MAX : s + x[i];
  return s;
}

uint32_t sum_in_blocks(int n, uint8_t x[n])
{
  uint32_t s = 0;
  for (int first = 0; first < n; first += 256) {
    uint16_t block = 0;
    for (int i = first; i < n && i < first + 256; i++)
      block += x[i];
    s += block;
  }
  return s;
}

int biased(int n, uint8_t x[n]) { int s = 60000; for (int i = 0; i < n; i++) s += x[i] >> 5; return s; }
int biased_in_shorts(int n, uint8_t x[n]) { uint16_t s = 60000; for (int i = 0; i < n; i++) s += x[i] >> 5; return s; }

long long_sum(int n, uint8_t x[n]) { long s = 0; for (int i = 0; i < n; i++) s += x[i]; return s; }
long int_sum(int n, uint8_t x[n]) { int s = 0; for (int i = 0; i < n; i++) s += x[i]; return s; }

void pixels(uint16_t x[2], uint16_t y[1]) { y[0] = (x[0] + x[1] + 1) >> 1; }
void pixels_in_shorts(uint16_t x[2], uint16_t y[1]) { y[0] = (uint16_t)(x[0] + x[1] + 1) >> 1; }

void total(int x[2], long y[1]) { y[0] = x[0] + x[1]; }
void wide_total(int x[2], long y[1]) { y[0] = (long)x[0] + x[1]; }

long hash(int n, char x[n]) { int h = 0; for (int i = 0; i < n; i++) h = 31 * h + x[i]; return h % 1000; }
long wide_hash(int n, char x[n]) { long h = 0; for (int i = 0; i < n; i++) h = 31 * h + x[i]; return h % 1000; }

void word(uint8_t x[3], uint32_t y[1]) { y[0] = 65536 * x[0] + 256 * x[1] + x[2]; }
void word_by_bits(uint8_t x[3], uint32_t y[1]) { y[0] = x[0] << 16 | x[1] << 8 | x[2]; }
void short_word(uint8_t x[2], uint32_t y[1]) { y[0] = 128 * x[0] + x[1]; }
void short_word_by_bits(uint8_t x[2], uint32_t y[1]) { y[0] = x[0] << 7 | x[1]; }

/* The second traps on INT_MIN / -1. */
void quotient(int x[2]) { x[0] = (int)((long)x[0] / (x[1] | 1)); }
void narrow_quotient(int x[2]) { x[0] = x[0] / (x[1] | 1); }

void mask(int x[2]) { if (x[0] > 0) x[1] = 255; }

void mask_used_wider(int x[2])
{
  uint8_t m = 0;
  if (x[0] > 0)
    m = 255;
  if (x[0] > 0)
    x[1] = m;
}

/* The byte and the int have one print, and as a signed byte 255 is -1. */
void mask_as_minus_one(int x[2])
{
  uint8_t m = 0;
  if (x[0] > 0)
    m = 255;
  int k = x[0] > 0 ? 255 : 0;
  if (x[0] > 0)
    x[1] = k == 255 ? -1 : 255;
}
