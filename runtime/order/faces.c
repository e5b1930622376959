/* Scans the faces of a loop nest; see order_faces.h. */
#include "order_faces.h"

#include "affine.h"
#include "order_runs.h"

typedef struct {
  const lc_face *face;
  void *versions;
  int bytes, store;
  long stride[LC_FACE_DEPTH], slope[LC_FACE_DEPTH];
  /* The value of each bound, with the coordinates that have not been chosen at 0. */
  long slack[LC_FACE_BOUNDS];
} scan;

/* One end of the rows of a plane: in row k, the last coordinate may go (slack + k * growth) / size from 0. */
typedef struct {
  long slack, growth, size;
} edge;

LC_HOT long room(edge e, long k)
{
  long slack = e.slack + k * e.growth;
  return LC_LIKELY(e.size <= 2) ? slack >> (e.size - 1) : lc_floord(slack, e.size);
}

/* Of the bounds on one side of a coordinate, the one that leaves least room in row `first`. Lowers `last` to the
 * last row for which that stays so. */
LC_HOT edge tightest(const scan *s, int level, int side, long first, long *last)
{
  edge all[LC_FACE_BOUNDS], best = {0, 0, 0};
  int count = 0;
  for (int at = s->face->end[level]; at < s->face->end[level + 1]; at++) {
    const int *factor = s->face->bounds[at].factor;
    edge e = {s->slack[at], level ? factor[level - 1] : 0, side * factor[level]};
    if (e.size <= 0)
      continue;
    if (!count || (e.slack + first * e.growth) * best.size < (best.slack + first * best.growth) * e.size)
      best = e;
    all[count++] = e;
  }
  for (int at = 0; at < count && first < *last; at++) {
    long lead = all[at].slack * best.size - best.slack * all[at].size;
    long loss = best.growth * all[at].size - all[at].growth * best.size;
    if (lead < loss * *last)
      *last = lc_floord(lead, loss);
  }
  return best;
}

#define ROWS(bits, type)                                                        \
  case bits / 8:                                                                \
    for (long k = first; k <= last; k++) {                                      \
      const long start = -room(low, k), count = room(high, k) - start + 1;      \
      if (count <= 0)                                                           \
        continue;                                                               \
      type *p = (type *)s->versions + (cell + k * row_stride + start * stride); \
      const long wanted = version + k * row_slope + start * slope;              \
      if (store)                                                                \
        lc_fill_##bits(p, stride, count, wanted, slope);                        \
      else if (!lc_differ_##bits(&sum, p, stride, count, wanted, slope))        \
        return 0;                                                               \
    }                                                                           \
    break;

/* The rows first..end of the plane of the last two coordinates, in stretches that have two straight edges. */
static int plane(const scan *s, long cell, long version, long first, long end)
{
  const int level = s->face->depth - 1, store = s->store;
  const long stride = s->stride[level], row_stride = level ? s->stride[level - 1] : 0;
  const long slope = s->slope[level], row_slope = level ? s->slope[level - 1] : 0;
  lc_checksum sum = {0};
  for (long last = end; first <= end; first = last + 1, last = end) {
    const edge low = tightest(s, level, 1, first, &last), high = tightest(s, level, -1, first, &last);
    switch (s->bytes) {
      ROWS(8, unsigned char)
      ROWS(16, unsigned short)
      ROWS(32, unsigned)
      ROWS(64, unsigned long)
    }
  }
  return lc_is_zero(sum);
}

LC_HOT void move(scan *s, int level, long steps)
{
  for (int at = s->face->end[level + 1]; at < s->face->end[s->face->depth]; at++)
    s->slack[at] += steps * s->face->bounds[at].factor[level];
}

static int from_level(scan *s, int level, long cell, long version)
{
  if (s->face->depth == 1)
    return plane(s, cell, version, 0, 0);
  long row = 0;
  const long first = -room(tightest(s, level, 1, 0, &row), 0), last = room(tightest(s, level, -1, 0, &row), 0);
  if (first > last)
    return 1;
  if (level + 2 == s->face->depth)
    return plane(s, cell, version, first, last);
  move(s, level, first);
  for (long y = first; y <= last; y++, move(s, level, 1))
    if (!from_level(s, level + 1, cell + y * s->stride[level], version + y * s->slope[level]))
      return 0;
  move(s, level, -last - 1);
  return 1;
}

/* Returns 0 if the parameters alone show the face to be empty. */
static int begin(scan *s, const lc_face *face, const long *forms, const lc_face_shadow *shadow)
{
  s->face = face;
  for (int at = 0; at < face->end[face->depth]; at++) {
    s->slack[at] = forms[face->bounds[at].form] + face->bounds[at].constant;
    if (at < face->end[0] && s->slack[at] < 0)
      return 0;
  }
  for (int level = 0; level < face->depth; level++) {
    s->stride[level] = 0;
    for (int d = 0; d < shadow->rank; d++)
      s->stride[level] = s->stride[level] * shadow->span[d] + face->steps[level][d];
    s->slope[level] = face->steps[level][shadow->rank];
  }
  return 1;
}

int lc_scan_faces(const lc_face *faces, int count, const long *forms, lc_face_shadow shadow, int store)
{
  scan s;
  s.versions = shadow.versions, s.bytes = shadow.bytes, s.store = store;
  for (int at = 0; at < count; at++)
    if (begin(&s, &faces[at], forms, &shadow) && !from_level(&s, 0, 0, 0))
      return 0;
  return 1;
}
