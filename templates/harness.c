{{ definitions }}
const int lc_input_count = {{ inputs | length }}, lc_size_count = {{ sizes | length }}, lc_branch_count = {{ branches }};
const double lc_constants[] = { {% for value in constants %}{{ value }}, {% endfor %}0};
const int lc_constant_count = {{ constants | length }} + 1;
long lc_size[{{ sizes | length }} + 1];
unsigned char lc_reached[{{ branches }} + 1];

lc_input lc_inputs[{{ inputs | length }} + 1] = {
{% for input in inputs %}
  {.origin = {{ input.origin }}, .role = {{ input.role }}, .output = {{ input.output }}, .open = {{ input.open }},
   .elastic = {{ input.open if elastic else 0 }}, .room = {{ input.room }}, .single = {{ input.single }},
   .widest_access = {{ input.widest_access }}, .contents = {{ input.contents }}, .first = {{ input.first }}},
{% endfor %}
};
{{ helpers }}
void lc_measure_inputs(void)
{
{% for size in sizes %}
  __attribute__((unused)) {{ size }} = lc_size[{{ loop.index0 }}];
{% endfor %}
{% for input in inputs %}
{% set at = loop.index0 %}
{% for d, extent in input.extents %}
  if ((lc_inputs[{{ at }}].extent[{{ d }}] = {{ extent }}) < 1)
    lc_skip("an array has an extent below 1");
{% endfor %}
{% for low, high in input.range %}
  lc_inputs[{{ at }}].ranged = 1;
  if ((lc_inputs[{{ at }}].low = {{ low }}) > (lc_inputs[{{ at }}].high = {{ high }}))
    lc_skip("a range is empty");
{% endfor %}
{% endfor %}
{% for input in inputs %}
{% if input.target %}
  lc_inputs[{{ loop.index0 }}].target = lc_inputs[{{ input.target[0] }}].extent[{{ input.target[1] }}];
{% endif %}
{% endfor %}
}
{% for prefix in absent %}

void lc_call_{{ prefix }}(void) {}
{% endfor %}
