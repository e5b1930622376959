// Each fault needs several cells to equal a size or a constant at once.
// run: check % % --function plain=stopping_early --assume 'depth >= 0'
// verdict: wrong
// run: check % % --function plain=queued --assume 'depth >= 0'
// verdict: verified
// run: races % --function queued_in_parallel --assume 'depth >= 0'
// verdict: wrong
// says: race on `level`
#define PARAMETERS int n, int nnz, int depth, const int row[n + 1], const int col[nnz], int level[n]
#define VISIT(u, then)                      \
  for (int e = row[u]; e < row[u + 1]; e++) \
    if (level[col[e]] == -1) {              \
      level[col[e]] = depth + 1;            \
      then;                                 \
    }
#define QUEUE                       \
  int queue[n], length = 0;         \
  for (int u = 0; u < n; u++) {     \
    queue[length] = u;              \
    length += level[u] == depth;    \
  }

void plain(PARAMETERS) {
  for (int u = 0; u < n; u++)
    if (level[u] == depth)
      VISIT(u, )
}

void stopping_early(PARAMETERS) {
  for (int u = 0; u < n; u++)
    if (level[u] == depth)
      VISIT(u, break)
}

void queued(PARAMETERS) {
  QUEUE
  for (int k = 0; k < length; k++)
    VISIT(queue[k], )
}

void queued_in_parallel(PARAMETERS) {
  QUEUE
#pragma omp parallel for
  for (int k = 0; k < length; k++)
    VISIT(queue[k], )
}
