/* The prints of memory.
 *
 * An object has one print for each of its cells, and takes its type from the first access. If it is ever accessed
 * as another, it changes to one slot for each byte, and an access that does not match what was stored takes the
 * old values apart into bytes. So type punning and partial copies give prints of their own, and never the print of
 * the value that they damaged. Prints are made only for the part of an object that is used. */
#include "parts.h"

#include <string.h>

/* Prints are made this many bytes beyond the access that needs them. */
#define AHEAD 256

lc_shadow lc_shadows[LC_OBJECTS];
long lc_births;

static long round_down(long offset, long unit) { return offset - (offset % unit + unit) % unit; }
static long round_up(long offset, long unit) { return round_down(offset + unit - 1, unit); }
static int is_foreign(lc_ptr p) { return p >> LC_OFFSET_BITS < LC_FOREIGN_OBJECTS; }

enum lc_type lc_leaf_type(const lc_leaf *leaf)
{
  int bytes = leaf->kind == LC_COMPLEX ? leaf->bytes / 2 : leaf->bytes;
  if (leaf->kind == LC_FLOAT || leaf->kind == LC_COMPLEX)
    return bytes == 4 ? LC_F32 : bytes == 8 ? LC_F64 : LC_F80;
  return leaf->kind == LC_BOOL ? LC_I1 : (enum lc_type)(LC_I8 + 2 * __builtin_ctz(bytes));
}

/* The type of all the numbers in an element. */
static enum lc_type layout_type(const lc_layout *layout)
{
  enum lc_type type = LC_NO_TYPE;
  for (int i = 0; layout && i < layout->leaves; i++) {
    enum lc_type own = lc_leaf_type(&layout->leaf[i]);
    if (layout->leaf[i].kind == LC_POINTER)
      continue;
    if ((type && type != own) || (layout->leaf[i].offset | layout->bytes) % lc_size_of(own))
      return LC_SEVERAL_TYPES;
    type = own;
  }
  return type;
}

void lc_on_birth(lc_object *object)
{
  lc_shadows[object - lc_objects] = (lc_shadow){.blank = object->defined ? -1 : 0, .born = ++lc_births};
}

void lc_on_extent(lc_object *object, long lo, long hi) { (void)object, (void)lo, (void)hi; }

void lc_on_death(lc_object *object) { lc_shadows[object - lc_objects] = (lc_shadow){0}; }

void lc_free_prints(lc_ptr block, int site)
{
  if (!is_foreign(block) && lc_outlives_arm(lc_shadow_of(block)))
    lc_suspect("freed", site, 0);
  lc_free(block, site);
}

/* ---- Making prints ---- */

static lc_print filled(enum lc_type type, int byte)
{
  unsigned char bytes[16];
  memset(bytes, byte, sizeof bytes);
  return byte < 0 ? LC_POISON : lc_from_memory(type, bytes);
}

static void tag(lc_shadow *shadow, long offset, enum lc_type type, lc_print value)
{
  memset(shadow->tags + offset, LC_NO_TYPE, lc_size_of(type));
  shadow->tags[offset] = (unsigned char)type;
  shadow->cells[offset] = value;
}

/* The type of the integer at `offset` in an input, with the sign that it is declared with. */
static enum lc_type declared_type(const lc_layout *layout, long offset, enum lc_type type)
{
  for (int i = 0; layout && i < layout->leaves; i++)
    if ((offset - layout->leaf[i].offset) % layout->bytes == 0 && lc_leaf_type(&layout->leaf[i]) == type)
      return (enum lc_type)(type + (layout->leaf[i].kind == LC_UNSIGNED));
  return LC_NO_TYPE;
}

enum lc_type lc_declared_type(lc_ptr cell)
{
  return declared_type(lc_object_of(cell)->origin->layout, lc_offset(cell), lc_type_at(cell));
}

static lc_print input(const lc_object *object, uint64_t key, long offset, enum lc_type type)
{
  lc_print value = lc_mix(key ^ lc_mix(16 * offset + type)) >> 4;
  value = type == LC_I1 ? lc_truth(value) : value;
  if (lc_rules == LC_ALGEBRA && type != LC_I1 && !lc_is_floating(type)) {
    enum lc_type declared = declared_type(object->origin->layout, offset, type);
    if (declared)
      lc_note_input(value, declared, &lc_inputs[object->input]);
  }
  if (lc_tracing)
    lc_trace_cell(value, lc_pointer(object, offset));
  return value;
}

static void make_inputs(lc_object *object, lc_shadow *shadow, long lo, long hi)
{
  const lc_layout *layout = object->origin->layout;
  enum lc_type each = shadow->tags ? LC_I8 : shadow->type;
  uint64_t key = lc_hash(LC_INPUT, LC_NO_TYPE, lc_case_seed, object->identity);
  int shift = lc_shift_of(each);
  /* A negative seed asks for other contents at every point. */
  uint64_t seed = lc_argument[LC_SAMPLE_SEED] < 0 ? lc_case_seed : (uint64_t)lc_argument[LC_SAMPLE_SEED];
  if (lc_is_sampled(object))
    lc_sample(object, lo, hi, (enum lc_data)lc_argument[LC_SAMPLE_KIND], seed);
  for (long at = lo; at < hi; at += 1 << shift)
    shadow->cells[at >> shift] = input(object, key, at, each);
  if (!shadow->tags)
    return;
  memset(shadow->tags + lo, LC_I8, hi - lo);
  for (long at = lo; layout && at < hi; at += layout->bytes)
    for (const lc_leaf *leaf = layout->leaf; leaf < layout->leaf + layout->leaves; leaf++) {
      enum lc_type type = lc_leaf_type(leaf);
      for (long part = at + leaf->offset; part < at + leaf->offset + leaf->bytes; part += lc_size_of(type))
        tag(shadow, part, type, input(object, key, part, type));
    }
}

static void make_prints(lc_object *object, lc_shadow *shadow, long lo, long hi)
{
  if (lo >= hi)
    return;
  if (object->input >= 0) {
    make_inputs(object, shadow, lo, hi);
    return;
  }
  enum lc_type each = shadow->tags ? LC_I8 : shadow->type;
  lc_print value = filled(each, shadow->blank);
  for (long i = lo >> lc_shift_of(each); i < hi >> lc_shift_of(each); i++)
    shadow->cells[i] = value;
  if (shadow->tags)
    memset(shadow->tags + lo, LC_I8, hi - lo);
}

static void adopt(lc_object *object, lc_shadow *shadow, enum lc_type type)
{
  shadow->type = type;
  shadow->cells = lc_reserve(object, sizeof(lc_print), lc_shift_of(type));
  shadow->tags = type == LC_SEVERAL_TYPES ? lc_reserve(object, 1, 0) : 0;
  shadow->stamps = 0;
}

static void split_into_bytes(lc_object *object, lc_shadow *shadow)
{
  lc_shadow old = *shadow;
  adopt(object, shadow, LC_SEVERAL_TYPES);
  for (long at = old.lo; at < old.hi; at += lc_size_of(old.type))
    tag(shadow, at, old.type, old.cells[at >> lc_shift_of(old.type)]);
}

/* The type that the other kernel's copy of this input has taken, or `otherwise`. */
static enum lc_type type_of_twin(const lc_object *object, enum lc_type otherwise)
{
  return object->twin && lc_shadow_of(object->twin)->type ? lc_shadow_of(object->twin)->type : otherwise;
}

/* Makes the prints of [lo, hi), which is inside the object, for accesses of `type` that start at `lo`. */
static lc_shadow *ready(lc_object *object, enum lc_type type, long lo, long hi)
{
  lc_shadow *shadow = &lc_shadows[object - lc_objects];
  const lc_layout *layout = object->input >= 0 ? object->origin->layout : 0;
  /* An input with no layout has no type of its own. Both kernels must still make the same prints of it. */
  if (!shadow->type)
    adopt(object, shadow, layout_type(layout) ? layout_type(layout) : type_of_twin(object, type));
  if (!shadow->tags && (shadow->type != type || (lo | hi) & (lc_size_of(type) - 1)))
    split_into_bytes(object, shadow);
  if (lo >= shadow->lo && hi <= shadow->hi)
    return shadow;
  long unit = lc_size_of(shadow->type);
  unit = layout && layout->bytes % unit == 0 && layout->bytes > 0 ? layout->bytes : unit;
  lo = lo - AHEAD > object->lo ? round_down(lo - AHEAD, unit) : object->lo;
  hi = hi + AHEAD < object->hi ? round_up(hi + AHEAD, unit) : object->hi;
  lo = round_up(lo > object->lo ? lo : object->lo, unit);
  hi = round_down(hi < object->hi ? hi : object->hi, unit);
  if (shadow->lo == shadow->hi)
    shadow->lo = shadow->hi = lo;
  make_prints(object, shadow, lo, shadow->lo);
  make_prints(object, shadow, shadow->hi, hi);
  shadow->lo = lo < shadow->lo ? lo : shadow->lo;
  shadow->hi = hi > shadow->hi ? hi : shadow->hi;
  return shadow;
}

int lc_prepare(enum lc_type type, lc_ptr p, long lo, long hi)
{
  lc_object *object = lc_object_of(p);
  lo += lc_offset(p), hi += lc_offset(p);
  if (is_foreign(p) || lo < object->lo || hi > object->hi || lc_shadow_of(p)->tags)
    return 0;
  return !ready(object, lc_stored_as(type), lo, hi)->tags;
}

/* ---- Cells ---- */

static long start_of_cell(const lc_shadow *shadow, long offset)
{
  while (!shadow->tags[offset])
    offset--;
  return offset;
}

static lc_print byte_at(const lc_shadow *shadow, long offset)
{
  long start = start_of_cell(shadow, offset);
  return lc_byte_of((enum lc_type)shadow->tags[start], shadow->cells[start], (int)(offset - start));
}

/* Turns into bytes any cell that lies on both sides of `offset`. */
static void cut_at(lc_shadow *shadow, long offset)
{
  if (offset >= shadow->hi || shadow->tags[offset])
    return;
  long start = start_of_cell(shadow, offset);
  enum lc_type type = (enum lc_type)shadow->tags[start];
  lc_print whole = shadow->cells[start];
  for (int i = 0; i < lc_size_of(type); i++)
    tag(shadow, start + i, LC_I8, lc_byte_of(type, whole, i));
}

lc_print lc_get(enum lc_type type, lc_ptr p)
{
  long offset = lc_offset(p);
  if (is_foreign(p))
    return lc_from_memory(type, (const void *)p);
  const lc_shadow *shadow = ready(lc_object_of(p), type, offset, offset + lc_size_of(type));
  if (!shadow->tags)
    return shadow->cells[offset >> lc_shift_of(type)];
  if (shadow->tags[offset] == type)
    return shadow->cells[offset];
  lc_print bytes[16];
  for (int i = 0; i < lc_size_of(type); i++)
    bytes[i] = byte_at(shadow, offset + i);
  return lc_from_bytes(type, bytes);
}

void lc_put(enum lc_type type, lc_ptr p, lc_print value)
{
  long offset = lc_offset(p);
  lc_shadow *shadow = ready(lc_object_of(p), type, offset, offset + lc_size_of(type));
  if (!shadow->tags) {
    shadow->cells[offset >> lc_shift_of(type)] = value;
    return;
  }
  cut_at(shadow, offset);
  cut_at(shadow, offset + lc_size_of(type));
  tag(shadow, offset, type, value);
}

enum lc_type lc_type_at(lc_ptr p)
{
  lc_object *object = lc_object_of(p);
  const lc_shadow *shadow = lc_shadow_of(p);
  enum lc_type type = shadow->type ? shadow->type : layout_type(object->origin->layout);
  if (is_foreign(p) || !type)
    return LC_I8;
  if (type != LC_SEVERAL_TYPES)
    return lc_offset(p) & (lc_size_of(type) - 1) ? LC_I8 : type;
  type = (enum lc_type)ready(object, type, lc_offset(p), lc_offset(p) + 1)->tags[lc_offset(p)];
  return type ? type : LC_I8;
}

/* ---- What woven code calls ---- */

static void check(lc_ptr p, long bytes, int site, int writes)
{
  int fits = lc_fits(p, bytes);
  if (!fits && lc_speculating)
    lc_suspect("outside", site, p);
  if (!fits)
    lc_outside(p, bytes, site);
  if (writes && is_foreign(p))
    lc_fault("wild-pointer", site);
}

static lc_print first_read(lc_print value, lc_ptr p, int site)
{
  if (value != LC_POISON)
    return value;
  if (lc_tracing)
    lc_trace_cell(value | site, p);
  return value | site;
}

lc_print lc_load(unsigned code, lc_ptr p)
{
  enum lc_type type = lc_type_in(code);
  const lc_print *cell = lc_cells(type, p, 0, lc_size_of(type));
  if (!cell)
    check(p, lc_size_of(type), lc_site_in(code), 0);
  lc_print value = cell ? *cell : lc_get(lc_stored_as(type), p);
  const unsigned char *tags = lc_tracing ? lc_shadow_of(p)->tags : 0;
  if (tags && tags[lc_offset(p)] != lc_stored_as(type) && lc_is_floating(type))
    lc_trace(value, lc_recode(code, LC_CALL), "bytes_of_other_values", 0, 0);
  return first_read(value, p, lc_site_in(code));
}

static void write_cell(enum lc_type type, lc_ptr p, lc_print value, int site)
{
  lc_shadow *shadow = lc_shadow_of(p);
  lc_log(type, p, site);
  lc_put(lc_stored_as(type), p, value);
  if (lc_tracing && lc_object_of(p)->input >= 0) {
    if (!shadow->writers)
      shadow->writers = lc_reserve(lc_object_of(p), sizeof(int), 0);
    for (int i = 0; i < lc_size_of(type); i++)
      shadow->writers[lc_offset(p) + i] = site;
  }
}

void lc_store(unsigned code, lc_ptr p, lc_print value)
{
  enum lc_type type = lc_type_in(code);
  lc_print *cell = lc_cells(type, p, 0, lc_size_of(type));
  lc_operations += lc_side;
  if (lc_rules == LC_ALGEBRA)
    lc_note_store(value);
  if (cell && !lc_speculating && !lc_tracing) {
    *cell = value;
    return;
  }
  check(p, lc_size_of(type), lc_site_in(code), 1);
  write_cell(type, p, value, lc_site_in(code));
}

lc_pair lc_pair_load(unsigned code, lc_ptr p)
{
  lc_print re = lc_load(code, p);
  return (lc_pair){re, lc_load(code, p + lc_size_of(lc_type_in(code)))};
}

void lc_pair_store(unsigned code, lc_ptr p, lc_pair value)
{
  lc_store(code, p, value.re);
  lc_store(code, p + lc_size_of(lc_type_in(code)), value.im);
  lc_operations -= lc_side;
}

void *lc_concrete(unsigned code, lc_ptr p, long bytes, int steers)
{
  const lc_object *object = lc_object_of(p);
  if (object->input >= 0 && !lc_is_sampled(object))
    lc_suspect("untracked", lc_site_in(code), p);
  for (long at = 0; at < bytes; at += lc_size_of(lc_type_in(code))) {
    lc_print value = lc_load(code, p + at);
    if (steers)
      lc_steer(value, lc_site_in(code));
  }
  return lc_at(p, bytes, lc_site_in(code));
}

/* The type of the cell at `p`, or of a byte if that cell does not end within `bytes`. */
static enum lc_type piece_at(lc_ptr p, long bytes)
{
  enum lc_type type = lc_type_at(p);
  return lc_size_of(type) <= bytes ? type : LC_I8;
}

/* `byte` is negative for uninitialised memory. */
static void fill(lc_ptr to, int byte, long bytes, int site)
{
  lc_object *object = lc_object_of(to);
  lc_shadow *shadow = lc_shadow_of(to);
  if (!shadow->type && object->input < 0 && bytes == object->hi && !lc_outlives_arm(shadow)) {
    shadow->blank = byte;
    return;
  }
  /* Memory that has no type yet is most often going to hold doubles. */
  if (!shadow->type && object->input < 0 && layout_type(object->origin->layout) <= LC_I8 && !((to | bytes) & 7))
    adopt(object, shadow, LC_F64);
  enum lc_type type = LC_NO_TYPE;
  lc_print value = 0;
  for (long at = 0; at < bytes; at += lc_size_of(type)) {
    enum lc_type next = piece_at(to + at, bytes - at);
    if (next != type)
      value = filled(type = next, byte);
    write_cell(type, to + at, value, site);
  }
}

void lc_fill_prints(lc_ptr to, int byte, long bytes, int site)
{
  if (bytes == 0)
    return;
  check(to, bytes, site, 1);
  lc_operations += lc_side;
  fill(to, byte & 255, bytes, site);
}

static void copy_pieces(lc_ptr to, lc_ptr from, long bytes, int site)
{
  enum lc_type type;
  for (long at = 0; at < bytes; at += lc_size_of(type)) {
    type = piece_at(from + at, bytes - at);
    write_cell(type, to + at, first_read(lc_get(type, from + at), from + at, site), site);
  }
}

void lc_copy_prints(lc_ptr to, lc_ptr from, long bytes, int site)
{
  static const lc_origin buffer = {"a copy", 0, 1, 0};
  if (bytes == 0)
    return;
  check(from, bytes, site, 0);
  check(to, bytes, site, 1);
  lc_operations += lc_side;
  enum lc_type type = lc_type_at(from);
  if (!is_foreign(from) && lc_object_of(from)->input < 0 && !lc_shadow_of(from)->type) {
    fill(to, lc_shadow_of(from)->blank, bytes, site);
  } else if (!lc_speculating && !lc_tracing && lc_prepare(type, from, 0, bytes) && lc_prepare(type, to, 0, bytes)) {
    /* The two may be one object, which preparing the second has just left whole. */
    long count = bytes >> lc_shift_of(type);
    memmove(lc_cells(type, to, 0, bytes), lc_cells(type, from, 0, bytes), count * sizeof(lc_print));
  } else if (to > from && to - from < (lc_ptr)bytes) {
    lc_ptr between = lc_allocate(&buffer, bytes, 0);
    copy_pieces(between, from, bytes, site);
    copy_pieces(to, between, bytes, site);
    lc_free(between, site);
  } else {
    copy_pieces(to, from, bytes, site);
  }
}

lc_print lc_digest(lc_ptr p, long bytes, int site)
{
  lc_print hash = lc_hash(LC_BYTES, LC_NO_TYPE, 0, 0);
  enum lc_type type;
  if (bytes > 0)
    check(p, bytes, site, 0);
  for (long at = 0; at < bytes; at += lc_size_of(type)) {
    type = piece_at(p + at, bytes - at);
    lc_print value = lc_resolve(first_read(lc_get(type, p + at), p + at, site));
    /* The function may never read this cell. */
    if (value & LC_POISON)
      return lc_spoilt(value, 0) | LC_DOUBT;
    hash = lc_hash(LC_BYTES, type, hash, value);
  }
  return hash;
}
