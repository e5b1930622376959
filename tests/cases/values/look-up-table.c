// run: check % % --function plain=by_table
// verdict: verified
// run: check % % --function plain=without_the_last_entry
// verdict: wrong
// run: check % % --function plain=with_an_entry_changed
// verdict: wrong
// run: check % % --function plain=filled_too_early
// verdict: wrong
#include <math.h>

typedef unsigned char byte;

static float curve(int value, float gamma) { return powf(value / 255.0f, gamma); }

void plain(int n, const byte *x, float *y, float gamma) {
  gamma = 1 / gamma;
  for (int i = 0; i < n; i++)
    y[i] = curve(x[i], gamma);
}

#define BY_TABLE(name, length, before, after)                 \
  void name(int n, const byte *x, float *y, float gamma) {    \
    float table[256];                                         \
    before;                                                   \
    for (int value = 0; value < length; value++)              \
      table[value] = curve(value, gamma);                     \
    after;                                                    \
    for (int i = 0; i < n; i++)                               \
      y[i] = table[x[i]];                                     \
  }

BY_TABLE(by_table, 256, gamma = 1 / gamma, )
BY_TABLE(without_the_last_entry, 255, gamma = 1 / gamma, )
BY_TABLE(with_an_entry_changed, 256, gamma = 1 / gamma, table[200] = 0)
BY_TABLE(filled_too_early, 256, , gamma = 1 / gamma)
