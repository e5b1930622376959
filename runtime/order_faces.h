/* The faces of a loop nest: convex sets of cells with versions, through which it meets the rest of the program.
 *
 * A face is a table, not code, so it costs the C compiler nothing. Its coordinates are chosen so that the last one
 * runs along the face, and each row of points is then one run through a shadow. */
#ifndef LC_ORDER_FACES_H
#define LC_ORDER_FACES_H

#define LC_FACE_DEPTH 8
#define LC_FACE_BOUNDS 128

/* Whether a parameter of a nest is so small that neither the nest nor its bulk check wraps around. */
#define LC_MODERATE(value) ((unsigned long)(value) + (1 << 24) <= 2 << 24)

/* forms[form] + constant + the sum of factor[k] * y[k] is at least 0. A form is a sum of the nest's parameters. */
typedef struct {
  int form, constant, factor[LC_FACE_DEPTH];
} lc_bound;

typedef struct {
  int depth;
  /* The bounds before end[0] hold no coordinate, and those from end[k] to end[k + 1] have y[k] as their last. */
  int end[LC_FACE_DEPTH + 1];
  const lc_bound *bounds;
  /* What one step of each coordinate adds to the subscripts, and then to the version. */
  int steps[LC_FACE_DEPTH][LC_FACE_DEPTH];
} lc_face;

typedef struct {
  void *versions;
  int bytes, rank;
  const long *span;
} lc_face_shadow;

/* Returns whether each cell of the faces has its version; or, if `store`, gives it that. */
int lc_scan_faces(const lc_face *faces, int count, const long *forms, lc_face_shadow shadow, int store);

#endif
