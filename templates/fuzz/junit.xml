<?xml version="1.0" encoding="UTF-8"?>
{% autoescape "html" %}
<testsuites name="loopcheck fuzz">
{% for suite in suites %}
  <testsuite name="{{ suite.name }}" tests="{{ suite.cases | length }}" failures="{{ suite.failures }}" errors="0" skipped="{{ suite.skipped }}">
{% for case in suite.cases %}
    <testcase classname="{{ suite.name }}" name="{{ case.name }}" time="{{ case.seconds }}"
    {%- if case.element %}>
      <{{ case.element }} message="{{ case.message }}">{{ case.text }}</{{ case.element }}>
    </testcase>
{% else %}/>
{% endif %}
{% endfor %}
  </testsuite>
{% endfor %}
</testsuites>
{% endautoescape %}
