// Each pair differs only where the reference is undefined, which is no witness.
// run: check % % --function mean=without_overflow
// verdict: inconclusive
// run: check % % --function product=wide_product
// verdict: inconclusive
// run: check % % --function clamp_after=clamp_before
// verdict: inconclusive
// run: check % % --function bit=bit_or_zero
// verdict: inconclusive
// A hash that always overflows is meant to.
// run: check % % --function hash=hash_of_at_most_40
// verdict: wrong
#define EACH(name, type, value)                                \
  void name(int n, const type *a, const int *b, long *y) {     \
    for (int i = 0; i < n; i++)                                \
      y[i] = value;                                            \
  }
#define MIN(a, b) ((a) < (b) ? (a) : (b))

EACH(mean, int, (a[i] + b[i]) >> 1)
EACH(without_overflow, int, (a[i] & b[i]) + ((a[i] ^ b[i]) >> 1))
EACH(product, int, a[i] * b[i])
EACH(wide_product, int, (long)a[i] * b[i])
EACH(clamp_after, float, MIN((int)a[i], 255))
EACH(clamp_before, float, (int)MIN(a[i], 255.0f))
EACH(bit, int, 1u << b[i])
EACH(bit_or_zero, int, (unsigned)b[i] < 32 ? 1u << b[i] : 0)

int hash(int n, const int *a) {
  int h = 7;
  for (int i = 0; i < n; i++)
    h = h * 31 + a[i];
  return h;
}

int hash_of_at_most_40(int n, const int *a) { return hash(MIN(n, 40), a); }
