/* ---- The reference, for Algorithm {{ algorithm }} ---- */
{{ helpers }}
{% for size in sizes %}
static long lc_size_{{ loop.index0 }}; /* {{ size }} */
{% endfor %}
static long lc_tags, lc_counted;
static lc_state lc_states[{{ arrays | length }} + 1];
{% for a in arrays if a.width %}

/* {{ a.comment }} */
typedef {{ a.stamp_type }} lc_stamp_{{ a.id }};
static lc_stamp_{{ a.id }} *lc_shadow_{{ a.id }};
static long lc_cells_{{ a.id }}{% for d in a.dimensions %}, lc_span_{{ a.id }}_{{ loop.index0 }}{% endfor %};
{% endfor %}
{% for s in statements if algorithm == "A" %}
static long lc_low_{{ s.id }}[{{ s.depth }} + 1];
static int lc_shift_{{ s.id }}[{{ s.depth }} + 1];
{% endfor %}
{% for s in statements %}

/* Statement {{ s.id }}: {{ s.comment }} */

LC_HOT unsigned long lc_written_{{ s.id }}(LC_UNUSED const long *i) { return {{ s.stamp }}; }

LC_HOT int lc_after_{{ s.id }}(int statement, LC_UNUSED const long *p, LC_UNUSED const long *c, LC_UNUSED long *i)
{
{% for step in s.after %}
  if (statement == {{ step.statement }} && {{ step.condition }})
    return {% for value in step.instance %}i[{{ loop.index0 }}] = {{ value }}, {% endfor %}1;
{% endfor %}
  return 0;
}

/* The instance that an operation must be, given the stamp of the cell that it writes. */
LC_HOT int lc_solve_{{ s.id }}(LC_UNUSED unsigned long found, LC_UNUSED const long *w, LC_UNUSED long *i)
{
{% if algorithm == "A" %}
  long p[{{ deepest }} + 1] = {0};
  switch (found & {{ statement_mask }}) {
{% for step in s.after %}
  case {{ step.statement + 1 }}:
{% for d in range(step.depth) %}
    p[{{ d }}] = lc_unpack(found, lc_low_{{ step.statement }}, lc_shift_{{ step.statement }}, {{ d }});
{% endfor %}
    return lc_after_{{ s.id }}({{ step.statement }}, p, w, i);
{% endfor %}
  }
  return 0;
{% else %}
{% for value in s.inverse %}
  i[{{ loop.index0 }}] = {{ value }};
{% endfor %}
  return 1;
{% endif %}
}

LC_HOT long lc_check_{{ s.id }}(const long *w)
{
  long i[{{ s.depth }} + 1], cell = {{ s.write.index }};
  if ((unsigned long)cell >= (unsigned long)lc_cells_{{ s.write.array }})
    return 0;
  unsigned long found = lc_shadow_{{ s.write.array }}[cell];
  if (!lc_solve_{{ s.id }}(found, w, i))
    return 0;
{% if algorithm == "B" %}
  if (!{{ s.domain }} || lc_written_{{ s.id }}(i) != found + 1)
    return 0;
{% endif %}
{% for slot in s.slots if slot.tests %}
  if ({% if slot.made != "1" %}{{ slot.made }} && ({% endif %}{{ slot.tests | join(" || ") }}{% if slot.made != "1" %}){% endif %})
    return 0;
{% endfor %}
  lc_shadow_{{ s.write.array }}[cell] = (lc_stamp_{{ s.write.array }})lc_written_{{ s.id }}(i);
{% if s.write.is_reborn %}
  lc_states[{{ s.write.array }}].lives[cell] = lc_states[{{ s.write.array }}].life;
{% endif %}
{% if algorithm == "A" %}
  {{ "__atomic_fetch_add(&lc_counted, 1, __ATOMIC_RELAXED)" if threads else "lc_counted++" }};
{% endif %}
{% if s.write.is_tagged %}
  return lc_states[{{ s.write.array }}].tag = ++lc_tags;
{% else %}
  return 1;
{% endif %}
}

__attribute__((noinline)) static long lc_call_{{ s.id }}(const long *w) { return lc_check_{{ s.id }}(w); }

static void lc_expect_{{ s.id }}(LC_UNUSED const long *i, LC_UNUSED long *w, LC_UNUSED unsigned long *stamps)
{
{% for slot in s.slots if slot.array >= 0 or slot.words %}
{% if not loop.first %}
  {% for word, value in slot.words %}w[{{ word }}] = {{ value }}, {% endfor %}stamps[{{ slot.id }}] = {% if slot.made != "1" %}!{{ slot.made }} ? LC_UNMADE : {% endif %}(unsigned long){{ slot.stamp }};
{% endif %}
{% endfor %}
}

static const char *const lc_iterators_{{ s.id }}[] = { {% for name in s.iterators %}{{ name | c_string }}, {% endfor %}0};
static const lc_slot lc_slots_{{ s.id }}[] = { {% for slot in s.slots %}{ {{- slot.array }}, {{ slot.word -}} }, {% endfor %}};
{% endfor %}
{% for a in arrays if a.width %}

LC_HOT unsigned long lc_last_{{ a.id }}(LC_UNUSED const long *c) { return {{ a.last }}; }
{% endfor %}

static unsigned long lc_last(LC_UNUSED int array, LC_UNUSED const long *c)
{
{% for a in arrays if a.width %}
  if (array == {{ a.id }})
    return lc_last_{{ a.id }}(c);
{% endfor %}
  return 0;
}

static const lc_array lc_arrays[] = {
{% for a in arrays %}
  { {{- a.name | c_string }}, {{ a.dimensions | length }}, {{ a.input }}, {{ a.flags | join(", ") }}, {{ a.offset }}, {{ a.width -}} },
{% endfor %}
};

static const lc_statement lc_statements[] = {
{% for s in statements %}
  { {{- s.place | c_string }}, {{ s.depth }}, lc_iterators_{{ s.id }}, {{ s.slots | length }}, lc_slots_{{ s.id }}, lc_call_{{ s.id }}, lc_after_{{ s.id }}, lc_expect_{{ s.id }}, lc_written_{{ s.id -}} },
{% endfor %}
};

{{ linkage }}const lc_model lc_reference = { {{- arrays | length }}, {{ statements | length }}, lc_arrays, lc_states, lc_statements, lc_last};

{{ linkage }}enum lc_sizes lc_order_measure(LC_UNUSED const long *sizes, long *instances)
{
{% for size in sizes %}
  lc_size_{{ loop.index0 }} = sizes[{{ loop.index0 }}];
{% endfor %}
  if (!{{ is_modelled }})
    return LC_INEXACT;
  if (!{{ is_defined }})
    return LC_UNDEFINED;
  *instances = {{ instances }};
  if (!{{ is_exact }})
    return LC_INEXACT;
{% for a in arrays %}
{% for d in a.dimensions %}
  lc_states[{{ a.id }}].span[{{ loop.index0 }}] = {% if a.width %}lc_span_{{ a.id }}_{{ loop.index0 }} = {% endif %}{{ d.span }};
  lc_states[{{ a.id }}].stride[{{ loop.index0 }}] = lc_max(1, {{ d.stride }});
{% if a.is_flat %}
  if ({{ d.stride }} < 1 && lc_states[{{ a.id }}].span[{{ loop.index0 }}] > 1)
    return LC_INEXACT;
{% endif %}
{% if loop.first %}
  lc_states[{{ a.id }}].rows = {{ d.extent }};
{% endif %}
{% endfor %}
{% endfor %}
{% for s in statements if algorithm == "A" %}
  const long high_{{ s.id }}[] = { {% for low, high in s.ranges %}{{ high }}, {% endfor %}0};
{% for low, high in s.ranges %}
  lc_low_{{ s.id }}[{{ loop.index0 }}] = {{ low }};
{% endfor %}
  if (!lc_order_pack({{ s.depth }}, lc_low_{{ s.id }}, high_{{ s.id }}, {{ statement_bits }}, lc_shift_{{ s.id }}))
    return LC_TOO_LARGE;
{% endfor %}
  return {{ stamps_fit }} ? LC_VALID : LC_TOO_NARROW;
}

{{ linkage }}void lc_order_begin(void)
{
  lc_tags = {{ inputs }} + 1;
  lc_counted = 0;
{% for a in arrays %}
{% if a.is_tagged %}
  lc_states[{{ a.id }}].tag = {{ a.tag }};
{% endif %}
{% if a.width %}
  lc_shadow_{{ a.id }} = (lc_stamp_{{ a.id }} *)lc_order_shadow(&lc_reference, {{ a.id }}, {{ a.is_reborn | int }});
  lc_cells_{{ a.id }} = 1{% for d in a.dimensions %} * lc_span_{{ a.id }}_{{ loop.index0 }}{% endfor %};
{% endif %}
{% endfor %}
}

/* Every cell of an output must have had its last write. */
{{ linkage }}long lc_order_end(void)
{
  long operations = lc_counted;
{% for a in arrays if a.width and (a.is_output or algorithm == "B") %}
  {
    const lc_stamp_{{ a.id }} *stamp = lc_shadow_{{ a.id }};
    unsigned long checksum = 0;
{% for d in a.dimensions %}
    for (long c{{ loop.index0 }} = 0; c{{ loop.index0 }} < lc_span_{{ a.id }}_{{ loop.index0 }}; c{{ loop.index0 }}++)
{% endfor %}
    {
{% if a.is_output %}
      const long c[] = { {% for d in a.dimensions %}c{{ loop.index0 }}, {% endfor %}0};
      checksum |= *stamp ^ lc_last_{{ a.id }}(c);
{% endif %}
      {{ "operations += *stamp++" if algorithm == "B" else "stamp++" }};
    }
    if (checksum)
      lc_order_missing(&lc_reference, {{ a.id }});
  }
{% endfor %}
  return operations;
}
