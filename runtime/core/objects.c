/* The table of objects: birth, growth, death, and checked access. */
#include "core.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* From this size up a block is mapped, so that only the pages that are touched cost anything. */
#define MAPPED_BYTES (128L << 10)
#define LARGEST_OBJECT (1L << 38)
#define INPUT_REACH (1L << 34)
/* A subscript past this is a negative one that has been taken as unsigned. */
#define WRAPPED_INDEX (1L << 31)
#define ROW_REACH (1L << 24)
#define SPARE_BLOCKS 32
/* A dead object's number rests until this many others have died, so that a stale pointer finds it dead. */
#define QUARANTINE 256
/* The C library's memory lies in the first few objects, above the pages round the null pointer. */
#define NULL_BYTES 65536

typedef struct block {
  struct block *next;
  size_t mapped;
  char padding[48]; /* what follows is as aligned as the block is, up to a cache line */
} block;

lc_object lc_objects[LC_OBJECTS];

static long used_numbers = LC_FOREIGN_OBJECTS;
static int dead_numbers[LC_OBJECTS];
static long dead_first, dead_count;
static int reference_exists;
/* The contents of dead open objects, cleared. To map and unmap one takes longer than a small case does. */
static block *spare_blocks[SPARE_BLOCKS];
/* An instrumented program may run on real threads. */
static char table_lock;

static void lock_table(void)
{
  while (__atomic_test_and_set(&table_lock, __ATOMIC_ACQUIRE))
    continue;
}

static void unlock_table(void) { __atomic_clear(&table_lock, __ATOMIC_RELEASE); }

static long element_bytes(const lc_object *object)
{
  const lc_layout *layout = object->origin->layout;
  return layout && layout->bytes > 0 ? layout->bytes : 1;
}

static block *spare_block(size_t bytes)
{
  for (int i = 0; i < SPARE_BLOCKS; i++)
    if (spare_blocks[i] && spare_blocks[i]->mapped == bytes) {
      block *memory = spare_blocks[i];
      spare_blocks[i] = 0;
      return memory;
    }
  return 0;
}

/* Says whether the block has been kept. Only the cells inside an object are ever written, so only those need clearing. */
static int keep_as_spare(const lc_object *object, block *memory)
{
  int holds_contents = (uintptr_t)object->bytes - (uintptr_t)memory < memory->mapped;
  for (int i = 0; i < SPARE_BLOCKS && holds_contents && object->open && object->hi - object->lo < MAPPED_BYTES; i++)
    if (!spare_blocks[i]) {
      memset(object->bytes + object->lo, 0, object->hi - object->lo);
      spare_blocks[i] = memory;
      return 1;
    }
  return 0;
}

void *lc_reserve(lc_object *object, long width, int shift)
{
  long lo = object->reach ? -object->reach : object->lo, hi = object->reach ? object->reach : object->hi;
  long below = (-(lo >> shift) * width + 63) & -64, above = ((hi >> shift) + 1) * width;
  size_t bytes = sizeof(block) + below + above;
  block *memory;
  if (bytes < MAPPED_BYTES) {
    memory = calloc(1, bytes);
  } else if (!object->open || object->bytes || !(memory = spare_block(bytes))) {
    memory = mmap(0, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
      memory = 0;
    else
      memory->mapped = bytes;
  }
  if (!memory)
    lc_fault("memory", object->origin->site);
  memory->next = object->blocks;
  object->blocks = memory;
  return (char *)(memory + 1) + below;
}

static lc_object *new_object(const lc_origin *origin)
{
  long number = -1;
  lock_table();
  if (dead_count > QUARANTINE) {
    number = dead_numbers[dead_first++ % LC_OBJECTS];
    dead_count--;
  } else if (used_numbers < LC_OBJECTS - 1) {
    number = used_numbers++;
  }
  unlock_table();
  if (number < 0)
    lc_fault("memory", origin->site);
  lc_objects[number] = (lc_object){.origin = origin, .input = -1, .side = lc_side, .alive = 1};
  return &lc_objects[number];
}

static void kill_object(lc_object *object)
{
  lc_on_death(object);
  for (block *memory = object->blocks, *next; memory; memory = next) {
    next = memory->next;
    if (!memory->mapped)
      free(memory);
    else if (!keep_as_spare(object, memory))
      munmap(memory, memory->mapped);
  }
  object->blocks = 0;
  object->alive = 0;
  object->lo = object->hi = object->reach = 0;
  lock_table();
  dead_numbers[(dead_first + dead_count++) % LC_OBJECTS] = (int)(object - lc_objects);
  unlock_table();
}

/* The size of an object with these extents, which it notes; -1 if one is negative. */
static long measure(lc_object *object, const long *extents)
{
  long bytes = element_bytes(object);
  for (int d = 0; d < object->origin->rank; d++) {
    object->extent[d] = extents[d];
    if (extents[d] < 0)
      return -1;
    if (__builtin_mul_overflow(bytes, extents[d], &bytes) || bytes > LARGEST_OBJECT)
      lc_fault("memory", object->origin->site);
  }
  return bytes;
}

static void create_rows(lc_object *object, long lo, long hi);

static lc_ptr give_birth(lc_object *object, int is_set)
{
  object->bytes = lc_reserve(object, 1, 0);
  if (!is_set)
    object->defined = lc_reserve(object, 1, 0);
  lc_on_birth(object);
  lc_on_extent(object, object->lo, object->hi);
  create_rows(object, object->lo, object->hi);
  return lc_pointer(object, 0);
}

/* Unless a size is 0, an array has at least one element, as a declared one must. */
static int has_zero_size(void)
{
  for (int i = 0; i < lc_size_count; i++)
    if (lc_size[i] == 0)
      return 1;
  return 0;
}

/* An open object grows with the reference's accesses, or takes the extent that its twin reached. */
static void open_object(lc_object *object, long reach)
{
  object->open = 1;
  if (object->twin) {
    object->lo = lc_object_of(object->twin)->lo;
    object->hi = lc_object_of(object->twin)->hi;
  }
  const lc_input *input = &lc_inputs[object->input];
  int is_untouched = object->lo == object->hi;
  if (object->twin && reach > WRAPPED_INDEX * element_bytes(object))
    reach = WRAPPED_INDEX * element_bytes(object);
  /* Other data might take the reference further, but hardly to before an array that it has shown no sign of leaving. */
  if (!object->twin || (input->elastic && (lc_has_samples || is_untouched)))
    object->reach = reach, object->floor = object->twin && object->lo >= 0 ? 0 : -reach;
  else if (input->room == LC_ROOM || (input->room == LC_ROOM_IF_UNTOUCHED && is_untouched))
    object->reach = reach, object->floor = object->lo;
  else if (is_untouched && !has_zero_size())
    object->reach = element_bytes(object), object->floor = 0;
}

/* Gives each pointer in [lo, hi) of an input an object of its own to point to. */
static void create_rows(lc_object *object, long lo, long hi)
{
  const lc_layout *layout = object->origin->layout;
  if (object->input < 0 || !layout)
    return;
  for (const lc_leaf *leaf = layout->leaf; leaf < layout->leaf + layout->leaves; leaf++)
    for (long at = lo + leaf->offset; leaf->kind == LC_POINTER && at < hi; at += layout->bytes) {
      lc_object *row = new_object(object->origin);
      row->row = (lc_origin){object->origin->name, leaf->target, 1, object->origin->site};
      row->origin = &row->row;
      row->input = object->input;
      row->side = object->side;
      row->identity = lc_mix(object->identity + lc_mix(at + 1)) | 1;
      row->parent = lc_pointer(object, at);
      if (object->twin)
        row->twin = *(lc_ptr *)(lc_object_of(object->twin)->first_rows + at);
      if (leaf->target)
        open_object(row, ROW_REACH);
      if (!object->first_rows)
        object->first_rows = lc_reserve(object, 1, 0);
      *(lc_ptr *)(object->bytes + at) = *(lc_ptr *)(object->first_rows + at) = give_birth(row, 1);
    }
}

void lc_create_inputs(int side)
{
  lc_side = side;
  for (int position = 0; position < lc_input_count; position++) {
    lc_input *input = lc_input_at(position);
    if (input->role == LC_SIZE)
      continue;
    lc_object *object = new_object(&input->origin);
    object->input = (int)(input - lc_inputs);
    object->identity = lc_mix(object->input + 1) | 1;
    if (side == LC_TRANSFORMED && reference_exists)
      object->twin = input->object[LC_REFERENCE];
    object->hi = measure(object, input->extent);
    if (input->open)
      open_object(object, INPUT_REACH);
    input->object[side] = give_birth(object, 1);
    if (input->single)
      lc_fits(input->object[side], element_bytes(object));
  }
  reference_exists |= side == LC_REFERENCE;
}

lc_ptr lc_declare(lc_ptr old, const lc_origin *origin, const long *extents)
{
  lc_release(old);
  lc_object *object = new_object(origin);
  object->hi = measure(object, extents);
  if (object->hi < 0) {
    lc_record("negative-extent", origin->site);
    lc_record_text("array", origin->name);
    lc_fail();
  }
  return give_birth(object, 0);
}

void lc_release(lc_ptr variable)
{
  if (variable && lc_object_of(variable)->alive)
    kill_object(lc_object_of(variable));
}

lc_ptr lc_allocate(const lc_origin *origin, long bytes, int zeroed)
{
  if (bytes < 0 || bytes > LARGEST_OBJECT)
    lc_fault("memory", origin->site);
  lc_object *object = new_object(origin);
  object->heap = 1;
  object->hi = bytes;
  object->extent[0] = bytes / element_bytes(object);
  return give_birth(object, zeroed);
}

void lc_free(lc_ptr memory, int site)
{
  lc_object *object = lc_object_of(memory);
  if (object - lc_objects < LC_FOREIGN_OBJECTS)
    return;
  if (!object->alive || !object->heap || lc_offset(memory) != 0)
    lc_fault("bad-free", site);
  kill_object(object);
}

void lc_each_object(void (*visit)(lc_object *))
{
  for (long number = LC_FOREIGN_OBJECTS; number < used_numbers; number++)
    if (lc_objects[number].alive)
      visit(&lc_objects[number]);
}

void lc_reset_objects(void)
{
  static const lc_origin library = {"the C library's memory", 0, 0, 0};
  lc_each_object(kill_object);
  used_numbers = LC_FOREIGN_OBJECTS;
  dead_first = dead_count = reference_exists = 0;
  for (long number = 0; number < LC_FOREIGN_OBJECTS; number++) {
    lc_object *object = &lc_objects[number];
    *object = (lc_object){.lo = -LC_BIAS, .hi = LC_BIAS, .origin = &library, .input = -1, .alive = 1};
    object->bytes = (char *)lc_pointer(object, 0);
  }
  lc_objects[0].lo += NULL_BYTES;
}

static void grow(lc_object *object, long lo, long hi)
{
  if (lo >= hi)
    return;
  if ((hi - lo) / 16 > lc_cap)
    lc_costly();
  if (object->twin)
    lc_fits(object->twin + lo, hi - lo);
  object->lo = lo < object->lo ? lo : object->lo;
  object->hi = hi > object->hi ? hi : object->hi;
  lc_on_extent(object, lo, hi);
  create_rows(object, lo, hi);
}

int lc_fits(lc_ptr p, long bytes)
{
  lc_object *object = lc_object_of(p);
  if (bytes < 0 || bytes > LC_BIAS)
    return 0;
  long lo = lc_offset(p), hi = lo + bytes;
  if (lo >= object->lo && hi <= object->hi)
    return object->alive;
  if (!object->reach)
    return 0;
  long unit = element_bytes(object);
  lo -= (lo % unit + unit) % unit;
  hi += (-hi % unit + unit) % unit;
  if (lo < object->floor || hi > object->reach)
    return 0;
  grow(object, lo, object->lo);
  grow(object, object->hi, hi);
  return 1;
}

void lc_outside(lc_ptr p, long bytes, int site)
{
  if (lc_fits(p, bytes))
    return;
  lc_object *object = lc_object_of(p);
  if (object - lc_objects < LC_FOREIGN_OBJECTS || object - lc_objects >= used_numbers)
    lc_fault("wild-pointer", site);
  lc_record(object->alive ? "out-of-bounds" : "dead-object", site);
  lc_record_text("array", object->origin->name);
  if (object->alive) {
    long unit = element_bytes(object);
    /* A block that starts inside is named by the first cell that it should not touch. */
    lc_record_cell("cell", lc_offset(p) >= object->lo && lc_offset(p) < object->hi ? lc_pointer(object, object->hi) : p);
    lc_record_int("open", object->open);
    lc_record_int("past", lc_offset(p) >= object->lo);
    lc_record_int("first", object->lo / unit);
    lc_record_int("end", object->hi / unit);
    lc_record_ints("extents", object->extent, object->origin->rank);
  }
  lc_fail();
}

static void *real_address(const lc_object *object, lc_ptr p) { return (void *)((uintptr_t)object->bytes + lc_offset(p)); }

void *lc_at(lc_ptr p, long bytes, int site) { return real_address(lc_check(p, bytes, site), p); }

void *lc_read(lc_ptr p, long bytes, int site)
{
  lc_object *object = lc_check(p, bytes, site);
  if (object->defined && !(object->defined[lc_offset(p)] & object->defined[lc_offset(p) + bytes - 1])) {
    lc_record("uninitialised", site);
    lc_record_cell("cell", p);
    lc_fail();
  }
  return real_address(object, p);
}

void *lc_write(lc_ptr p, long bytes, int site)
{
  lc_object *object = lc_check(p, bytes, site);
  if (object->defined && bytes == 8)
    memset(object->defined + lc_offset(p), 1, 8);
  else if (object->defined)
    memset(object->defined + lc_offset(p), 1, bytes);
  return real_address(object, p);
}

static void check_block(lc_ptr p, long bytes, int site)
{
  if (!lc_fits(p, bytes))
    lc_outside(p, bytes, site);
}

void lc_copy(lc_ptr to, lc_ptr from, long bytes, int site)
{
  if (bytes == 0)
    return;
  check_block(from, bytes, site);
  check_block(to, bytes, site);
  lc_object *source = lc_object_of(from), *target = lc_object_of(to);
  memmove(real_address(target, to), real_address(source, from), bytes);
  if (target->defined && source->defined)
    memmove(target->defined + lc_offset(to), source->defined + lc_offset(from), bytes);
  else if (target->defined)
    memset(target->defined + lc_offset(to), 1, bytes);
}

void lc_require_apart(lc_ptr to, lc_ptr from, long bytes, int site)
{
  if (to == from || bytes <= 0 || (to < from ? from - to : to - from) >= (lc_ptr)bytes)
    return;
  lc_record("overlap", site);
  lc_record_cell("cell", to < from ? from : to);
  lc_fail();
}

void lc_fill(lc_ptr to, int byte, long bytes, int site)
{
  if (bytes == 0)
    return;
  check_block(to, bytes, site);
  memset(lc_write(to, bytes, site), byte, bytes);
}

void *lc_export(lc_ptr p)
{
  lc_object *object = lc_object_of(p);
  if (object->alive && object->defined)
    memset(object->defined, 1, object->hi);
  return object->alive ? real_address(object, p) : 0;
}
