{% if first %}
const lc_values_keys lc_shared_keys = {{ keys }};
const int lc_tuned = {{ tuned }};
const unsigned char lc_sampled[] = { {% for flags in sampled %}{{ flags }}, {% endfor %}0};
unsigned char lc_outcomes[{{ conditions }} + 1];
const int lc_outcome_count = {{ conditions }};
{% endif %}
static const lc_values_keys lc_keys = {{ keys }};
