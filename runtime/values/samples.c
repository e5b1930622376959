/* Real contents for the inputs that decide addresses and loops. */
#include "parts.h"

#include <math.h>
#include <string.h>

/* Puts the constants that conditions mention, and their neighbours, in half of the cells. */
static void sample_thresholds(lc_object *object, long lo, long hi)
{
  const lc_layout *layout = object->origin->layout;
  const lc_input *input = &lc_inputs[object->input];
  for (long at = lo; layout && at < hi; at += layout->bytes)
    for (const lc_leaf *leaf = layout->leaf; leaf < layout->leaf + layout->leaves; leaf++) {
      uint64_t hash = lc_mix(lc_case_seed + lc_mix(object->identity + at + leaf->offset));
      double value = lc_thresholds[(hash >> 8) % lc_threshold_count];
      int side = (int)(hash >> 1 & 3) - 1, step = side == 2 ? 0 : side;
      char *cell = object->bytes + at + leaf->offset;
      if (hash & 1)
        continue;
      if (leaf->kind == LC_FLOAT && leaf->bytes == sizeof(float)) {
        *(float *)cell = step ? nextafterf((float)value, (float)step * INFINITY) : (float)value;
      } else if (leaf->kind == LC_FLOAT && leaf->bytes == sizeof(double)) {
        *(double *)cell = step ? nextafter(value, step * INFINITY) : value;
      } else if ((leaf->kind == LC_SIGNED || leaf->kind == LC_UNSIGNED) && fabs(value) < 0x1p62) {
        __int128 whole = (long)value + step;
        if (!input->ranged || (whole >= input->low && whole <= input->high))
          memcpy(cell, &whole, leaf->bytes);
      }
    }
}

void lc_sample_if_needed(lc_object *object, long lo, long hi)
{
  int uses_thresholds = lc_argument[LC_SAMPLE_KIND] == LC_DATA_KINDS;
  if (!lc_is_sampled(object))
    return;
  /* A negative seed asks for other contents at every point. */
  uint64_t seed = lc_argument[LC_SAMPLE_SEED] < 0 ? lc_case_seed : (uint64_t)lc_argument[LC_SAMPLE_SEED];
  lc_sample(object, lo, hi, uses_thresholds ? LC_TINY : (enum lc_data)lc_argument[LC_SAMPLE_KIND], seed);
  if (uses_thresholds)
    sample_thresholds(object, lo, hi);
}
