{{ runtime }}

const lc_parameter lc_parameters[] = {
{% for it in harness.parameters %}
  {"{{ it.name }}", sizeof({{ it.element }}), LC_{{ it.kind }}, LC_{{ it.role }}},
{% endfor %}
  {"the result", sizeof({{ harness.result.element }}), LC_{{ harness.result.kind }}, LC_ARRAY},
  {0},
};

const long lc_cases[] = {
{% for case in harness.cases %}
  {% for entry in case %}{{ entry }}, {% endfor %}1,
{% endfor %}
};
const int lc_case_count = {{ harness.cases | length }};

{% for side, prefix in [["reference", "lc_reference_"], ["compiled", ""]] %}
{{ harness.result.element if harness.returns else "void" }} {{ prefix }}{{ harness.function }}(
  {%- for it in harness.parameters %}{{ "void *" if it.role == "ARRAY" else it.element }}{{ "" if loop.last else ", " }}{% endfor %});

void lc_call_{{ side }}(void **arguments)
{
  {% if harness.returns %}*({{ harness.result.element }} *)arguments[{{ harness.parameters | length }}] = {% endif -%}
  {{ prefix }}{{ harness.function }}(
{% for it in harness.parameters %}
    {% if it.role != "ARRAY" %}*({{ it.element }} *){% endif %}arguments[{{ loop.index0 }}]{{ "" if loop.last else "," }}
  {%- endfor %});
}
{% endfor %}
