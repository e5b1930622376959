// run: prove % % --function reference=separated
// verdict: verified
// run: prove % % --function reference=one_loop
// verdict: wrong
// says: two iterations of a parallel loop
// run: prove % % --function reference=no_barrier
// verdict: wrong
// says: two threads with no barrier between them
// run: prove % % --function reference=same_schedule
// verdict: verified
// run: prove % % --function overwrite=overwrite_early
// verdict: wrong
// says: two threads with no barrier between them
// run: prove % % --function stepping=stepping_in_team
// verdict: verified
// run: prove % % --function stepping=stepping_without_last_barrier
// verdict: wrong
// says: two threads with no barrier between them

// Figure 4 of the paper on parallel programs: rules R1 and R2, also for a write after a read.
#define ARRAYS int n, double A[n], double B[n], double C[n], double D[n]
#define T1 for (int i = 0; i < n; i++) B[i] = 2 * A[i];
#define T2 for (int i = 1; i < n; i++) D[i] = B[i] + B[i - 1];
#define T3 for (int i = 0; i < n; i++) C[i] = B[i] + 1;

void reference(ARRAYS) { T1 T2 T3 }

void separated(ARRAYS) {
#pragma omp parallel
  {
#pragma omp for nowait
    T1
#pragma omp barrier
#pragma omp for nowait
    T2
#pragma omp for
    T3
  }
}

void one_loop(ARRAYS) {
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    B[i] = 2 * A[i];
    if (i > 0)
      D[i] = B[i] + B[i - 1];
  }
  T3
}

void no_barrier(ARRAYS) {
#pragma omp parallel
  {
#pragma omp for nowait
    T1
#pragma omp for
    T3
  }
  T2
}

void same_schedule(ARRAYS) {
#pragma omp parallel
  {
#pragma omp for schedule(static) nowait
    T1
#pragma omp for schedule(static)
    T3
  }
  T2
}

void overwrite(ARRAYS) { T2 T1 }

void overwrite_early(ARRAYS) {
#pragma omp parallel sections
  {
#pragma omp section
    T2
#pragma omp section
    T1
  }
}

void stepping(int steps, ARRAYS) {
  for (int t = 0; t < steps; t++) { T1 T2 }
}

void stepping_in_team(int steps, ARRAYS) {
#pragma omp parallel
  for (int t = 0; t < steps; t++) {
#pragma omp for
    T1
#pragma omp for
    T2
  }
}

void stepping_without_last_barrier(int steps, ARRAYS) {
#pragma omp parallel
  for (int t = 0; t < steps; t++) {
#pragma omp for
    T1
#pragma omp for nowait
    T2
  }
}
