/* Reports: each is a JSON object on a line of its own, with a `kind` and a `site`. */
#include "core.h"

#include <stdio.h>
#include <string.h>

const char *const *lc_site_names;

static FILE *reports;
static int record_is_open;

void lc_open_reports(int descriptor) { reports = fdopen(descriptor, "w"); }

static void quote(const char *text)
{
  fputc('"', reports);
  for (; *text; text++)
    if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ')
      fprintf(reports, "\\u%04x", *text);
    else
      fputc(*text, reports);
  fputc('"', reports);
}

void lc_record(const char *kind, int site)
{
  lc_record_end();
  record_is_open = 1;
  fprintf(reports, "{\"kind\":\"%s\",\"site\":%d", kind, site);
  if (lc_site_names && site)
    lc_record_text("at", lc_site_names[site - 1]);
}

void lc_record_int(const char *key, long value) { fprintf(reports, ",\"%s\":%ld", key, value); }

void lc_record_ints(const char *key, const long *values, int count)
{
  fprintf(reports, ",\"%s\":[", key);
  for (int i = 0; i < count; i++)
    fprintf(reports, i ? ",%ld" : "%ld", values[i]);
  fputc(']', reports);
}

void lc_record_text(const char *key, const char *text)
{
  fprintf(reports, ",\"%s\":", key);
  quote(text);
}

void lc_record_cell(const char *key, lc_ptr cell)
{
  char name[512];
  lc_name_cell(name, sizeof name, cell);
  lc_record_text(key, name);
}

void lc_record_end(void)
{
  if (!record_is_open)
    return;
  record_is_open = 0;
  fputs("}\n", reports);
  fflush(reports);
}

static long floor_quotient(long a, long b) { return a / b - (a % b < 0); }

void lc_name_cell(char *name, size_t room, lc_ptr cell)
{
  const lc_object *object = lc_object_of(cell);
  if (object->origin && !object->origin->layout && !object->parent && object - lc_objects >= LC_FOREIGN_OBJECTS) {
    snprintf(name, room, "byte %ld of %s", lc_offset(cell), object->origin->name);
    return;
  }
  if (object->parent)
    lc_name_cell(name, room, object->parent);
  else
    snprintf(name, room, "%s", object->origin ? object->origin->name : "no object");
  if (!object->origin)
    return;
  const lc_layout *layout = object->origin->layout;
  long unit = layout && layout->bytes > 0 ? layout->bytes : 1, element = floor_quotient(lc_offset(cell), unit);
  long inside = lc_offset(cell) - element * unit, subscript[LC_MAX_RANK] = {0};
  int rank = object->origin->rank;
  if (rank == 0 && element != 0 && object - lc_objects >= LC_FOREIGN_OBJECTS)
    rank = 1;
  for (int d = rank - 1; d > 0; d--) {
    long extent = object->extent[d] > 0 ? object->extent[d] : 1;
    subscript[d] = element - floor_quotient(element, extent) * extent;
    element = floor_quotient(element, extent);
  }
  subscript[0] = element;
  for (int d = 0; d < rank; d++)
    snprintf(name + strlen(name), room - strlen(name), "[%ld]", subscript[d]);
  for (int i = 0; layout && i < layout->leaves; i++)
    if (inside >= layout->leaf[i].offset && inside < layout->leaf[i].offset + layout->leaf[i].bytes)
      snprintf(name + strlen(name), room - strlen(name), "%s", layout->leaf[i].suffix);
}
