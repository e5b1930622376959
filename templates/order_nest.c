/* Checks a whole loop nest from its surface and returns 1, or changes nothing and returns 0. */
__attribute__((noinline)) static int {{ name }}_shifted({% for name in parameters %}long {{ name }}, {% endfor %}long lc_shift)
{
  if (!LC_MODERATE(lc_shift){% for name in parameters + sizes %} || !LC_MODERATE({{ name }}){% endfor %})
    return 0;
  if (!{{ context }})
    return 0;
{% for doubt in doubts %}
  if ({{ doubt }})
    return 0;
{% endfor %}
  /* What enters. */
{% for scan in checks %}
  {{ scan | trim | indent(2) }}
{% endfor %}
  /* What leaves. */
{% for scan in stores %}
  {{ scan | trim | indent(2) }}
{% endfor %}
  return 1;
}

static int {{ name }}({% for name in parameters %}long {{ name }}{{ "" if loop.last else ", " }}{% else %}void{% endfor %})
{
  if ({{ name }}_shifted({% for name in parameters %}{{ name }}, {% endfor %}0))
    return 1;
{% if shifted %}
  {{ shifted | trim | indent(2) }}
{% endif %}
  return 0;
}

