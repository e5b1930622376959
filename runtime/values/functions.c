/* Calls of pure functions, and complex arithmetic, on prints. */
#include "parts.h"

#include <math.h>
#include <string.h>

#define MOST_ARGUMENTS 3
#define LARGEST_POWER 8

/* The functions that are evaluated when all their arguments are constants, as they would be in control code. */
#define ONE(name) {#name, name, name##f, 0, 0}
#define TWO(name) {#name, 0, 0, name, name##f}
static const struct {
  const char *name;
  double (*one)(double);
  float (*one_float)(float);
  double (*two)(double, double);
  float (*two_float)(float, float);
} evaluated[] = {ONE(sqrt), ONE(cbrt), ONE(exp),   ONE(exp2), ONE(log),   ONE(log2),  ONE(log10),
                 ONE(sin),  ONE(cos),  ONE(tan),   ONE(atan), ONE(tanh),  ONE(fabs),  ONE(floor),
                 ONE(ceil), ONE(rint), ONE(round), ONE(trunc), TWO(pow),  TWO(atan2), TWO(fmod),
                 TWO(fmin), TWO(fmax), TWO(hypot), TWO(copysign)};

static int evaluate(enum lc_type type, const char *name, int count, const lc_print *a, lc_print *result)
{
  if ((type != LC_F32 && type != LC_F64) || count < 1 || !lc_is_exact(a[0]) || !lc_is_exact(a[count - 1]))
    return 0;
  double x = lc_exact_floating(a[0]), y = lc_exact_floating(a[count - 1]);
  for (size_t i = 0; i < sizeof evaluated / sizeof *evaluated; i++)
    if (!strcmp(name, evaluated[i].name) && count == (evaluated[i].one ? 1 : 2)) {
      if (type == LC_F64)
        *result = lc_floating(count == 1 ? evaluated[i].one(x) : evaluated[i].two(x, y));
      else
        *result = lc_floating(count == 1 ? evaluated[i].one_float((float)x)
                                         : evaluated[i].two_float((float)x, (float)y));
      return 1;
    }
  return 0;
}

/* The functions whose value at 0, or at 1, is 0 or 1. */
static int at_exact_point(const char *name, lc_print argument, lc_print *result)
{
  static const char *const names[2][2] = {
      {" sin tan asin atan sinh tanh asinh atanh expm1 log1p sqrt cbrt erf fabs floor ceil trunc round rint ",
       " cos cosh exp exp2 erfc "},
      {" log log2 log10 acos acosh ", " sqrt cbrt fabs floor ceil trunc round rint "}};
  size_t length = strlen(name);
  for (int value = 0; value < 2 && (argument == 0 || argument == lc_keys.one); value++)
    for (const char *word = names[argument != 0][value]; word[1]; word = strchr(word + 1, ' '))
      if (!strncmp(word + 1, name, length) && word[length + 1] == ' ') {
        *result = lc_integer(LC_F64, value);
        return 1;
      }
  return 0;
}

/* The library functions that are ring operations, or extremes, of real numbers. */
static int interpret(enum lc_type type, const char *name, int count, const lc_print *a, lc_print *result)
{
  if (count == 1)
    return at_exact_point(name, a[0], result);
  if (count == 3 && !strcmp(name, "fma")) {
    *result = lc_field_add(lc_field_mul(a[0], a[1]), a[2]);
    return 1;
  }
  if (count == 2 && (!strcmp(name, "fmin") || !strcmp(name, "fmax"))) {
    lc_laws_matter = 1;
    if (lc_rules == LC_LAWS)
      *result = lc_gather(name[2] == 'i' ? LC_MIN : LC_MAX, type, a[0], a[1]);
    return lc_rules == LC_LAWS;
  }
  *result = lc_keys.one;
  for (int power = 1; count == 2 && power <= LARGEST_POWER && !strcmp(name, "pow"); power++) {
    *result = lc_field_mul(*result, a[0]);
    if (a[1] == lc_element(power))
      return 1;
  }
  return 0;
}

static int commutes(const char *name)
{
  return name[0] == 'f' && (!strcmp(name, "fma") || !strcmp(name, "fmin") || !strcmp(name, "fmax"));
}

/* Tags are hashed with their prints: under one set of rules, a constant always has the same ones. */
static lc_print uninterpreted(uint64_t key, int swaps, int count, const lc_print *arguments)
{
  lc_print hash = lc_hash(LC_CALL, LC_NO_TYPE, key, count);
  for (int i = 0; i < count; i++)
    hash = lc_hash(LC_CALL, LC_NO_TYPE, hash, lc_resolve(arguments[i < 2 && swaps ? 1 - i : i]));
  return hash;
}

lc_print lc_call(unsigned code, uint64_t key, const char *name, int in_library, int count, const lc_print *arguments)
{
  enum lc_type type = lc_type_in(code);
  lc_print first[MOST_ARGUMENTS] = {0}, poison = 0, result;
  for (int i = 0; i < count; i++) {
    lc_print argument = lc_resolve(arguments[i]);
    if (argument & LC_POISON)
      poison = lc_spoilt(argument, poison);
    if (i < MOST_ARGUMENTS)
      first[i] = argument;
  }
  if (poison)
    return poison;
  int is_known = in_library && count <= MOST_ARGUMENTS && lc_is_floating(type);
  lc_note_site(code);
  int is_found = in_library && count <= MOST_ARGUMENTS && lc_algebra_call(type, name, count, first, &result);
  if (!is_found && !(is_known && (lc_keys.real ? interpret : evaluate)(type, name, count, first, &result))) {
    result = uninterpreted(key, is_known && count > 1 && first[0] > first[1] && commutes(name), count, arguments);
    lc_note_opaque(type, result);
  }
  if (type == LC_I1)
    result = lc_truth(result);
  if (lc_tracing)
    lc_trace(result, code, name, count < MOST_ARGUMENTS ? count : MOST_ARGUMENTS, first);
  return result;
}

lc_pair lc_pair_unary(unsigned code, lc_pair a) { return (lc_pair){lc_unary(code, a.re), lc_unary(code, a.im)}; }

lc_pair lc_pair_conjugate(unsigned code, lc_pair a) { return (lc_pair){a.re, lc_unary(code, a.im)}; }

lc_pair lc_pair_convert(unsigned code, enum lc_type from, lc_pair a)
{
  return (lc_pair){lc_convert(code, from, a.re), lc_convert(code, from, a.im)};
}

lc_print lc_pair_compare(unsigned code, lc_pair a, lc_pair b)
{
  unsigned equal = lc_recode(code, LC_EQ), integer = (code & ~15u) | LC_I32;
  lc_print both = lc_binary(lc_recode(integer, LC_MUL), lc_binary(equal, a.re, b.re), lc_binary(equal, a.im, b.im));
  return code == equal ? both : lc_binary(lc_recode(integer, LC_SUB), lc_integer(LC_I32, 1), both);
}

static lc_pair real_product(unsigned code, lc_pair a, lc_pair b)
{
  unsigned times = lc_recode(code, LC_MUL);
  lc_print re = lc_binary(lc_recode(code, LC_SUB), lc_binary(times, a.re, b.re), lc_binary(times, a.im, b.im));
  lc_print im = lc_binary(lc_recode(code, LC_ADD), lc_binary(times, a.re, b.im), lc_binary(times, a.im, b.re));
  return (lc_pair){re, im};
}

static lc_pair real_quotient(unsigned code, lc_pair a, lc_pair b)
{
  lc_pair conjugate = lc_pair_conjugate(lc_recode(code, LC_NEG), b), product = real_product(code, a, conjugate);
  lc_print norm = real_product(code, b, conjugate).re;
  return (lc_pair){lc_binary(code, product.re, norm), lc_binary(code, product.im, norm)};
}

/* C's complex * and / treat infinities with care, so in strict math they are not their schoolbook formulas. */
static lc_pair strict_binary(unsigned code, lc_pair a, lc_pair b)
{
  enum lc_type type = lc_type_in(code);
  enum lc_operator op = lc_operator_in(code) == LC_MUL ? LC_COMPLEX_MUL : LC_COMPLEX_DIV;
  a = (lc_pair){lc_resolve(a.re), lc_resolve(a.im)}, b = (lc_pair){lc_resolve(b.re), lc_resolve(b.im)};
  if ((a.re | a.im | b.re | b.im) & LC_POISON) {
    lc_print poison = lc_spoilt(lc_spoilt(a.re, a.im), lc_spoilt(b.re, b.im));
    return (lc_pair){poison, poison};
  }
  uint64_t x = lc_hash(op, type, a.re, a.im), y = lc_hash(op, type, b.re, b.im);
  uint64_t both = op == LC_COMPLEX_MUL && x > y ? lc_hash(op, type, y, x) : lc_hash(op, type, x, y);
  lc_pair result = {lc_hash(op, LC_NO_TYPE, both, 0), lc_hash(op, LC_NO_TYPE, both, 1)};
  if (lc_tracing) {
    lc_trace(result.re, code, 0, 2, (lc_print[]){a.re, b.re});
    lc_trace(result.im, code, 0, 2, (lc_print[]){a.im, b.im});
  }
  return result;
}

lc_pair lc_pair_binary(unsigned code, lc_pair a, lc_pair b)
{
  enum lc_operator op = lc_operator_in(code);
  if (op == LC_ADD || op == LC_SUB)
    return (lc_pair){lc_binary(code, a.re, b.re), lc_binary(code, a.im, b.im)};
  if (!lc_keys.real)
    return strict_binary(code, a, b);
  return op == LC_MUL ? real_product(code, a, b) : real_quotient(code, a, b);
}
