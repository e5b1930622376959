/* A woven program that runs by itself. It may hold several regions, so the runtime reaches the one that is being
 * checked through a table. */
#ifndef LC_ORDER_ALONE_H
#define LC_ORDER_ALONE_H

#define LC_STANDS_ALONE
#include "order_case.h"

typedef struct {
  const char *title;
  const char *const *site_names, *const *size_names;
  int points;
  const long *point; /* the sizes to check if none are given, one point after another */
  int input_count, size_count, branch_count, constant_count;
  const double *constants;
  lc_input *inputs;
  long *size;
  unsigned char *reached;
  const lc_model *reference;
  void (*measure_inputs)(void), (*call_ref)(void), (*call_opt)(void), (*order_begin)(void);
  enum lc_sizes (*order_measure)(const long *, long *);
  long (*order_end)(void);
} lc_region;

/* Ends with a null pointer. */
extern const lc_region *const lc_regions[];
static const lc_region *lc_now;

#define lc_input_count (lc_now->input_count)
#define lc_size_count (lc_now->size_count)
#define lc_branch_count (lc_now->branch_count)
#define lc_constant_count (lc_now->constant_count)
#define lc_constants (lc_now->constants)
#define lc_inputs (lc_now->inputs)
#define lc_size (lc_now->size)
#define lc_reached (lc_now->reached)
#define lc_reference (*lc_now->reference)
#define lc_measure_inputs (lc_now->measure_inputs)
#define lc_call_ref (lc_now->call_ref)
#define lc_call_opt (lc_now->call_opt)
#define lc_order_begin (lc_now->order_begin)
#define lc_order_measure (lc_now->order_measure)
#define lc_order_end (lc_now->order_end)

#endif
