const lc_access lc_accesses[] = {
{% for access in accesses %}
  { {{ access | join(", ") }} },
{% endfor %}
};
const long lc_race_branches = {{ branches }}, lc_race_accesses = {{ accesses | length }};
unsigned char lc_race_flags[2 * {{ branches }} + {{ accesses | length }}];
