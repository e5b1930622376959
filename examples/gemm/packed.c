/* Blocks of A and B are packed into panels, padded with zeros, and multiplied by a 4x8 AVX2 micro-kernel.
 * Each block is summed from zero with fused multiply-adds, so this needs --math real. */
#include <immintrin.h>
#include <stdlib.h>
#include <string.h>

enum { MR = 4, NR = 8, MC = 16, KC = 24, NC = 32 };

static int min(int a, int b) { return a < b ? a : b; }

static void pack_a(int rows, int depth, const double *a, int lda, double *panel)
{
  for (int top = 0; top < rows; top += MR)
    for (int k = 0; k < depth; k++)
      for (int i = top; i < top + MR; i++)
        *panel++ = i < rows ? a[i * lda + k] : 0.0;
}

static void pack_b(int depth, int columns, const double *b, int ldb, double *panel)
{
  for (int left = 0; left < columns; left += NR) {
    int width = min(NR, columns - left);
    for (int k = 0; k < depth; k++, panel += NR) {
      memcpy(panel, &b[k * ldb + left], width * sizeof(double));
      memset(panel + width, 0, (NR - width) * sizeof(double));
    }
  }
}

/* Adds the product of a strip of each panel to a whole tile of c. */
__attribute__((target("avx2,fma")))
static void micro_kernel(int depth, const double *a, const double *b, double *c, int ldc)
{
  __m256d sum[MR][2];
  for (int i = 0; i < MR; i++)
    sum[i][0] = sum[i][1] = _mm256_setzero_pd();
  for (int k = 0; k < depth; k++, a += MR, b += NR) {
    __m256d low = _mm256_load_pd(b), high = _mm256_load_pd(b + 4);
    for (int i = 0; i < MR; i++) {
      __m256d factor = _mm256_broadcast_sd(&a[i]);
      sum[i][0] = _mm256_fmadd_pd(factor, low, sum[i][0]);
      sum[i][1] = _mm256_fmadd_pd(factor, high, sum[i][1]);
    }
  }
  for (int i = 0; i < MR; i++, c += ldc) {
    _mm256_storeu_pd(c, _mm256_add_pd(_mm256_loadu_pd(c), sum[i][0]));
    _mm256_storeu_pd(c + 4, _mm256_add_pd(_mm256_loadu_pd(c + 4), sum[i][1]));
  }
}

/* A tile that hangs over the edge of c goes through a buffer. */
static void edge_kernel(int rows, int columns, int depth, const double *a, const double *b, double *c, int ldc)
{
  double tile[MR * NR] = {0};
  micro_kernel(depth, a, b, tile, NR);
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j++)
      c[i * ldc + j] += tile[i * NR + j];
}

void gemm(int n, int m, int p, double A[n][p], double B[p][m], double C[n][m])
{
  double *a = aligned_alloc(32, MC * KC * sizeof(double));
  double *b = aligned_alloc(32, KC * NC * sizeof(double));
  for (int jc = 0; jc < m; jc += NC)
    for (int pc = 0; pc < p; pc += KC) {
      int columns = min(NC, m - jc), depth = min(KC, p - pc);
      pack_b(depth, columns, &B[pc][jc], m, b);
      for (int ic = 0; ic < n; ic += MC) {
        int rows = min(MC, n - ic);
        pack_a(rows, depth, &A[ic][pc], p, a);
        for (int j = 0; j < columns; j += NR)
          for (int i = 0; i < rows; i += MR) {
            double *c = &C[ic + i][jc + j];
            if (i + MR <= rows && j + NR <= columns)
              micro_kernel(depth, a + i * depth, b + j * depth, c, m);
            else
              edge_kernel(min(MR, rows - i), min(NR, columns - j), depth, a + i * depth, b + j * depth, c, m);
          }
      }
    }
  free(a);
  free(b);
}
