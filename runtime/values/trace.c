/* Locates a fault. In one more run, each kernel notes how it made every print. The operation to blame is the first
 * in the transformed kernel that feeds a wrong output, feeds no right one, and has a value that the reference never
 * computes. */
#include "parts.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TEXT_BYTES 400
/* An expression is shown to the first depth, and further while it fits a line. */
#define LEAST_DEPTH 3
#define MOST_DEPTH 8
#define LINE_BYTES 90
#define MOST_CELL_NAMES 64

enum { UNSEEN, FEEDS_RIGHT, FEEDS_WRONG };

static lc_terms made[2], leaves;
static struct {
  const lc_term *term;
  lc_print expected; /* of the output that it feeds */
  lc_ptr cell;
} culprit;
/* Poison is read from objects that may be dead by the time of the report. */
static char cell_names[MOST_CELL_NAMES][128];
static int cell_name_count;

void lc_reset_trace(void)
{
  lc_clear_terms(&made[LC_REFERENCE]);
  lc_clear_terms(&made[LC_TRANSFORMED]);
  lc_clear_terms(&leaves);
  culprit.term = 0;
  cell_name_count = 0;
}

void lc_trace(lc_print result, unsigned code, const char *name, int count, const lc_print *operands)
{
  lc_term term = {.key = result, .code = code, .operands = (unsigned)count, .name = name};
  for (int i = 0; i < count; i++) {
    if (operands[i] == result)
      return;
    term.operand[i] = operands[i];
  }
  if (!(result & (LC_POISON | LC_EXACT)) && !lc_find_term(&leaves, result))
    lc_add_term(&made[lc_side], term);
}

void lc_trace_constant(lc_print value, double rounded)
{
  lc_term term = {.key = value, .code = LC_CONSTANT << 4};
  memcpy(term.operand, &rounded, sizeof rounded);
  lc_add_term(&leaves, term);
}

void lc_trace_cell(lc_print value, lc_ptr cell)
{
  lc_term *term = lc_add_term(&leaves, (lc_term){.key = value, .code = LC_INPUT << 4, .operand = {cell}});
  if (term && value & LC_POISON) {
    term->name = "a cell";
    if (cell_name_count < MOST_CELL_NAMES) {
      lc_name_cell(cell_names[cell_name_count], sizeof *cell_names, cell);
      term->name = cell_names[cell_name_count++];
    }
  }
}

/* Marks the unmarked terms of one side that feed `value`, and shows each to `visit`, which may prune it. */
static void walk(int side, lc_print value, unsigned mark, int (*visit)(const lc_term *))
{
  static lc_print *pending;
  static long room;
  if (room < 3 * made[side].count + 1) {
    free(pending);
    room = 3 * made[side].count + 1;
    if (!(pending = malloc(room * sizeof *pending)))
      lc_fault("memory", 0);
  }
  long count = 0;
  for (pending[count++] = value; count > 0;) {
    lc_term *term = lc_find_term(&made[side], pending[--count]);
    if (!term || term->mark != UNSEEN)
      continue;
    term->mark = mark & 3;
    if (!visit || visit(term))
      for (unsigned i = 0; i < term->operands; i++)
        pending[count++] = term->operand[i];
  }
}

void lc_trace_right(lc_print value) { walk(LC_TRANSFORMED, value, FEEDS_RIGHT, 0); }

static int rearranges(const lc_term *term) { return lc_keys.real || !lc_is_floating(lc_type_in(term->code)); }

static int is_constant(lc_print value)
{
  const lc_term *leaf = lc_find_term(&leaves, value);
  return leaf && lc_operator_in(leaf->code) == LC_CONSTANT;
}

/* Where arithmetic may be rearranged, a partial sum or a reciprocal that the reference lacks is weaker evidence than any
 * other value, and so is a product with 0. */
static long rank(const lc_term *term)
{
  enum lc_operator op = lc_operator_in(term->code);
  int is_weak = op == LC_ADD || op == LC_SUB || (op == LC_DIV && is_constant(term->operand[0])) || term->key == 0;
  return term->order + (rearranges(term) && is_weak ? 1L << 32 : 0);
}

static int consider(const lc_term *term)
{
  if (lc_find_term(&made[LC_REFERENCE], term->key))
    return 0;
  if (!culprit.term || rank(term) < rank(culprit.term))
    culprit.term = term;
  return 1;
}

void lc_trace_wrong(lc_print observed, lc_print expected, lc_ptr cell)
{
  const lc_term *before = culprit.term;
  walk(LC_TRANSFORMED, observed, FEEDS_WRONG, consider);
  if (culprit.term != before)
    culprit.expected = expected, culprit.cell = cell;
}

/* ---- Values as expressions ---- */

static void append(char *text, const char *more)
{
  snprintf(text + strlen(text), TEXT_BYTES - strlen(text), "%s", more);
}

static void describe_leaf(char *text, const lc_term *leaf, enum lc_type type)
{
  char name[128];
  double value;
  memcpy(&value, leaf->operand, sizeof value);
  if (lc_operator_in(leaf->code) != LC_CONSTANT) {
    lc_name_cell(name, sizeof name, leaf->operand[0]);
  } else {
    if (value < 0 && type >= LC_U8 && type <= LC_U32 && !lc_is_signed(type))
      value += (double)(1L << 8 * lc_size_of(type));
    /* As few digits as give the value back. */
    for (int digits = type == LC_F32 && (float)value == value ? 7 : 15; digits <= 17; digits++) {
      snprintf(name, sizeof name, "%.*g", digits, value);
      if ((digits < 15 ? strtof(name, 0) : strtod(name, 0)) == value)
        break;
    }
  }
  append(text, leaf->name ? leaf->name : name);
}

/* `type` is what the value is taken as, since a constant has no sign or precision of its own. */
static void describe(char *text, int side, lc_print value, enum lc_type type, int depth, int is_operand)
{
  static const char *const infixes[] = {
      [LC_ADD] = " + ", [LC_SUB] = " - ",  [LC_MUL] = " * ", [LC_DIV] = " / ", [LC_REM] = " % ",
      [LC_SHL] = " << ", [LC_SHR] = " >> ", [LC_AND] = " & ", [LC_OR] = " | ",  [LC_XOR] = " ^ ",
      [LC_LT] = " < ",  [LC_LE] = " <= ",  [LC_EQ] = " == ", [LC_NE] = " != ", [LC_CHOOSE] = " ? ",
      [LC_CALL] = 0};
  static const char *const prefixes[] = {
      [LC_MIN] = "min", [LC_MAX] = "max", [LC_NEG] = "-", [LC_COMPLEMENT] = "~", [LC_CALL] = ""};
  static const char *const casts[] = {"", "(_Bool)", "(signed char)", "(unsigned char)", "(short)", "(unsigned short)",
                                      "(int)", "(unsigned)", "(long)", "(unsigned long)", "(__int128)",
                                      "(unsigned __int128)", "(float)", "(double)", "(long double)", ""};
  const lc_term *term = lc_find_term(&leaves, value);
  if (term) {
    describe_leaf(text, term, type);
    return;
  }
  term = lc_find_term(&made[side], value);
  if (!term || depth == 0) {
    append(text, "...");
    return;
  }
  enum lc_operator op = lc_operator_in(term->code);
  int is_call = op == LC_CALL || op == LC_MIN || op == LC_MAX, brackets = is_call || (infixes[op] && is_operand);
  if (!infixes[op])
    append(text, op == LC_CALL ? term->name : op == LC_CONVERT ? casts[lc_type_in(term->code)] : prefixes[op]);
  append(text, brackets ? "(" : "");
  for (unsigned i = 0; i < term->operands; i++) {
    append(text, i == 0 ? "" : is_call ? ", " : i == 1 ? infixes[op] : " : ");
    describe(text, side, term->operand[i], lc_type_in(term->code), depth - 1, !is_call);
  }
  append(text, brackets ? ")" : "");
}

void lc_record_value(const char *key, int side, lc_print value, enum lc_type type)
{
  char text[TEXT_BYTES] = "";
  for (int depth = MOST_DEPTH; depth >= LEAST_DEPTH && (!*text || strlen(text) > LINE_BYTES); depth--) {
    *text = 0;
    describe(text, side, value, type, depth, 0);
  }
  if (strcmp(text, "..."))
    lc_record_text(key, text);
}

/* ---- What the reference has instead ---- */

static const lc_term *nearest;
static int nearest_likeness;

static int compare_with_culprit(const lc_term *term)
{
  const lc_term *blamed = culprit.term;
  int likeness = (lc_operator_in(term->code) == lc_operator_in(blamed->code)) * 2;
  for (unsigned i = 0; i < term->operands; i++)
    for (unsigned j = 0; j < blamed->operands; j++)
      likeness += term->operand[i] == blamed->operand[j] ? 3 + (i == j) : 0;
  /* What the transformed kernel computes too is not what it lacks. */
  likeness -= lc_find_term(&made[LC_TRANSFORMED], term->key) ? 2 : 0;
  if (!nearest || likeness > nearest_likeness || (likeness == nearest_likeness && term->order < nearest->order))
    nearest = term, nearest_likeness = likeness;
  return 1;
}

void lc_record_culprit(void)
{
  if (!culprit.term || made[LC_REFERENCE].overflowed || leaves.overflowed)
    return;
  lc_record_int("culprit_site", lc_site_in(culprit.term->code));
  lc_record_value("culprit", LC_TRANSFORMED, culprit.term->key, LC_NO_TYPE);
  lc_record_int("rearranges", rearranges(culprit.term));
  lc_record_cell("fed", culprit.cell);
  nearest = 0;
  walk(LC_REFERENCE, culprit.expected, FEEDS_WRONG, compare_with_culprit);
  if (nearest) {
    lc_record_int("nearest_site", lc_site_in(nearest->code));
    lc_record_value("nearest", LC_REFERENCE, nearest->key, LC_NO_TYPE);
  }
}
