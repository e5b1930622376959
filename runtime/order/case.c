/* One case of the order engine. The reference never runs, and no byte of an array is touched. */
#include "order_case.h"

#include <stdlib.h>
#include <string.h>

void lc_on_birth(LC_UNUSED lc_object *object) {}
void lc_on_extent(LC_UNUSED lc_object *object, LC_UNUSED long lo, LC_UNUSED long hi) {}
void lc_on_death(LC_UNUSED lc_object *object) {}

void lc_case(void)
{
  long instances = 0;
  enum lc_sizes sizes = lc_order_measure(lc_size, &instances);
  if (sizes == LC_UNDEFINED)
    lc_skip("the reference leaves one of its arrays, or fails");
  lc_charge(instances);
  lc_create_inputs(LC_TRANSFORMED);
  if (sizes != LC_VALID)
    lc_fault(sizes == LC_INEXACT ? "inexact" : sizes == LC_TOO_NARROW ? "too-narrow" : "too-large", 0);
  lc_order_begin();
  for (int array = 0; array < lc_reference.arrays; array++) {
    const lc_array *it = &lc_reference.array[array];
    int is_object = it->input >= 0 && !it->in_registers;
    lc_reference.state[array].base = is_object ? lc_inputs[it->input].object[LC_TRANSFORMED] + (it->by_rows ? 0 : it->offset) : 0;
  }
  lc_run(LC_TRANSFORMED);
  lc_operations += lc_order_end();
}

void lc_order_bind(int array, lc_ptr object)
{
  /* The number of a dead object is used again. */
  for (int other = 0; other < lc_reference.arrays; other++)
    if (lc_reference.state[other].base == object + lc_reference.array[array].offset)
      lc_reference.state[other].base = 0;
  lc_reference.state[array].base = object + lc_reference.array[array].offset;
  lc_reference.state[array].life++;
}

void *lc_order_allocate(unsigned long bytes)
{
  void *memory = calloc(1, bytes);
  if (!memory)
    lc_fault("memory", 0);
  return memory;
}

long lc_order_row(const lc_state *state, unsigned long address, long *offset)
{
  lc_ptr parent = lc_object_of(address)->parent;
  *offset = lc_offset(address);
  return lc_object_of(parent) == lc_object_of(state->base) ? lc_offset(parent) / (long)sizeof(lc_ptr) : -1;
}

#ifndef LC_STANDS_ALONE
static void lc_record_instance(const char *key, const lc_instance *instance)
{
  long numbers[1 + LC_DEPTH] = {instance->statement};
  if (instance->statement < 0)
    return;
  memcpy(numbers + 1, instance->at, sizeof instance->at);
  lc_record_ints(key, numbers, 1 + lc_reference.statement[instance->statement].depth);
}

void lc_order_report(const lc_diagnosis *diagnosis)
{
  static const char *const notes[LC_NOTES] = {"note0", "note1"};
  lc_record("violation", diagnosis->site);
  lc_record_text("name", diagnosis->kind);
  lc_record_int("operand", diagnosis->operand);
  lc_record_text("message", diagnosis->message);
  lc_record_text("label", diagnosis->label);
  for (int i = 0; i < LC_NOTES; i++)
    lc_record_text(notes[i], diagnosis->note[i]);
  lc_record_instance("from", &diagnosis->from);
  lc_record_instance("to", &diagnosis->to);
  lc_fail();
}
#endif
