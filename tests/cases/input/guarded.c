// run: check ref.c %
// verdict: verified
// says: __AVX512FP16__ is not defined
// run: check ref.c % -D __AVX512FP16__
// verdict: wrong
// says: guarded.c:15
#include <immintrin.h>

void kernel(int n, double A[n], double B[n])
{
  int i = 0;
#ifdef __AVX512FP16__
  for (; i < n; i += 8)
    // The last vector passes the end.
    _mm512_storeu_pd(A + i, _mm512_add_pd(_mm512_loadu_pd(A + i), _mm512_loadu_pd(B + i)));
#endif
  for (; i < n; i++)
    A[i] += B[i];
}
