/* Probes for code that reorders {{ place }}, written by `loopcheck instrument --header`.
 * Include this in one translation unit of a C or C++ program.
 *
 *   loopcheck_begin({{ parameters | map(attribute="name") | join(", ") }});
 *       before the code: the value of each size, and the address of each array
{% for probe in probes %}
 *   loopcheck_s{{ loop.index0 }}({{ probe.cells | join(",\n *                ") }});
 *       wherever {{ probe.place }} runs: the cell that it writes, then those that it reads; scalars are left out
{% endfor %}
 *   loopcheck_end();
 *       after the code; returns the number of operations that were checked
 *
 * A violation is described on standard error, and ends the program with status 1. */
#ifndef LOOPCHECK_PROBES_H
#define LOOPCHECK_PROBES_H

#define LC_LINKAGE static __attribute__((unused))

{{ runtime }}
{{ checks }}
/* ---- The probes ---- */

static inline void loopcheck_begin({% for parameter in parameters %}{{ parameter.type }}p{{ loop.index0 }}{{ ", " if not loop.last }}{% else %}void{% endfor %})
{
  const long sizes[] = { {% for parameter in parameters if parameter.is_size %}p{{ loop.index0 }}, {% endfor %}0};
  long instances;
  enum lc_sizes validity = lc_order_measure(sizes, &instances);
  if (validity != LC_VALID)
    lc_give_up(3, validity == LC_UNDEFINED ? "the reference cannot run at these sizes" : "these sizes cannot be checked");
  lc_order_begin();
{% for base in bases %}
  lc_states[{{ base.array }}].base = (unsigned long)p{{ base.parameter }} + {{ base.offset }};
{% endfor %}
  lc_is_checking = 1;
}
{% for probe in probes %}

static inline void lc_probe_{{ loop.index0 }}(const char *file, int line{% for type in probe.types %}, const {{ type }} *c{{ loop.index0 }}{% endfor %})
{
  lc_enter(file);
  {{ probe.function }}(line{% for type in probe.types %}, (long)c{{ loop.index0 }}{% endfor %});
}
#define loopcheck_s{{ loop.index0 }}({{ "..." if probe.types }}) lc_probe_{{ loop.index0 }}(__FILE__, __LINE__{{ ", __VA_ARGS__" if probe.types }})
{% endfor %}

static inline long loopcheck_end(void)
{
  lc_enter("");
  lc_is_checking = 0;
  return lc_order_end();
}

#endif
