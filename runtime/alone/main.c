/* The `main` of a woven program that runs by itself, and its reports in plain text. Each argument is one set of sizes,
 * such as n=100,m=37. The exit status is loopcheck's: 0 verified, 1 wrong, 2 bad usage, 3 inconclusive. */
#include "order_alone.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LC_MOST_PLACEMENTS 9

enum { LC_VERIFIED, LC_WRONG, LC_REFUSED, LC_INCONCLUSIVE };

static int lc_status, lc_is_skipping;
static long lc_points_checked, lc_operations_checked;

/* The first thread to find a fault reports it and ends the process. */
static void lc_begin_report(void)
{
  static char is_taken;
  static __thread int is_mine;
  while (!is_mine && __atomic_test_and_set(&is_taken, __ATOMIC_ACQUIRE))
    pause();
  is_mine = 1;
}

static void lc_print_sizes(const char *before)
{
  for (int i = 0; i < lc_size_count; i++)
    printf("%s%s=%ld%s", i ? "," : before, lc_now->size_names[i], lc_size[i], i + 1 < lc_size_count ? "" : "\n");
}

void lc_order_report(const lc_diagnosis *diagnosis)
{
  lc_begin_report();
  lc_status = LC_WRONG;
  lc_order_print(stdout, diagnosis, diagnosis->site ? lc_now->site_names[diagnosis->site - 1] : NULL);
  lc_fail();
}

void lc_record(const char *kind, int site)
{
  if ((lc_is_skipping = lc_side == LC_REFERENCE))
    return;
  lc_begin_report();
  int is_limit = !strcmp(kind, "memory") || !strcmp(kind, "inexact") || !strcmp(kind, "too-large");
  lc_status = is_limit ? LC_INCONCLUSIVE : LC_WRONG;
  printf(is_limit ? "inconclusive: these sizes cannot be checked (%s)\n" : "wrong: the program has a fault: %s\n", kind);
  if (site)
    printf("  --> %s\n", lc_now->site_names[site - 1]);
}

void lc_record_int(const char *key, long value) { lc_record_ints(key, &value, 1); }

void lc_record_ints(const char *key, const long *values, int count)
{
  for (int i = 0; i < count && !lc_is_skipping; i++)
    printf("%s%s%s %ld%s", i ? "" : "   = ", i ? "" : key, i ? "," : ":", values[i], i + 1 < count ? "" : "\n");
}

void lc_record_text(const char *key, const char *text)
{
  if (!lc_is_skipping)
    printf("   = %s: %s\n", key, text);
}

void lc_record_cell(const char *key, lc_ptr cell)
{
  if (!lc_is_skipping)
    printf("   = %s: byte %ld of %s\n", key, lc_offset(cell), lc_object_of(cell)->origin->name);
}

void lc_record_end(void) {}
void lc_open_reports(LC_UNUSED int descriptor) {}

void lc_on_end(const char *status, LC_UNUSED long work)
{
  if (!strcmp(status, "failed")) {
    lc_print_sizes("   = at the sizes ");
    if (*lc_describe_placement())
      printf("   = with %s\n", lc_describe_placement());
    fflush(stdout);
    _exit(lc_status);
  }
  if (!strcmp(status, "passed")) {
    lc_points_checked++;
    lc_operations_checked += lc_operations;
  }
}

static long *lc_size_named(const lc_region *region, const char *name, size_t length)
{
  for (int i = 0; i < region->size_count; i++)
    if (strlen(region->size_names[i]) == length && !strncmp(region->size_names[i], name, length))
      return &region->size[i];
  return NULL;
}

/* Sets the sizes that `text` names, in every region that has them. */
static int lc_parse_sizes(const char *text)
{
  for (char *end;; text = end + 1) {
    size_t length = strcspn(text, "=");
    int is_known = 0;
    if (!text[length])
      return 0;
    long value = strtol(text + length + 1, &end, 10);
    for (const lc_region *const *region = lc_regions; *region; region++) {
      long *size = lc_size_named(*region, text, length);
      if (size)
        *size = value, is_known = 1;
    }
    if (!is_known || end == text + length + 1 || (*end && *end != ',') || value < 0 || value > 0x7fffffff)
      return 0;
    if (!*end)
      return 1;
  }
}

static void lc_use_point(int point)
{
  for (int i = 0; i < lc_size_count && point >= 0; i++)
    lc_size[i] = lc_now->point[point * lc_size_count + i];
}

/* A program that looks at addresses runs again with its arrays placed otherwise. */
static void lc_try_placements(void)
{
  long before = lc_points_checked, wanted = 1;
  for (lc_placement = 0; lc_placement < wanted && lc_placement < LC_MOST_PLACEMENTS; lc_placement++) {
    lc_try_case();
    wanted = lc_points_checked > before && lc_placements() > wanted ? lc_placements() : wanted;
  }
  lc_points_checked = before + (lc_points_checked > before);
}

static int lc_check_region(int count, char **sizes)
{
  lc_points_checked = lc_operations_checked = 0;
  for (int i = 0; i < (count ? count : lc_now->points); i++) {
    long before = lc_points_checked;
    lc_use_point(count ? lc_now->points - 1 : i);
    if (count)
      lc_parse_sizes(sizes[i]);
    lc_try_placements();
    if (count && lc_points_checked == before) {
      lc_print_sizes("inconclusive: the reference cannot run at ");
      return LC_INCONCLUSIVE;
    }
  }
  if (!lc_operations_checked) {
    printf("inconclusive: no operation ran in %s, so nothing was checked\n", lc_now->title);
    return LC_INCONCLUSIVE;
  }
  printf("verified: %ld operations at %ld size%s in %s\n", lc_operations_checked, lc_points_checked,
         lc_points_checked > 1 ? "s" : "", lc_now->title);
  return LC_VERIFIED;
}

int main(int count, char **arguments)
{
  for (int i = 1; i < count; i++)
    if (!lc_parse_sizes(arguments[i])) {
      fprintf(stderr, "usage: %s [NAME=VALUE,NAME=VALUE... ...]\nthe sizes are:", arguments[0]);
      for (const lc_region *const *region = lc_regions; *region; region++)
        for (int size = 0; size < (*region)->size_count; size++)
          fprintf(stderr, " %s", (*region)->size_names[size]);
      fputc('\n', stderr);
      return LC_REFUSED;
    }
  int status = LC_VERIFIED;
  lc_start(STDOUT_FILENO);
  for (const lc_region *const *region = lc_regions; *region; region++) {
    lc_now = *region;
    status |= lc_check_region(count - 1, arguments + 1);
  }
  return status;
}
