/* Seeded operands for the intrinsics, and a hash of what they give. The compiler and loopcheck both run this. */
#include <immintrin.h>

#define ROUNDS 24
#define OPERANDS 5
#define MEMORY 256

typedef struct {
  _Alignas(64) unsigned char operand[OPERANDS][64], memory[MEMORY], result[64];
  unsigned long state, hash;
} Bench;

static unsigned long next(Bench *b)
{
  b->state = b->state * 6364136223846793005ul + 1442695040888963407ul;
  return b->state ^ b->state >> 29;
}

/* Lanes of `size` bytes, most of them at an edge of their type. */
static void integers(Bench *b, unsigned char *to, int count, int size)
{
  for (int at = 0; at < count; at += size) {
    unsigned long top = 1ul << (8 * size - 1), any = next(b);
    unsigned long choices[8] = {0, -1, top, top - 1, any % 3, any % 70, -(any % 300), any};
    unsigned long value = choices[next(b) >> 61];
    for (int i = 0; i < size; i++)
      to[at + i] = value >> 8 * i;
  }
}

static double floating(Bench *b)
{
  double any = (long)next(b) / 0x1p50;
  double edges[11] = {0.0, -0.0, 0.5, -1.5, 2.5, 1, 1e-42, 3e9, -3e9, __builtin_inf(), __builtin_nan("")};
  unsigned long which = next(b) >> 60;
  return which < 11 ? edges[which] : any;
}

/* `kind` is 'f' or 'd' for floating-point lanes. Subscripts are small, with lanes of '4' or '8' bytes. */
static void draw(Bench *b, unsigned char *to, int count, int kind, int round)
{
  for (int i = 0; kind == 'f' && i < count / 4; i++)
    ((float *)to)[i] = floating(b);
  for (int i = 0; kind == 'd' && i < count / 8; i++)
    ((double *)to)[i] = floating(b);
  for (int i = 0; kind == '4' && i < count / 4; i++)
    ((int *)to)[i] = (int)(next(b) >> 60) - 8;
  for (int i = 0; kind == '8' && i < count / 8; i++)
    ((long *)to)[i] = (long)(next(b) >> 60) - 8;
  for (int i = 0; kind == 'i' && round % 6 >= 4 && i < count; i++)
    to[i] = next(b) >> 56;
  if (kind == 'i' && round % 6 < 4)
    integers(b, to, count, 1 << round % 6);
}

/* One letter of `kinds` is for the memory, and the rest for the operands. */
static void prepare(Bench *b, const char *kinds, int round)
{
  draw(b, b->memory, MEMORY, kinds[0], round);
  for (int i = 0; kinds[i + 1]; i++)
    draw(b, b->operand[i], 64, kinds[i + 1], round);
}

/* Of the lanes of a `kind` that is computed, every NaN is the same. */
static void absorb(Bench *b, const unsigned char *from, int count, int kind)
{
  for (int at = 0; at < count; at++) {
    const float *single = (const float *)from + at / 4;
    const double *twice = (const double *)from + at / 8;
    int is_nan = kind == 'f' ? *single != *single : kind == 'd' && *twice != *twice;
    b->hash = (b->hash ^ (is_nan ? 255 : from[at])) * 0x100000001b3ul;
    b->hash ^= b->hash >> 32;
  }
}
