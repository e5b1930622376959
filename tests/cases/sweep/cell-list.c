// The last cell is missed only for two points that are close together, and far from 0.
// run: check % % --function plain=by_cells
// verdict: verified
// run: check % % --function plain=without_the_last_cell
// verdict: wrong
// run: check % % --function plain=without_the_last_cell --range x=0:28
// verdict: verified
// says: `x` is sampled from its --range
#include <math.h>

static int cell_of(float x) { return (int)fminf(fmaxf(x * 0.5f, 0), 15); }

void plain(int n, const float *x, int *count) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      count[i] += j != i && fabsf(x[i] - x[j]) < 1;
}

#define BY_CELLS(name, cells)                                         \
  void name(int n, const float *x, int *count) {                      \
    int head[16], next[n];                                            \
    for (int c = 0; c < 16; c++)                                      \
      head[c] = -1;                                                   \
    for (int i = 0; i < n; i++) {                                     \
      next[i] = head[cell_of(x[i])];                                  \
      head[cell_of(x[i])] = i;                                        \
    }                                                                 \
    for (int i = 0; i < n; i++)                                       \
      for (int c = cell_of(x[i]) - 1; c <= cell_of(x[i]) + 1; c++)    \
        if (c >= 0 && c < cells)                                      \
          for (int j = head[c]; j >= 0; j = next[j])                  \
            count[i] += j != i && fabsf(x[i] - x[j]) < 1;             \
  }

BY_CELLS(by_cells, 16)
BY_CELLS(without_the_last_cell, 15)
