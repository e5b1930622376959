// Rows that overlapped would race.
// run: races % --function from_the_last
// verdict: verified
// run: races % --function inclusive
// verdict: verified
// run: races % --function by_while
// verdict: verified
// run: races % --function from_one
// verdict: verified
// says: start at 1
// run: races % --function one_too_far
// verdict: wrong
void from_the_last(int n, const int *row, float *v) {
#pragma omp parallel for
  for (int i = 1; i <= n; i++)
    for (int k = row[i - 1]; k < row[i]; k++)
      v[k] *= 2;
}

void inclusive(int n, const int *row, float *v) {
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    for (int k = row[i]; k <= row[i + 1] - 1; k++)
      v[k] *= 2;
}

void by_while(int n, const long *row, float *v) {
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    int k = row[i], end = row[i + 1];
    while (k < end)
      v[k++] = 0;
  }
}

void from_one(int n, const int *row, float *v) {
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    for (int k = row[i]; k < row[i + 1]; k++)
      v[k - 1] *= 2;
}

void one_too_far(int n, const int *row, float *v) {
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    for (int k = row[i]; k <= row[i + 1]; k++)
      v[k] *= 2;
}
