// run: check % % --engine values --function rotation=first_by_hand --math real
// verdict: verified
// run: check % % --engine values --function rotation=second_by_hand --math real
// verdict: wrong
// run: check % % --engine values --function force=force_by_reciprocal --math real
// verdict: verified
// run: check % % --engine values --function force=force_by_power --math real
// verdict: verified
// run: check % % --engine values --function force=force_too_strong --math real
// verdict: wrong
// run: check % % --engine values --function same=root_of_square --math real
// verdict: wrong
// run: check % % --engine values --function same=square_of_root --math real
// verdict: wrong
// run: check % % --engine values --function guarded=root_past_its_guard --math real
// verdict: wrong
// run: check % % --engine values --function softmax=online --math real
// verdict: verified
// says: exp(a + b)
// run: check % % --engine values --function softmax=not_rescaled --math real
// verdict: wrong
// run: check % % --engine values --function softmax=from_zero --math real
// verdict: inconclusive
// run: check % % --engine values --function softmax=unshifted --math real
// verdict: inconclusive
// run: check % % --engine values --function unshifted=softmax --math real
// verdict: verified
// run: check % % --engine values --function attention=flash --math real
// verdict: verified
// run: check % % --engine values --function attention=flash_from_the_end --math real
// verdict: wrong
#include <math.h>

void rotation(double x[2]) { for (int k = 0; k < 2; k++) x[k] *= cos(k) + sin(k) + log(k + 1); }
void first_by_hand(double x[2]) { x[1] *= cos(1) + sin(1) + log(2); }
void second_by_hand(double x[2]) { x[0] *= cos(0) + sin(0) + log(1); }

void force(double r[2]) { r[0] = r[0] / (r[1] * sqrt(r[1])); }
void force_by_reciprocal(double r[2]) { double inverse = 1 / sqrt(r[1]); r[0] = r[0] * inverse * inverse * inverse; }
void force_by_power(double r[2]) { r[0] *= pow(r[1], -1.5); }
void force_too_strong(double r[2]) { double inverse = 1 / sqrt(r[1]); r[0] = r[0] * inverse * inverse; }

void same(double x[2]) { x[1] = x[0]; }
void root_of_square(double x[2]) { x[1] = sqrt(x[0] * x[0]); }
void square_of_root(double x[2]) { x[1] = sqrt(x[0]) * sqrt(x[0]); }

void guarded(double x[1]) { x[0] = x[0] > 0 ? sqrt(x[0]) : x[0]; }
void root_past_its_guard(double x[1]) { double root = sqrt(x[0]); x[0] = x[0] > 0 ? root : root * root; }

void softmax(int n, float x[n], float y[n])
{
  float m = -INFINITY, s = 0;
  for (int i = 0; i < n; i++)
    m = fmaxf(m, x[i]);
  for (int i = 0; i < n; i++)
    s += expf(x[i] - m);
  for (int i = 0; i < n; i++)
    y[i] = expf(x[i] - m) / s;
}

#define ONLINE(name, start, rescaled)              \
  void name(int n, float x[n], float y[n])         \
  {                                                \
    float m = start, s = 0;                        \
    for (int i = 0; i < n; i++) {                  \
      float next = x[i] > m ? x[i] : m;            \
      s = rescaled + expf(x[i] - next);            \
      m = next;                                    \
    }                                              \
    for (int i = 0; i < n; i++)                    \
      y[i] = expf(x[i] - m) * (1 / s);             \
  }
ONLINE(online, -INFINITY, s * expf(m - next))
ONLINE(not_rescaled, -INFINITY, s)
/* This is the same over the reals, but on a very negative row its sum vanishes. */
ONLINE(from_zero, 0, s * expf(m - next))

void unshifted(int n, float x[n], float y[n])
{
  float s = 0;
  for (int i = 0; i < n; i++)
    s += expf(x[i]);
  for (int i = 0; i < n; i++)
    y[i] = expf(x[i]) / s;
}

void attention(int n, float q[n][2], float k[n][2], float v[n], float out[n])
{
  for (int i = 0; i < n; i++) {
    float score[n], m = -INFINITY, s = 0, o = 0;
    for (int j = 0; j <= i; j++) {
      score[j] = (q[i][0] * k[j][0] + q[i][1] * k[j][1]) / sqrtf(2);
      m = fmaxf(m, score[j]);
    }
    for (int j = 0; j <= i; j++)
      s += expf(score[j] - m);
    for (int j = 0; j <= i; j++)
      o += expf(score[j] - m) / s * v[j];
    out[i] = o;
  }
}

/* From the end, the first block of a row may be all masked, and then -inf - -inf is a NaN. */
#define FLASH(name, first_of_block)                                                                          \
  void name(int n, float q[n][2], float k[n][2], float v[n], float out[n])                                   \
  {                                                                                                          \
    const float scale = 1 / sqrtf(2);                                                                        \
    for (int i = 0; i < n; i++) {                                                                            \
      float m = -INFINITY, s = 0, o = 0;                                                                     \
      for (int block = 0; block < (n + 3) / 4; block++) {                                                    \
        float score[4], next = m;                                                                            \
        int first = first_of_block, count = n - first < 4 ? n - first : 4;                                   \
        for (int j = 0; j < count; j++) {                                                                    \
          float dot = q[i][0] * scale * k[first + j][0] + q[i][1] * scale * k[first + j][1];                 \
          score[j] = dot + (first + j > i ? -INFINITY : 0);                                                  \
          next = fmaxf(next, score[j]);                                                                      \
        }                                                                                                    \
        s *= expf(m - next), o *= expf(m - next);                                                            \
        for (int j = 0; j < count; j++)                                                                      \
          s += expf(score[j] - next), o += expf(score[j] - next) * v[first + j];                             \
        m = next;                                                                                            \
      }                                                                                                      \
      out[i] = o / s;                                                                                        \
    }                                                                                                        \
  }
FLASH(flash, 4 * block)
FLASH(flash_from_the_end, 4 * ((n + 3) / 4 - 1 - block))
