
/* ---- Whole runs ---- */
{% for s in statements %}

/* Whether the n instances p0, p1, ... of statement {{ s.id }} exist and have the words w, x, ... If so, `walk` gets what each
 * slot must find, and after those, what the write leaves. */
LC_HOT int lc_lines_{{ s.id }}(long n, const long *p0, const long *p1, const long *w, const long *x, lc_walk *walk)
{
  unsigned long first, second;
{% for name, number in s.points %}
  const long {{ name }}[] = { {% for d in range(s.depth) %}p0[{{ d }}] + {{ number }} * (p1[{{ d }}] - p0[{{ d }}]), {% endfor %}0};
{% endfor %}
{% for line in s.lines %}
{% for piece in line.pieces %}
  {{ "if" if loop.first else "else if" }} ({{ piece.holds }})
    first = {{ piece.first }}, second = {{ piece.second }};
{% endfor %}
  {{ "else " if line.pieces }}return 0;
  {{ line.use }}
{% endfor %}
  return 1;
}
{% endfor %}
{% for run in runs %}
{% set id = loop.index0 %}
{% set parameters %}long n{% for at in range(run.arguments) %}, long a{{ at }}{% endfor %}{% endset %}
{% set arguments %}{% for at in range(run.arguments) %}, a{{ at }}{% endfor %}{% endset %}
{% for attempt in run.attempts %}

LC_HOT int lc_attempt_{{ id }}_{{ loop.index0 }}(int brief, {{ parameters }})
{
{% for line in attempt.prepare %}
  {{ line }}
{% endfor %}
  lc_checksum sum = {0};
{% for line in attempt.compare %}
  {{ line }}
{% endfor %}
  if (!lc_is_zero(sum))
    return 0;
{% for line in attempt.update %}
  {{ line }}
{% endfor %}
  return 1;
}
{% endfor %}

/* Checks n iterations and returns 1, or changes nothing and returns 0. */
__attribute__((noinline)) static int lc_whole_{{ id }}({{ parameters }})
{
  if (n < 2)
    return 0;
  return {% for attempt in run.attempts %}{{ " || " if not loop.first }}lc_attempt_{{ id }}_{{ loop.index0 }}(0, n{{ arguments }}){% endfor %};
}

/* Usually it is the last iteration that is on a boundary. */
__attribute__((noinline)) static long lc_part_{{ id }}({{ parameters }})
{
  for (long count = n - 1; count >= 2; count /= 2)
    if (lc_whole_{{ id }}(count{{ arguments }}))
      return count;
  return 0;
}

/* Checks some of the first iterations, and returns how many. A run that fits in one vector needs no loop. */
LC_HOT long lc_run_{{ id }}({{ parameters }})
{
{% if loop.index <= most_brief and run.width <= 2 %}
  if (LC_LIKELY(n >= 2 && n <= LC_VECTOR_BYTES / {{ run.width }} && lc_attempt_{{ id }}_0(1, n{{ arguments }})))
    return n;
{% endif %}
  return lc_whole_{{ id }}(n{{ arguments }}) ? n : lc_part_{{ id }}(n{{ arguments }});
}
{% endfor %}
