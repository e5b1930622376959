#include <immintrin.h>
#include <math.h>
#include <stdint.h>

#define LOAD(p) _mm_loadu_si128((const __m128i *)(p))
#define STORE(p, v) _mm_storeu_si128((__m128i *)(p), v)

/* A plain loop, and the same with its first iterations done STEP at a time. */
#define PLAIN(name, scalar) void name PARAMETERS { for (int i = 0; i < n; i++) scalar; }
#define VECTOR(name, STEP, scalar, ...) \
  void name PARAMETERS { \
    int i = 0; \
    for (; i + STEP <= n; i += STEP) { __VA_ARGS__; } \
    for (; i < n; i++) scalar; \
  }
