/* The operations that C lacks for quasi-affine expressions. */
#ifndef LC_AFFINE_H
#define LC_AFFINE_H

#define LC_AFFINE static inline __attribute__((always_inline, unused)) long

/* Rounds down. The divisor is positive, and no dividend overflows. */
LC_AFFINE lc_floord(long dividend, long divisor) {
  return dividend >= 0 ? dividend / divisor : ~(~dividend / divisor);
}

LC_AFFINE lc_min(long a, long b) { return a < b ? a : b; }

LC_AFFINE lc_max(long a, long b) { return a > b ? a : b; }

#endif
