// run: check % % --function kernel
// verdict: verified
// Each assertion holds on hardware that has these instructions.
#include <assert.h>
#include <immintrin.h>

#define IS(v, ...) \
  do { \
    const __auto_type got = v; \
    const double wanted[] = {__VA_ARGS__}; \
    for (unsigned i = 0; i < sizeof wanted / sizeof *wanted; i++) \
      assert(got[i] == wanted[i]); \
  } while (0)

typedef int ints __attribute__((vector_size(16)));

static __m256d doubled(__m256d x) { return x += x; }

static void doubles(void)
{
  double m[8] = {1, 2, 3, 4, 5, 6, 7, 8};
  __m256d a = _mm256_loadu_pd(m), b = _mm256_set_pd(8, 7, 6, 5);
  IS(_mm256_unpacklo_pd(a, b), 1, 5, 3, 7);
  IS(_mm256_unpackhi_pd(a, b), 2, 6, 4, 8);
  IS(_mm256_shuffle_pd(a, b, 9), 2, 5, 3, 8);
  IS(_mm256_permute_pd(a, 5), 2, 1, 4, 3);
  IS(_mm256_permute2f128_pd(a, b, 0x21), 3, 4, 5, 6);
  IS(_mm256_permute2f128_pd(a, b, 0x38), 0, 0, 7, 8);
  IS(_mm256_permute4x64_pd(a, _MM_SHUFFLE(0, 1, 3, 2)), 3, 4, 2, 1);
  IS(_mm256_hadd_pd(a, b), 3, 11, 7, 15);
  IS(_mm256_addsub_pd(a, b), -4, 8, -4, 12);
  IS(_mm256_blend_pd(a, b, 6), 1, 6, 7, 4);
  IS(_mm256_fnmadd_pd(a, b, a), -4, -10, -18, -28);
  IS(_mm256_fmsub_pd(a, b, a), 4, 10, 18, 28);
  IS(_mm256_max_pd(a, _mm256_broadcast_sd(m + 2)), 3, 3, 3, 4);
  IS(_mm_add_sd(_mm256_extractf128_pd(b, 1), _mm256_castpd256_pd128(a)), 8, 8);
  IS(_mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_load_sd(m)), _mm_setr_pd(5, 9), 1), 1, 0, 5, 9);
  IS(doubled(a) * 2 - a, 3, 6, 9, 12);
  a = _mm256_permute_pd(a, 5);
  IS(a, 2, 1, 4, 3);
  _mm256_storeu_pd(m + 1, _mm256_loadu_pd(m));
  assert(m[1] == 1 && m[2] == 2 && m[4] == 4 && m[5] == 6);
  _mm512_mask_storeu_pd(m + 5, 6, _mm512_maskz_loadu_pd(3, m + 5));
  assert(m[5] == 6 && m[6] == 7 && m[7] == 0 && _mm512_reduce_add_pd(_mm512_loadu_pd(m)) == 24);
}

static void floats(void)
{
  __m256 a = _mm256_setr_ps(1, 2, 3, 4, 5, 6, 7, 8), b = _mm256_mul_ps(a, _mm256_set1_ps(10));
  IS(_mm256_unpackhi_ps(a, b), 3, 30, 4, 40, 7, 70, 8, 80);
  IS(_mm256_shuffle_ps(a, b, _MM_SHUFFLE(0, 2, 1, 3)), 4, 2, 30, 10, 8, 6, 70, 50);
  IS(_mm256_hsub_ps(a, b), -1, -1, -10, -10, -1, -1, -10, -10);
  IS(_mm256_hadd_ps(a, b), 3, 7, 30, 70, 11, 15, 110, 150);
  IS(_mm256_movehdup_ps(a), 2, 2, 4, 4, 6, 6, 8, 8);
  __m128 r0 = _mm256_castps256_ps128(a), r1 = _mm256_extractf128_ps(a, 1), r2 = r0 * 10, r3 = r1 * 10;
  IS(_mm256_set_m128(r0, r1), 5, 6, 7, 8, 1, 2, 3, 4);
  _MM_TRANSPOSE4_PS(r0, r1, r2, r3);
  IS(r1, 2, 6, 20, 60);
  IS(r3, 4, 8, 40, 80);
  ints v = {1, 2, 3};
  v[3] = 9;
  IS((v > 1) & (v << 1), 0, 4, 6, 18);
  IS(__builtin_shufflevector(v, -v, 7, 0, 5, 2), -9, 1, -2, 3);
}

void kernel(int n, double A[n])
{
  doubles();
  floats();
  for (int i = 0; i < n; i++)
    A[i] += 1;
}
