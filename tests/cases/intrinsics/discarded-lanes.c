// run: check % % --function plain=lowest_lane
// verdict: wrong
// says: out of the bounds of `x`
// run: prove % % --function plain=lowest_lane
// verdict: wrong
// run: check % % --function plain=highest_lane
// verdict: wrong
// says: x[-3]
// run: check % % --function plain=while_there_is_room
// verdict: verified
// run: check % % --function plain=in_one_arm
// verdict: verified
// run: check % % --function plain=narrow_load
// verdict: verified
// run: check % % --function plain=padded_block
// verdict: verified
#include <immintrin.h>
#include <stdlib.h>

#define KERNEL(name) void name(int n, const float *x, float *y)
#define EACH for (int i = 0; i < n; i++)
#define LOWEST(p) _mm_cvtss_f32(_mm_loadu_ps(p))

KERNEL(plain) { EACH y[i] = x[i] * 2; }
KERNEL(lowest_lane) { EACH y[i] = LOWEST(x + i) * 2; }
KERNEL(highest_lane) { EACH y[i] = _mm_loadu_ps(x + i - 3)[3] * 2; }
KERNEL(in_one_arm) { EACH y[i] = (i + 4 <= n ? LOWEST(x + i) : x[i]) * 2; }
KERNEL(narrow_load) { EACH y[i] = _mm_cvtss_f32(_mm_load_ss(x + i)) * 2; }

KERNEL(while_there_is_room)
{
  int i = 0;
  for (; i + 4 <= n; i++)
    y[i] = LOWEST(x + i) * 2;
  for (; i < n; i++)
    y[i] = x[i] * 2;
}

KERNEL(padded_block)
{
  float *t = malloc((n + 3) * sizeof *t);
  EACH t[i] = x[i];
  EACH y[i] = LOWEST(t + i) * 2;
  free(t);
}
