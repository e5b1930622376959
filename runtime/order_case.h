/* Where the order engine's woven code meets the shared runtime. */
#ifndef LC_ORDER_CASE_H
#define LC_ORDER_CASE_H

#include "core.h"
#include "order.h"

/* Defined by the woven code. lc_order_measure gives the number of instances, and lc_order_end the number that ran. */
extern const lc_model lc_reference;
enum lc_sizes lc_order_measure(const long *sizes, long *instances);
void lc_order_begin(void);
long lc_order_end(void);

/* A local array of the reference is now this object of the transformed program. */
void lc_order_bind(int array, lc_ptr object);

/* An address in a local object, which must be alive and large enough whatever the reference's is. */
LC_INLINE lc_ptr lc_inside(lc_ptr p, long bytes, int site)
{
  lc_check(p, bytes, site);
  return p;
}

/* The same, for an access that may not be made: one that is outside becomes no cell at all. */
LC_INLINE lc_ptr lc_if_inside(lc_ptr p, long bytes) { return lc_fits(p, bytes) ? p : 0; }

#endif
