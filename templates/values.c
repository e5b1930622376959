{% if first %}
const lc_values_keys lc_shared_keys = {{ keys }};
const int lc_tuned = {{ tuned }};
const unsigned char lc_sampled[] = { {% for flags in sampled %}{{ flags }}, {% endfor %}0};
unsigned char lc_outcomes[{{ conditions }} + 1];
const int lc_outcome_count = {{ conditions }};
const double lc_thresholds[] = { {% for value in thresholds %}{{ value }}, {% endfor %}0};
const int lc_threshold_count = {{ thresholds | length }} + 1;
{% endif %}
static const lc_values_keys lc_keys = {{ keys }};
