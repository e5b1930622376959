/* Calls two builds of one kernel on the same data, case after case, and compares what they leave.
 *
 * It stands alone: the text that follows it, from templates/fuzz/cases.c, defines what is declared here.
 * Each line that it prints begins with "loopcheck", and is flushed before the next call, so the last one
 * tells which build crashed or hung. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The cells on each side of an array, which a stray write changes. */
#define LC_MARGIN 64
/* Data repeats with this period: a prime, so that it does not keep step with any extent. */
#define LC_PERIOD 4099

typedef struct {
  const char *name; /* null after the last */
  int bytes;
  enum { LC_BITS, LC_SMALL, LC_FLOATING } kind; /* any bits; integers far from overflow; numbers near 0 */
  enum { LC_SIZE, LC_SCALAR, LC_ARRAY } role;
} lc_parameter;

/* The function's parameters, then an array of one cell for its result. */
extern const lc_parameter lc_parameters[];
/* For each case and parameter: a size's value, or else the number of cells. */
extern const long lc_cases[];
extern const int lc_case_count;
void lc_call_reference(void **arguments);
void lc_call_compiled(void **arguments);

static uint64_t lc_random(void)
{
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return state ^ state >> 32;
}

static void lc_put(const lc_parameter *parameter, char *cell, uint64_t bits)
{
  double number = (double)(int64_t)bits / 0x1p63;
  if (parameter->kind == LC_FLOATING && parameter->bytes == 4)
    *(float *)cell = (float)number;
  else if (parameter->kind == LC_FLOATING)
    *(double *)cell = number;
  else if (parameter->bytes == 8)
    *(uint64_t *)cell = bits;
  else if (parameter->bytes == 4)
    *(uint32_t *)cell = (uint32_t)bits;
  else if (parameter->bytes == 2)
    *(uint16_t *)cell = (uint16_t)bits;
  else
    *cell = (char)bits;
}

static long double lc_get(const lc_parameter *parameter, const char *cell)
{
  int is_signed = parameter->kind == LC_SMALL;
  if (parameter->kind == LC_FLOATING)
    return parameter->bytes == 4 ? *(const float *)cell : *(const double *)cell;
  if (parameter->bytes == 8)
    return is_signed ? (long double)*(const int64_t *)cell : (long double)*(const uint64_t *)cell;
  if (parameter->bytes == 4)
    return is_signed ? (long double)*(const int32_t *)cell : (long double)*(const uint32_t *)cell;
  return parameter->bytes == 2 ? *(const int16_t *)cell : *cell;
}

static long lc_cells(const lc_parameter *parameter, long entry)
{
  return (parameter->role == LC_ARRAY ? entry : 1) + 2 * LC_MARGIN;
}

/* Makes the same argument twice, and points at the first cell past each one's margin. */
static void lc_make(const lc_parameter *parameter, long entry, void **reference, void **compiled)
{
  long cells = lc_cells(parameter, entry), width = parameter->bytes;
  char *one = malloc(cells * width), *other = malloc(cells * width);
  if (!one || !other)
    exit(2);
  for (long cell = 0; cell < cells && cell < LC_PERIOD; cell++) {
    uint64_t bits = parameter->kind == LC_SMALL ? lc_random() % 7 + 1 : lc_random();
    lc_put(parameter, one + cell * width, parameter->role == LC_SIZE ? (uint64_t)entry : bits);
  }
  for (long cell = LC_PERIOD; cell < cells; cell += LC_PERIOD)
    memcpy(one + cell * width, one, (cells - cell < LC_PERIOD ? cells - cell : LC_PERIOD) * width);
  memcpy(other, one, cells * width);
  *reference = one + LC_MARGIN * width;
  *compiled = other + LC_MARGIN * width;
}

/* The first difference in rounding alone. It is printed last, since only the end of a long log is read. */
static char lc_rounding[400];

/* Ends the program if the arguments differ by more than rounding; else frees them. */
static void lc_compare(const lc_parameter *parameter, long entry, char *reference, char *compiled)
{
  long cells = lc_cells(parameter, entry), width = parameter->bytes;
  reference -= LC_MARGIN * width;
  compiled -= LC_MARGIN * width;
  int same = !memcmp(reference, compiled, cells * width);
  for (long cell = 0; !same && cell < cells; cell++) {
    long double expected = lc_get(parameter, reference + cell * width);
    long double observed = lc_get(parameter, compiled + cell * width);
    if (expected == observed || (isnan(expected) && isnan(observed)))
      continue;
    long double slack = parameter->kind != LC_FLOATING ? 0 : width == 4 ? 1e-3 : 1e-8;
    int close = fabsl(expected - observed) < slack * (1 + fabsl(expected));
    if (close && *lc_rounding)
      continue;
    char what[sizeof lc_rounding];
    snprintf(what, sizeof what, "cell %ld of %.200s ends as %.20Lg here and %.20Lg in the reference",
             cell - LC_MARGIN, parameter->name, observed, expected);
    if (!close) {
      printf("\nloopcheck differs %s\n", what);
      exit(1);
    }
    strcpy(lc_rounding, what);
  }
  free(reference);
  free(compiled);
}

static void lc_announce(const char *word, int number)
{
  printf("\nloopcheck %s %d\n", word, number);
  fflush(stdout);
}

int main(void)
{
  int count = 0;
  while (lc_parameters[count].name)
    count++;
  for (int number = 0; number < lc_case_count; number++) {
    const long *entries = &lc_cases[number * count];
    void *reference[count], *compiled[count];
    lc_announce("reference", number);
    for (int at = 0; at < count; at++)
      lc_make(&lc_parameters[at], entries[at], &reference[at], &compiled[at]);
    lc_call_reference(reference);
    lc_announce("compiled", number);
    lc_call_compiled(compiled);
    for (int at = 0; at < count; at++)
      lc_compare(&lc_parameters[at], entries[at], reference[at], compiled[at]);
  }
  if (*lc_rounding)
    printf("\nloopcheck rounds %s\n", lc_rounding);
  lc_announce("agree", lc_case_count);
  return 0;
}
