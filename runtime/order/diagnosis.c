/* What the order engine does rarely: set up a run, retry an operation whose quick check failed, and say what is
 * wrong with it (PolyCheck, section 5, "Localizing bugs"). It is valid as C and as C++.
 *
 * A diagnosis walks the writers of the operation's cell, from FirstWriter along NextWriter, and looks for those
 * that have its operands. So it is the same under both algorithms. */
#include "order.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An address this far from every array belongs to none. */
#define LC_FAR (1L << 40)

typedef struct {
  int array; /* -1 if it is no cell */
  int is_cell, is_conditional, is_outside;
  long at[LC_RANK];
  long word;
} lc_operand;

typedef struct {
  const lc_model *model;
  int operands, ways;
  lc_operand operand[LC_OPERANDS];
  const int *first_way;
} lc_operation;

/* A writer of a cell, and how many writes the cell has had with it: 0 for none. */
typedef struct {
  lc_instance instance;
  long number;
  const int *way; /* in which the operation has its operands */
} lc_writer;

typedef struct {
  char text[LC_TEXT / 2];
} lc_name;

/* ---- Setting up ---- */

LC_LINKAGE void *lc_order_shadow(const lc_model *model, int array, int is_reborn)
{
  lc_state *state = &model->state[array];
  unsigned long cells = 1, most = 1UL << 50;
  for (int d = 0; d < model->array[array].rank; d++)
    if (__builtin_mul_overflow(cells, (unsigned long)state->span[d], &cells) || cells > most)
      cells = most;
  free(state->memory);
  free(state->lives);
  state->memory = state->lives = NULL;
  if (is_reborn)
    state->lives = (long *)lc_order_allocate((cells + 1) * sizeof(long));
  /* A vector that starts in the last cell reads past it. */
  state->memory = lc_order_allocate(cells * model->array[array].width + 128);
  return state->shadow = (char *)state->memory + (-(unsigned long)state->memory & 63);
}

LC_LINKAGE int lc_order_pack(int depth, const long *low, const long *high, int bit, int *shift)
{
  for (int d = 0; d < depth; d++) {
    shift[d] = bit;
    bit += high[d] > low[d] ? 64 - __builtin_clzl((unsigned long)high[d] - low[d]) : 0;
  }
  shift[depth] = bit;
  return bit < 64;
}

/* ---- Operands ---- */

static long lc_floor(long a, long b) { return a / b - (a % b < 0); }

/* Makes an operand the cell at `offset` bytes into an array, or into its row `at[0]`. Returns the bytes left over. */
static long lc_place(const lc_model *model, int array, long offset, lc_operand *operand)
{
  const lc_state *state = &model->state[array];
  int rank = model->array[array].rank, d = model->array[array].by_rows;
  long end = d < rank ? (d ? state->span[d] : state->rows) * state->stride[d] : 1;
  operand->array = array;
  operand->is_outside = offset < 0 || offset >= end;
  for (; d < rank; d++) {
    operand->at[d] = lc_floor(offset, state->stride[d]);
    offset -= operand->at[d] * state->stride[d];
  }
  return offset;
}

/* The cell at an address, in the array that holds it or else is nearest. */
static void lc_find_cell(const lc_model *model, unsigned long address, lc_operand *operand)
{
  long nearest = LC_FAR;
  for (int array = 0; array < model->arrays; array++) {
    const lc_state *state = &model->state[array];
    lc_operand cell = *operand;
    long offset = (long)(address - state->base);
    if (model->array[array].by_rows) {
      if ((cell.at[0] = lc_order_row(state, address, &offset)) < 0)
        continue;
      offset -= model->array[array].offset;
    }
    if (!state->base || offset <= -LC_FAR || offset >= LC_FAR || lc_place(model, array, offset, &cell) != 0)
      continue;
    long distance = cell.is_outside ? labs(offset) : 0;
    if (distance < nearest) {
      nearest = distance;
      *operand = cell;
    }
  }
}

/* The cell that subscripts give, even if one of them runs across a row. Outside the array, they stay as they are. */
static void lc_carry(const lc_model *model, int array, const long *at, lc_operand *operand)
{
  unsigned long offset = 0;
  for (int d = 0; d < model->array[array].rank; d++)
    offset += (unsigned long)at[d] * model->state[array].stride[d];
  lc_place(model, array, (long)offset, operand);
  if (operand->is_outside)
    memcpy(operand->at, at, model->array[array].rank * sizeof *at);
}

static void lc_decode(const lc_model *model, const int *shape, const long *words, lc_operation *operation)
{
  operation->model = model;
  operation->operands = *shape++;
  for (lc_operand *operand = operation->operand; operand < operation->operand + operation->operands; operand++) {
    int form = *shape++;
    memset(operand, 0, sizeof *operand);
    operand->array = -1;
    operand->is_conditional = *shape++;
    operand->is_cell = form >= LC_BY_ADDRESS;
    if (form >= 0) {
      lc_carry(model, form, words, operand);
      words += model->array[form].rank;
    } else if (form == LC_BY_ADDRESS) {
      lc_find_cell(model, *words++, operand);
    } else if (form == LC_BY_WORD) {
      operand->word = *words++;
    }
  }
  operation->ways = *shape++;
  operation->first_way = shape;
}

static const int *lc_next_way(const lc_model *model, const int *way) { return way + 1 + model->statement[*way].slots; }

/* Lays the operands out as the words of a way's statement. A cell of another array can only fill a read that is not
 * made, so it gets subscripts that no read has. */
static void lc_fill_slots(const lc_operation *operation, const int *way, long *words)
{
  const lc_statement *statement = &operation->model->statement[*way];
  for (int s = 0; s < statement->slots; s++) {
    const lc_operand *operand = &operation->operand[way[1 + s]];
    lc_slot slot = statement->slot[s];
    for (int d = 0; operand->is_cell && d < operation->model->array[slot.array].rank; d++)
      words[slot.word + d] = operand->array == slot.array && !operand->is_outside ? operand->at[d] : -1;
    if (!operand->is_cell && s > 0)
      words[slot.word] = operand->word;
  }
}

/* A scalar in memory has no subscripts to show that it is another. */
static int lc_has_its_scalars(const lc_operation *operation, const int *way)
{
  const lc_statement *statement = &operation->model->statement[*way];
  for (int s = 0; s < statement->slots; s++) {
    const lc_operand *operand = &operation->operand[way[1 + s]];
    int array = statement->slot[s].array;
    if (operand->is_cell && operation->model->array[array].rank == 0 && (operand->array != array || operand->is_outside))
      return 0;
  }
  return 1;
}

/* ---- Cells and their writers ---- */

static long lc_index(const lc_model *model, int array, const long *cell)
{
  long index = 0;
  for (int d = 0; d < model->array[array].rank; d++) {
    if (cell[d] < 0 || cell[d] >= model->state[array].span[d])
      return -1;
    index = index * model->state[array].span[d] + cell[d];
  }
  return index;
}

static unsigned long lc_stamp_in(const lc_model *model, int array, const long *cell)
{
  const void *shadow = model->state[array].shadow;
  long index = lc_index(model, array, cell);
  switch (index < 0 ? 0 : model->array[array].width) {
  case 1: return ((const unsigned char *)shadow)[index];
  case 2: return ((const unsigned short *)shadow)[index];
  case 4: return ((const unsigned *)shadow)[index];
  case 8: return ((const unsigned long *)shadow)[index];
  default: return 0;
  }
}

static lc_writer lc_no_writer(void)
{
  lc_writer writer;
  memset(&writer, 0, sizeof writer);
  writer.instance.statement = -1;
  return writer;
}

/* Moves on to the cell's next writer, if it has one. */
static int lc_advance(const lc_model *model, int array, const long *cell, lc_writer *writer)
{
  lc_instance next = writer->instance;
  for (next.statement = 0; next.statement < model->statements; next.statement++) {
    const lc_statement *statement = &model->statement[next.statement];
    if (statement->slot[0].array == array &&
        statement->after(writer->instance.statement, writer->instance.at, cell, next.at)) {
      writer->instance = next;
      writer->number++;
      return 1;
    }
  }
  return 0;
}

static lc_writer lc_writer_of(const lc_model *model, int array, const long *cell, unsigned long stamp)
{
  lc_writer writer = lc_no_writer();
  while (stamp && lc_advance(model, array, cell, &writer))
    if (model->statement[writer.instance.statement].stamp(writer.instance.at) == stamp)
      break;
  return writer;
}

/* The first slot that an instance fills with another cell, input or value than the operation does, or -1. */
static int lc_other_operand(const lc_operation *operation, const int *way, const lc_instance *instance, long *words)
{
  const lc_model *model = operation->model;
  const lc_statement *statement = &model->statement[*way];
  unsigned long stamps[LC_OPERANDS];
  statement->expect(instance->at, words, stamps);
  for (int s = 1; s < statement->slots; s++) {
    const lc_operand *operand = &operation->operand[way[1 + s]];
    lc_slot slot = statement->slot[s];
    if (slot.array >= 0 && stamps[s] == LC_UNMADE)
      continue;
    if (operand->is_cell ? operand->array != slot.array || operand->is_outside ||
                               memcmp(operand->at, words + slot.word, model->array[slot.array].rank * sizeof *words)
                         : (slot.array < 0 || !model->array[slot.array].width) && operand->word != words[slot.word])
      return s;
  }
  return -1;
}

/* Notes a way in which the operation has the operands of this writer, if there is one. */
static int lc_is_like(const lc_operation *operation, lc_writer *writer)
{
  long words[LC_OPERANDS * LC_RANK];
  writer->way = operation->first_way;
  for (int left = operation->ways; left > 0; left--, writer->way = lc_next_way(operation->model, writer->way))
    if (*writer->way == writer->instance.statement && lc_other_operand(operation, writer->way, &writer->instance, words) < 0)
      return 1;
  writer->way = NULL;
  return 0;
}

/* The first read that does not find what this writer needs, or 0. `skipped` is an operand to pass over. */
static int lc_other_value(const lc_operation *operation, const lc_writer *writer, const lc_operand *skipped, unsigned long *stamps)
{
  const lc_model *model = operation->model;
  const lc_statement *statement = &model->statement[*writer->way];
  long words[LC_OPERANDS * LC_RANK];
  statement->expect(writer->instance.at, words, stamps);
  for (int s = 1; s < statement->slots; s++) {
    const lc_operand *operand = &operation->operand[writer->way[1 + s]];
    int array = statement->slot[s].array;
    if (array < 0 || stamps[s] == LC_UNMADE)
      continue;
    if (skipped && array == skipped->array && !memcmp(operand->at, skipped->at, sizeof operand->at))
      continue;
    const lc_state *state = &model->state[array];
    if (lc_stamp_in(model, array, operand->at) != stamps[s] || (!operand->is_cell && operand->word != state->tag) ||
        (state->lives && state->lives[lc_index(model, array, operand->at)] != state->life))
      return s;
  }
  return 0;
}

/* The cell that an operation writes. */
static lc_operand lc_target(const lc_operation *operation)
{
  lc_operand target = operation->operand[0];
  if (!target.is_cell)
    target.array = operation->model->statement[*operation->first_way].slot[0].array;
  return target;
}

/* ---- Words for people ---- */

__attribute__((format(printf, 3, 4))) static void lc_append(char *text, size_t room, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text + strlen(text), room - strlen(text), format, arguments);
  va_end(arguments);
}

#define LC_SAY(text, ...) lc_append(text, sizeof(text), __VA_ARGS__)

static lc_name lc_cell_name(const lc_model *model, int array, const long *cell)
{
  const lc_array *it = &model->array[array];
  int stem = (int)strcspn(it->name, ".");
  lc_name name = {""};
  long offset = 0;
  LC_SAY(name.text, "%.*s", stem, it->name);
  for (int d = 0; d < it->rank; d++) {
    offset += cell[d] * model->state[array].stride[d];
    if (!it->is_flat || d + 1 == it->rank)
      LC_SAY(name.text, "[%ld]", it->is_flat ? offset / model->state[array].stride[d] : cell[d]);
  }
  LC_SAY(name.text, "%s", it->name + stem);
  return name;
}

static lc_name lc_instance_name(const lc_model *model, const lc_instance *instance)
{
  const lc_statement *statement = &model->statement[instance->statement];
  lc_name name = {""};
  LC_SAY(name.text, "%s", statement->place);
  for (int d = 0; d < statement->depth; d++)
    LC_SAY(name.text, "%s%s=%ld", d ? ", " : " with ", statement->iterators[d], instance->at[d]);
  return name;
}

static lc_name lc_value_name(const lc_model *model, int array, const lc_writer *writer)
{
  lc_name name = {""};
  if (writer->number)
    LC_SAY(name.text, "the value written at %s", lc_instance_name(model, &writer->instance).text);
  else
    LC_SAY(name.text, "%s", model->array[array].input < 0 ? "no value" : "its input value");
  return name;
}

/* ---- Diagnoses ---- */

static void lc_start_diagnosis(lc_diagnosis *out, int site)
{
  memset(out, 0, sizeof *out);
  out->site = site;
  out->operand = out->from.statement = out->to.statement = -1;
}

static int lc_out_of_bounds(const lc_operation *operation, lc_diagnosis *out)
{
  const lc_model *model = operation->model;
  for (int at = 0; at < operation->operands; at++) {
    const lc_operand *operand = &operation->operand[at];
    if (!operand->is_outside || operand->is_conditional)
      continue;
    const lc_array *array = &model->array[operand->array];
    const lc_state *state = &model->state[operand->array];
    lc_name cell = lc_cell_name(model, operand->array, operand->at);
    long last[LC_RANK];
    for (int d = 0; d < array->rank; d++)
      last[d] = (array->by_rows ? state->span[d] : d ? state->stride[d - 1] / state->stride[d] : state->rows) - 1;
    out->kind = "out-of-bounds";
    out->operand = at;
    LC_SAY(out->message, "an operation %s %s, which is out of the bounds of `%s`", at ? "reads" : "writes", cell.text, array->name);
    LC_SAY(out->label, "this is %s", cell.text);
    LC_SAY(out->note[0], "at these sizes its last cell is %s", lc_cell_name(model, operand->array, last).text);
    return 1;
  }
  return 0;
}

/* The operation is the cell's next writer, but one of its reads finds another value. */
static void lc_wrong_value(const lc_operation *operation, const lc_writer *writer, lc_diagnosis *out)
{
  const lc_model *model = operation->model;
  unsigned long stamps[LC_OPERANDS];
  int s = lc_other_value(operation, writer, NULL, stamps), array = model->statement[*writer->way].slot[s].array;
  const long *cell = operation->operand[out->operand = writer->way[1 + s]].at;
  lc_writer needed = lc_writer_of(model, array, cell, s ? stamps[s] : 0);
  lc_writer found = lc_writer_of(model, array, cell, lc_stamp_in(model, array, cell));
  lc_name name = lc_cell_name(model, array, cell);
  out->from = needed.instance;
  out->to = writer->instance;
  if (s == 0) {
    out->kind = "race";
    LC_SAY(out->message, "an operation on %s failed its check while another thread was writing its cells", name.text);
    return;
  }
  if (found.number < needed.number) {
    out->kind = "too-soon";
    LC_SAY(out->message, "an operation reads %s before the value that it needs has been written", name.text);
    LC_SAY(out->label, "%s still holds %s", name.text, lc_value_name(model, array, &found).text);
  } else if (found.number > needed.number) {
    out->kind = "overwritten";
    LC_SAY(out->message, "an operation reads %s after the value that it needs has been overwritten", name.text);
    LC_SAY(out->label, "%s already holds %s", name.text, lc_value_name(model, array, &found).text);
    found = needed;
    lc_advance(model, array, cell, &found);
    out->from = writer->instance;
    out->to = found.instance;
  } else {
    out->kind = "wrong-variable";
    LC_SAY(out->message, "an operation needs %s, but reads a variable that does not hold its value", name.text);
    LC_SAY(out->label, "this is not the present value of %s", name.text);
  }
  LC_SAY(out->note[0], "expected %s", lc_value_name(model, array, &needed).text);
  LC_SAY(out->note[1], "this operation is %s", lc_instance_name(model, &writer->instance).text);
}

/* No writer of the cell has the operation's operands. `due` is the next writer, or else the last. */
static void lc_extra(const lc_operation *operation, const lc_operand *target, const lc_writer *due, int is_next, lc_diagnosis *out)
{
  const lc_model *model = operation->model;
  lc_name name = lc_cell_name(model, target->array, target->at);
  out->kind = "extra-operation";
  LC_SAY(out->message, "an operation on %s is one that the reference never performs", name.text);
  if (!due->number) {
    out->operand = 0;
    LC_SAY(out->label, "the reference never writes %s", name.text);
    return;
  }
  out->to = due->instance;
  LC_SAY(out->note[0], "the reference's %s write of %s is %s", is_next ? "next" : "last", name.text,
         lc_instance_name(model, &due->instance).text);
  const int *way = operation->first_way;
  int left = operation->ways;
  for (; left > 0 && *way != due->instance.statement; left--)
    way = lc_next_way(model, way);
  if (!left) {
    LC_SAY(out->label, "no statement that writes %s has these operators, constants and operands", name.text);
    return;
  }
  long words[LC_OPERANDS * LC_RANK];
  int s = lc_other_operand(operation, way, &due->instance, words);
  lc_slot slot = model->statement[*way].slot[s];
  const lc_operand *operand = &operation->operand[out->operand = way[1 + s]];
  if (operand->array >= 0)
    LC_SAY(out->label, "this is %s, where ", lc_cell_name(model, operand->array, operand->at).text);
  if (slot.array >= 0)
    LC_SAY(out->label, "the reference reads %s%s", lc_cell_name(model, slot.array, words + slot.word).text,
           operand->array >= 0 ? "" : " here");
  else
    LC_SAY(out->label, "the reference has another value here");
}

static void lc_diagnose(const lc_operation *operation, lc_diagnosis *out)
{
  const lc_model *model = operation->model;
  lc_operand target = lc_target(operation);
  if (lc_out_of_bounds(operation, out))
    return;
  if (target.array < 0) {
    out->kind = "extra-operation";
    out->operand = 0;
    LC_SAY(out->message, "an operation writes memory that the reference never touches");
    return;
  }
  lc_writer holder = lc_writer_of(model, target.array, target.at, lc_stamp_in(model, target.array, target.at));
  lc_writer writer = lc_no_writer(), earlier = writer, later = writer, due = holder;
  int is_due = lc_advance(model, target.array, target.at, &due);
  while (!later.number && lc_advance(model, target.array, target.at, &writer))
    if (lc_is_like(operation, &writer))
      *(writer.number <= holder.number ? &earlier : &later) = writer;

  /* In a stencil every writer of a cell looks alike. One that finds just what the last one found is that one again. */
  unsigned long stamps[LC_OPERANDS];
  int repeats = earlier.number && earlier.number == holder.number && !lc_other_value(operation, &earlier, &target, stamps);
  lc_name name = lc_cell_name(model, target.array, target.at);
  if (later.number == holder.number + 1 && !(repeats && lc_other_value(operation, &later, &target, stamps))) {
    lc_wrong_value(operation, &later, out);
  } else if (repeats || (earlier.number && !later.number)) {
    out->kind = "duplicate";
    out->to = earlier.instance;
    LC_SAY(out->message, "an operation on %s runs a second time", name.text);
    LC_SAY(out->label, "%s already holds %s", name.text, lc_value_name(model, target.array, &holder).text);
    LC_SAY(out->note[0], "this operation is %s, which has already run", lc_instance_name(model, &earlier.instance).text);
  } else if (later.number) {
    out->kind = "too-soon";
    out->operand = 0;
    out->from = due.instance;
    out->to = later.instance;
    LC_SAY(out->message, "an operation writes %s before an earlier write of it has run", name.text);
    LC_SAY(out->label, "%s still holds %s", name.text, lc_value_name(model, target.array, &holder).text);
    LC_SAY(out->note[0], "expected the write at %s first", lc_instance_name(model, &due.instance).text);
    LC_SAY(out->note[1], "this operation is %s", lc_instance_name(model, &later.instance).text);
  } else {
    lc_extra(operation, &target, &due, is_due, out);
  }
}

LC_LINKAGE long lc_order_retry(const lc_model *model, int site, const int *shape, const long *words)
{
  lc_operation operation;
  lc_decode(model, shape, words, &operation);
  const int *way = operation.first_way;
  for (int left = operation.ways; left > 0; left--, way = lc_next_way(model, way)) {
    long filled[LC_OPERANDS * LC_RANK], tag;
    lc_fill_slots(&operation, way, filled);
    if (lc_has_its_scalars(&operation, way) && (tag = model->statement[*way].check(filled)))
      return tag;
  }
  lc_diagnosis diagnosis;
  lc_start_diagnosis(&diagnosis, site);
  lc_diagnose(&operation, &diagnosis);
  lc_order_report(&diagnosis);
  return 0;
}

LC_LINKAGE void lc_order_missing(const lc_model *model, int array)
{
  long cell[LC_RANK] = {0};
  for (int d = 0; d >= 0 && lc_stamp_in(model, array, cell) == model->last(array, cell);)
    for (d = model->array[array].rank - 1; d >= 0 && ++cell[d] == model->state[array].span[d]; d--)
      cell[d] = 0;
  lc_writer holder = lc_writer_of(model, array, cell, lc_stamp_in(model, array, cell)), due = holder;
  lc_writer last = lc_writer_of(model, array, cell, model->last(array, cell));
  lc_name name = lc_cell_name(model, array, cell);
  lc_diagnosis out;
  lc_advance(model, array, cell, &due);
  lc_start_diagnosis(&out, 0);
  out.kind = "missing-operation";
  out.from = holder.instance;
  out.to = due.instance;
  LC_SAY(out.message, "an operation on %s never runs", name.text);
  LC_SAY(out.label, "%s ends with %s", name.text, lc_value_name(model, array, &holder).text);
  LC_SAY(out.note[0], "the missing operation is %s", lc_instance_name(model, &due.instance).text);
  LC_SAY(out.note[1], "%s has had %ld of its %ld write%s", name.text, holder.number, last.number, last.number > 1 ? "s" : "");
  lc_order_report(&out);
}

LC_LINKAGE void lc_order_print(void *file, const lc_diagnosis *diagnosis, const char *place)
{
  FILE *out = (FILE *)file;
  fprintf(out, "wrong: %s\n", diagnosis->message);
  if (place)
    fprintf(out, "  --> %s\n", place);
  for (int i = -1; i < LC_NOTES; i++) {
    const char *note = i < 0 ? diagnosis->label : diagnosis->note[i];
    if (*note)
      fprintf(out, "   = %s\n", note);
  }
}
