// Random data ends each scan long before its slip.
// run: check % % --function is_ascii=without_the_last_lane
// verdict: wrong
// says: patterned data
// says: patterns.c:
// run: check % % --function is_ascii=by_blocks
// verdict: verified
// run: check % % --function is_sorted=sorted_within_blocks
// verdict: wrong
// run: check % % --function is_sorted=sorted_as_floats
// verdict: wrong
// run: check % % --function find=skipping_what_matched
// verdict: wrong
int is_ascii(int n, const unsigned char *s) {
  int i = 0;
  while (i < n && s[i] < 128)
    i++;
  return i == n;
}

static int in_lanes(int n, const unsigned char *s, int lanes) {
  int i = 0;
  for (int seen = 0; i + 32 <= n && seen < 128; i += 32 * (seen < 128))
    for (int lane = 0; lane < lanes; lane++)
      seen |= s[i + lane];
  while (i < n && s[i] < 128)
    i++;
  return i == n;
}

int without_the_last_lane(int n, const unsigned char *s) { return in_lanes(n, s, 31); }

int by_blocks(int n, const unsigned char *s) { return in_lanes(n, s, 32); }

#define SORTED(name, is_fine)         \
  int name(int n, const int a[n]) {   \
    int i = 1;                        \
    while (i < n && (is_fine))        \
      i++;                            \
    return i == n;                    \
  }

SORTED(is_sorted, a[i - 1] <= a[i])
SORTED(sorted_within_blocks, i % 32 == 0 || a[i - 1] <= a[i])
SORTED(sorted_as_floats, (float)a[i - 1] <= (float)a[i])

#define FIND(name, step)                                       \
  int name(int n, int m, const char t[n], const char p[m]) {   \
    for (int i = 0, j; i + m <= n; i += step) {                \
      for (j = 0; j < m && t[i + j] == p[j];)                  \
        j++;                                                   \
      if (j == m)                                              \
        return i;                                              \
    }                                                          \
    return -1;                                                 \
  }

FIND(find, 1)
FIND(skipping_what_matched, j ? j : 1)
