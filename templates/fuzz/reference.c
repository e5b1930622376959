/* The kernel once more, under names that do not clash with those of the build under test. */
{% for name in harness.names %}
#define {{ name }} lc_reference_{{ name }}
{% endfor %}
#include "kernel.c"
