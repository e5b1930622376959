// run: check % % --function linear=binary
// verdict: wrong
// says: --assume 'sorted(a)'
// run: check % % --function linear=binary --assume 'sorted(a)'
// verdict: verified
// run: check % % --function linear=stopping_at_any_equal --assume 'sorted(a)'
// verdict: wrong
// run: check % % --function linear=stopping_at_any_equal --assume 'increasing(a)'
// verdict: verified
// run: check % % --function linear=binary --assume 'sorted(key)'
// verdict: refused
// says: it can name: a
int linear(int n, const float a[n], float key) {
  int i = 0;
  while (i < n && a[i] < key)
    i++;
  return i;
}

#define SEARCH(name, stops)                          \
  int name(int n, const float a[n], float key) {     \
    int low = 0, high = n;                           \
    while (low < high) {                             \
      int middle = (low + high) / 2;                 \
      if (stops)                                     \
        return middle;                               \
      if (a[middle] < key)                           \
        low = middle + 1;                            \
      else                                           \
        high = middle;                               \
    }                                                \
    return low;                                      \
  }

SEARCH(binary, 0)
SEARCH(stopping_at_any_equal, a[middle] == key)
