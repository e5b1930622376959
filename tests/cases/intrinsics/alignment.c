// run: check % % --function plain=rows
// verdict: wrong
// says: must be aligned to 32 bytes
// says: A[9] is 4 bytes past one
// says: --assume 'n % 8 == 0'
// run: check % % --function plain=rows --engine values
// verdict: wrong
// says: must be aligned
// run: check % % --function plain=rows --assume n%8==0
// verdict: verified
// says: taken to start on multiples of 32 bytes
// run: check % % --function plain=rows --assume n%4==0
// verdict: wrong
// says: 16 bytes past one
// run: prove % % --function copy=copy_rows
// verdict: wrong
// says: must be aligned
// run: prove % % --function copy=copy_rows --assume n%4==0
// verdict: verified
// says: alignment is not proved
// run: check % % --function plain=streamed
// verdict: wrong
// says: must be aligned to 16 bytes
// run: check % % --function plain=dereferenced
// verdict: wrong
// says: must be aligned to 32 bytes
// run: check % % --function plain=unaligned_type
// verdict: verified
// run: check % % --function plain=in_parallel
// verdict: wrong
// says: must be aligned
// run: check % % --function plain=peeled
// verdict: verified
// run: check % % --function plain=peeled_wrongly
// verdict: wrong
// says: does not reach an aligned one
// run: check % % --function plain=falls_back
// verdict: verified
// run: check % % --function plain=subtracts_pointers
// verdict: verified
// run: check % % --function plain=local_array
// verdict: wrong
// says: `t` is only sure to be aligned to 16 bytes
// run: check % % --function plain=from_malloc
// verdict: wrong
// says: only sure to be aligned to 16 bytes
// run: check % % --function plain=aligned_storage
// verdict: verified
// run: check % % --function plain=aligned_members
// verdict: verified
// run: check % % --function plain=private_copies
// verdict: verified
#include <assert.h>
#include <immintrin.h>
#include <stdalign.h>
#include <stdint.h>

#define KERNEL(name) void name(int m, int n, const float A[m * n], float B[m * n])
#define REST(from, to) for (int k = from; k < to; k++) B[k] = A[k] * A[k]

static __m256 square(__m256 x) { return _mm256_mul_ps(x, x); }

/* Each row, by `step` for every 8 cells from k. */
#define ROWS(step) \
  for (int i = 0; i < m; i++) { \
    int k = i * n; \
    for (; k + 8 <= i * n + n; k += 8) \
      step; \
    for (; k < i * n + n; k++) \
      B[k] = A[k] * A[k]; \
  }

KERNEL(plain) { REST(0, m * n); }

KERNEL(rows) { ROWS(_mm256_storeu_ps(B + k, square(_mm256_load_ps(A + k)))) }

KERNEL(streamed)
{
  ROWS(({
    __m256 x = square(_mm256_loadu_ps(A + k));
    _mm_stream_ps(B + k, _mm256_castps256_ps128(x));
    _mm_storeu_ps(B + k + 4, _mm256_extractf128_ps(x, 1));
  }))
}

KERNEL(dereferenced) { ROWS(_mm256_storeu_ps(B + k, square(*(const __m256 *)(A + k)))) }

typedef float loose __attribute__((vector_size(32), aligned(4)));

KERNEL(unaligned_type) { ROWS(*(loose *)(B + k) = square(_mm256_loadu_ps((const float *)&((const __m256 *)(A + k))[0]))) }

KERNEL(in_parallel)
{
#pragma omp parallel for
  ROWS(_mm256_store_ps(B + k, square(_mm256_loadu_ps(A + k))))
}

static void body(int from, int to, const float *A, float *B)
{
  for (; from + 8 <= to; from += 8)
    _mm256_storeu_ps(B + from, square(_mm256_load_ps(A + from)));
  REST(from, to);
}

KERNEL(from_the_start) { body(0, m * n, A, B); }

KERNEL(peeled)
{
  for (int i = 0; i < m; i++) {
    int first = i * n;
    while (first < i * n + n && (uintptr_t)(A + first) % 32)
      first++;
    REST(i * n, first);
    body(first, i * n + n, A, B);
  }
}

KERNEL(peeled_wrongly)
{
  int first = (uintptr_t)A % 32 / sizeof *A;
  first = first < m * n ? first : m * n;
  REST(0, first);
  body(first, m * n, A, B);
}

KERNEL(falls_back)
{
  for (int i = 0; i < m; i++)
    if ((uintptr_t)(A + i * n) & 31)
      REST(i * n, i * n + n);
    else
      body(i * n, i * n + n, A, B);
}

KERNEL(subtracts_pointers)
{
  const float *end = A + m * n;
  body(0, end - A, A, B);
}

#define THROUGH(t) \
  ROWS((_mm256_store_ps(t, square(_mm256_loadu_ps(A + k))), _mm256_storeu_ps(B + k, _mm256_load_ps(t))))

KERNEL(local_array)
{
  float t[8];
  THROUGH(t)
}

KERNEL(from_malloc)
{
  float *t = malloc(32);
  THROUGH(t)
  free(t);
}

typedef float eight[8] __attribute__((aligned(32)));

KERNEL(aligned_storage)
{
  float a[16] __attribute__((aligned(32)));
  alignas(__m256) float b[8];
  __attribute__((aligned(4 * sizeof(double)))) float c[8];
  eight d;
  union { __m256 whole; float lanes[8]; } e;
  float *f = aligned_alloc(64, 64), *g = _mm_malloc(32, 32), *h;
  char *block = malloc(64);
  assert(!posix_memalign((void **)&h, 32, 32));
  float *all[] = {a + 8, b, c, d, e.lanes, f + 8, g, h, (float *)(((uintptr_t)block + 31) & ~(uintptr_t)31)};
  THROUGH(all[k % 9])
  free(f), _mm_free(g), free(h), free(block);
}

KERNEL(private_copies)
{
  _Alignas(32) float a[8], b[8] = {0};
#pragma omp parallel for private(a) firstprivate(b)
  THROUGH(k % 2 ? a : b)
}

struct inside { int count; _Alignas(32) float cells[8]; };
struct before { float cells[9]; } __attribute__((aligned(32)));
struct __attribute__((unused)) __attribute__((__aligned__(32))) after { float cells[9]; };

KERNEL(aligned_members)
{
  struct inside a[2];
  struct before b[2];
  struct after c[2];
  _Static_assert(sizeof a == 128 && sizeof b == 128 && sizeof c == 128, "");
  float *all[] = {a[1].cells, b[1].cells, c[1].cells};
  THROUGH(all[k % 3])
}

void copy(int m, int n, const float A[m][n], float B[m][n])
{
  for (int i = 0; i < m; i++)
    for (int j = 0; j < n; j++)
      B[i][j] = A[i][j];
}

void copy_rows(int m, int n, const float A[m][n], float B[m][n])
{
  for (int i = 0; i < m; i++) {
    for (int j = 0; j < n / 4; j++)
      _mm_storeu_ps(&B[i][4 * j], _mm_load_ps(&A[i][4 * j]));
    for (int j = n / 4 * 4; j < n; j++)
      B[i][j] = A[i][j];
  }
}
