// A score passes 127 only if both strings are long, and alike.
// run: check % % --function plain=in_bytes
// verdict: wrong
#define COMMON_RUNS(name, cell)                          \
  int name(int n, int m, const char *a, const char *b) { \
    cell run[m + 1];                                     \
    int total = 0;                                       \
    for (int j = 0; j <= m; j++)                         \
      run[j] = 0;                                        \
    for (int i = 0; i < n; i++)                          \
      for (int j = m; j > 0; j--)                        \
        run[j] = a[i] == b[j - 1] ? run[j - 1] + 2 : 0;  \
    for (int j = 0; j <= m; j++)                         \
      total += run[j];                                   \
    return total;                                        \
  }

COMMON_RUNS(plain, int)
COMMON_RUNS(in_bytes, signed char)
