{% for side, tables in [["entering", entering], ["leaving", leaving]] %}
{% for table in tables %}
static const lc_face {{ name }}_{{ side }}_{{ table.array }}[] = {
{% for face in table.faces %}
  { {{- face.steps | length }}, { {{- face.end | join(", ") -}} },
   (const lc_bound[]){ {%- for bound in face.bounds %}{ {{- bound.form }}, {{ bound.constant }}, { {{- bound.factors | join(", ") -}} }}, {% endfor -%} },
   { {%- for step in face.steps %}{ {{- step | join(", ") -}} }, {% endfor -%} }},
{% endfor %}
};

{% endfor %}
{% endfor %}
/* Checks a whole loop nest from its surface and returns 1, or changes nothing and returns 0. */
__attribute__((noinline)) static int {{ name }}_shifted({% for name in parameters %}long {{ name }}, {% endfor %}long lc_shift)
{
{% for variable in variables %}
  if (!LC_MODERATE({{ variable }}))
    return 0;
{% endfor %}
  if (!{{ context }})
    return 0;
{% for doubt in doubts %}
  if ({{ doubt }})
    return 0;
{% endfor %}
  const long forms[] = { {{- forms | join(", ") -}} };
{% for side, tables in [["entering", entering], ["leaving", leaving]] %}
{% for table in tables %}
{% set a = table.array %}
  if (!lc_scan_faces({{ name }}_{{ side }}_{{ a }}, {{ table.faces | length }}, forms,
                     (lc_face_shadow){lc_shadow_{{ a }}, sizeof(lc_stamp_{{ a }}), {{ table.rank }}, lc_states[{{ a }}].span}, {{ (side == "leaving") | int }}))
    return 0;
{% endfor %}
{% endfor %}
  return 1;
}

static int {{ name }}({% for name in parameters %}long {{ name }}{{ "" if loop.last else ", " }}{% else %}void{% endfor %})
{
{% if rows %}
  /* A small tile is mostly surface. */
  if ({{ rows }} < {{ least_rows }})
    return 0;
{% endif %}
  if ({{ name }}_shifted({% for name in parameters %}{{ name }}, {% endfor %}0))
    return 1;
{% if shifted %}
  {{ shifted | trim | indent(2) }}
{% endif %}
  return 0;
}

