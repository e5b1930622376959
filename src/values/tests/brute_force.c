/* Prints the number of each pair of expressions that differ on some input where the first is defined. */
#include <fenv.h>
#include <limits.h>
#include <stdio.h>

static int overflowed;

/* `id` keeps the names apart from those inside the operands. */
#define CHECKED(op, id, a, b)                                                                             \
  ({                                                                                                      \
    __auto_type left##id = a;                                                                             \
    __auto_type right##id = b;                                                                            \
    __typeof__(left##id + right##id) result;                                                              \
    overflowed |= __builtin_##op##_overflow(left##id, right##id, &result) && (__typeof__(result))-1 < 0; \
    result;                                                                                               \
  })

static int checked_abs(int value)
{
  overflowed |= value == INT_MIN;
  return abs(value);
}

#if FLOATING
static const double grid[] = {0, 1, -1, 2, 4, 0.5, -0.5, 1.25, -3, 5, /* not real: */ -0.0, NAN, INFINITY, -INFINITY};
#define COUNT (REAL ? 10 : 14)
#define INPUTS double x0 = grid[i], x1 = grid[j];

static int differ(double ours, double theirs)
{
  if (REAL)
    return !fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW) &&
           fabs(ours - theirs) > 1e-6 * (1 + fabs(ours));
  return isnan(ours) ? !isnan(theirs) : ours != theirs || !signbit(ours) != !signbit(theirs);
}
#else
#define COUNT 256
#define INPUTS          \
  unsigned char x0 = i; \
  signed char x1 = j;

static int differ(long ours, long theirs) { return !overflowed && ours != theirs; }
#endif

#define TRY(number, ours, theirs)                      \
  for (int both = 0; both < COUNT * COUNT; both++) {   \
    int i = both / COUNT, j = both % COUNT;            \
    INPUTS                                             \
    overflowed = FLOATING && feclearexcept(FE_ALL_EXCEPT); \
    if (differ(ours, theirs)) {                        \
      printf("%d\n", number);                          \
      break;                                           \
    }                                                  \
  }

int main(void)
{
  TRIALS
  return 0;
}
