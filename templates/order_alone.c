/* A transformed program with a check in place of each of its data statements, written by `loopcheck instrument`.
 *
 *   cc -O2 THIS.c -lm -o checker     add -fopenmp to run it on real threads
 *   ./checker                        checks small sizes
 *   ./checker {{ example }}
 *
 * The exit status is 0 if verified, 1 if wrong, 2 for bad usage and 3 if inconclusive. After the runtime come:
{% for region in regions %}
 *   {{ region.comment }}
{% endfor %}
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#undef _FORTIFY_SOURCE

/* ======== The runtime, which is the same for every program ======== */

{{ runtime }}
{% for name in indirect %}
#undef {{ name }}
{% endfor %}

#ifndef _OPENMP
int omp_get_thread_num(void) { return 0; }
int omp_get_num_threads(void) { return 1; }
int omp_get_max_threads(void) { return 1; }
#endif

/* The data that the program would compute is gone, and leaves variables behind. */
#pragma GCC diagnostic ignored "-Wunknown-pragmas"
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-variable"
#pragma GCC diagnostic ignored "-Wunused-label"
#pragma GCC diagnostic ignored "-Wunused-but-set-variable"
#pragma GCC diagnostic ignored "-Wunused-but-set-parameter"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
{% for region in regions %}

/* ======== {{ region.comment }} ======== */

{% for name in region.renamed %}
#define {{ name }} {{ name }}_r{{ region.number }}
{% endfor %}
{{ region.text }}
static const char *const lc_site_names_{{ region.number }}[] = { {% for site in region.sites %}{{ site | c_string }}, {% endfor %}0};
static const char *const lc_size_names_{{ region.number }}[] = { {% for size in region.sizes %}{{ size | c_string }}, {% endfor %}0};
static const long lc_points_{{ region.number }}[] = { {% for point in region.points %}{% for size in point %}{{ size }}, {% endfor %}{% endfor %}0};

static const lc_region lc_region_{{ region.number }} = {
  {{ region.title | c_string }}, lc_site_names_{{ region.number }}, lc_size_names_{{ region.number }}, {{ region.points | length }}, lc_points_{{ region.number }},
  {{ region.inputs }}, {{ region.sizes | length }}, 0, 0, lc_constants, lc_inputs, lc_size, lc_reached, &lc_reference,
  lc_measure_inputs, lc_call_ref, lc_call_opt, lc_order_begin, lc_order_measure, lc_order_end,
};
{% for name in region.renamed %}
#undef {{ name }}
{% endfor %}
{% endfor %}

const lc_region *const lc_regions[] = { {% for region in regions %}&lc_region_{{ region.number }}, {% endfor %}0};
