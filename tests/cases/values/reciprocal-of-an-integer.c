// run: check % % --function mean=mean_by_product
// verdict: verified
// run: check % % --function mean=mean_rounded_down
// verdict: wrong
// run: check % % --function blend=blend_by_shifts
// verdict: verified
// run: check % % --function blend=blend_off_by_one
// verdict: wrong
// run: check % % --function truncated=with_a_shortcut
// verdict: verified
// run: check % % --function truncated=with_a_wrong_shortcut
// verdict: wrong
// run: check % % --function third=third_by_product
// verdict: wrong
typedef unsigned char byte;

#define MEAN(name, value)                       \
  void name(int n, const byte *a, byte *y) {    \
    for (int i = 0; i < n; i++) {               \
      int sum = a[i] + a[i + 1] + a[i + 2];     \
      y[i] = value;                             \
    }                                           \
  }

MEAN(mean, sum / 3)
MEAN(mean_by_product, sum * 21846 >> 16)
MEAN(mean_rounded_down, sum * 21845 >> 16)

#define BLEND(name, type, bias, value)                                          \
  void name(int n, const byte *a, const byte *b, const byte *alpha, byte *y) {  \
    for (int i = 0; i < n; i++) {                                               \
      type t = a[i] * alpha[i] + b[i] * (255 - alpha[i]) + bias;                \
      y[i] = value;                                                             \
    }                                                                           \
  }

BLEND(blend, int, 127, t / 255)
BLEND(blend_by_shifts, unsigned short, 128, (t + (t >> 8)) >> 8)
BLEND(blend_off_by_one, unsigned short, 127, (t + (t >> 8)) >> 8)
BLEND(truncated, int, 0, t / 255)
BLEND(with_a_shortcut, int, 0, alpha[i] == 255 ? a[i] : t / 255)
BLEND(with_a_wrong_shortcut, int, 0, alpha[i] == 254 ? a[i] : t / 255)

// The reciprocal is right only while the sum is below 32,768.
#define THIRD(name, value)            \
  long name(int n, const byte *a) {   \
    long sum = 0;                     \
    for (int i = 0; i < n; i++)       \
      sum += a[i];                    \
    return value;                     \
  }

THIRD(third, sum / 3)
THIRD(third_by_product, sum * 21846 >> 16)
