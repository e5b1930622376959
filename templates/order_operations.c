
/* ---- The operations, one function for each shape ---- */
{% for shape in shapes %}

{{ linkage }}long lc_op_{{ loop.index0 }}(int site{% for at in range(shape.arguments) %}, long a{{ at }}{% endfor %})
{
{% for way in shape.ways %}
  {
    long w[] = { {{- (way.words or [0]) | join(", ") -}} }, tag;
    if ({% for test in way.locates %}{{ test }} && {% endfor %}(tag = {{ way.check }}(w)) != 0)
      return tag;
  }
{% endfor %}
  static const int shape[] = { {{- shape.table | join(", ") -}} };
  const long words[] = { {{- shape.words | join(", ") -}} };
  return lc_order_retry(&lc_reference, site, shape, words);
}
{% endfor %}
