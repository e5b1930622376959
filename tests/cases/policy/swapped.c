// run: check % % --function racy=plain
// verdict: inconclusive
// says: race on `sum`
// says: are the files swapped?
// run: check % % --function guarded=plain
// verdict: verified
// says: are the files swapped?
// run: check % % --function plain=racy
// verdict: wrong
void plain(int n, const int *x, int *sum) {
  for (int i = 0; i < n; i++)
    *sum += x[i];
}

void racy(int n, const int *x, int *sum) {
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    *sum += x[i];
}

void guarded(int n, const int *x, int *sum) {
#pragma omp parallel for
  for (int i = 0; i < n; i++)
#pragma omp atomic
    *sum += x[i];
}
