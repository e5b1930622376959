// run: races % --function readers
// verdict: verified
// run: races % --function one_stray_reader
// verdict: wrong
// says: race on `x`
// says: n=10
// run: races % --function own_local
// verdict: wrong
// says: taskwait
// run: races % --function dangling
// verdict: wrong
// says: the end of its life
// run: races % --function offloaded
// verdict: wrong
// says: race on `y`
// run: races % --function copies
// verdict: verified

void readers(int n, double x[1], double y[n], double z[n])
{
#pragma omp parallel
#pragma omp single
  {
    for (int i = 0; i < n; i++) {
#pragma omp task depend(in : x[0])
      y[i] = x[0];
#pragma omp task
      z[i] = 0;
    }
#pragma omp task depend(out : x[0])
    x[0] = 0;
  }
}

void one_stray_reader(int n, double x[2], double y[n])
{
#pragma omp parallel
#pragma omp single
  {
    for (int i = 0; i < n; i++) {
#pragma omp task depend(in : x[i == 9])
      y[i] = x[0];
    }
#pragma omp task depend(out : x[0])
    x[0] = 0;
  }
}

void own_local(double x[1])
{
#pragma omp parallel
  {
    int mine = 0;
#pragma omp task shared(mine)
    mine++;
    mine++;
#pragma omp taskwait
  }
  x[0] = 0;
}

static void start(double *to)
{
  double value = 1;
#pragma omp task shared(value)
  *to = value;
}

void dangling(double x[1])
{
#pragma omp parallel
#pragma omp single
  start(x);
}

void offloaded(int n, double y[n])
{
#pragma omp target map(y[0 : n]) nowait
  y[0] = 1;
  y[0] = 2;
#pragma omp taskwait
}

void copies(int n, double y[n][2])
{
#pragma omp parallel
#pragma omp single
  {
    double row[2];
    int j;
    for (int i = 0; i < n; i++) {
      row[0] = row[1] = i;
#pragma omp task
      for (j = 0; j < 2; j++)
        y[i][j] = row[j]++;
    }
  }
}
