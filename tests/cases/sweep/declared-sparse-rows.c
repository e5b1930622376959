// Samples must stay inside the declared extents, or only those with very short rows would count.
// run: check % % --function plain=wrapping_at_16
// verdict: wrong
// run: check % % --function plain=with_byte_columns
// verdict: wrong
// run: check % % --function plain=backwards
// verdict: verified
// lacks: samples were lost
#define KERNEL(name, first, step, position, column)                                                      \
  void name(int n, int m, int nz, const int row[n + 1], const int col[nz], const float v[nz],            \
            const float x[m], float y[n]) {                                                              \
    for (int i = first; i >= 0 && i < n; i += step)                                                      \
      for (int k = row[i]; k < row[i + 1]; k++)                                                          \
        y[i] += v[position] * x[column];                                                                 \
  }

KERNEL(plain, 0, 1, k, col[k])
KERNEL(backwards, n - 1, -1, k, col[k])
KERNEL(wrapping_at_16, 0, 1, row[i] + ((k - row[i]) & 15), col[k])
KERNEL(with_byte_columns, 0, 1, k, (signed char)col[k])
