// run: races % --function far
// verdict: wrong
// says: read-after-write race on `a`
// says: iteration i=37
// says: n=38
// run: races % --function temporary
// verdict: wrong
// says: add `private(t)`
// run: races % --function sum
// verdict: wrong
// says: add `reduction(+: s)`
// run: races % --function pairs
// verdict: verified
// run: races % --function matched
// verdict: verified
// says: every schedule
// run: races % --function matched_readers
// verdict: wrong
// says: remove `nowait`
// run: races % --function triangle
// verdict: verified
// run: races % --function nested
// verdict: wrong
// says: race on `b`
// run: races % --function bytes
// verdict: wrong
// says: race on `a`
// run: races % --function uneven
// verdict: wrong
// says: deadlock
// run: races % --function orphan
// verdict: inconclusive
// says: in no parallel region
// run: races % --function cancelled
// verdict: inconclusive
// says: cancel
// run: races % --function forward
// verdict: verified
// run: races % --function backward
// verdict: wrong
// says: 3 apart
// run: races % --function wavefront
// verdict: verified

void far(int n, double a[n])
{
#pragma omp parallel for
  for (int i = 37; i < n; i++)
    a[i] = 1;
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    a[i] = i >= 37 ? a[i - 37] : 0;
}

void temporary(int n, double a[n])
{
  double t;
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    t = 2 * a[i];
    a[i] = t * t;
  }
}

double sum(int n, double a[n])
{
  double s = 0;
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    s += a[i];
  return s;
}

void pairs(int n, double a[n])
{
#pragma omp parallel for schedule(dynamic, 2)
  for (int i = 0; i < n; i++)
    a[i] += a[i & ~1];
}

void matched(int n, double a[n], double b[n])
{
#pragma omp parallel
  for (int t = 0; t < 3; t++) {
#pragma omp for schedule(static) nowait
    for (int i = 0; i < n; i++)
      a[i] = b[i];
#pragma omp for schedule(static) nowait
    for (int i = 0; i < n; i++)
      b[i] = a[i];
  }
}

void matched_readers(int n, double a[n], double b[n])
{
#pragma omp parallel
  {
#pragma omp for schedule(static) nowait
    for (int i = 0; i < n; i++)
      a[i] = b[0];
#pragma omp for schedule(static)
    for (int i = 0; i < n; i++)
      b[i] = a[i];
  }
}

void triangle(int n, double a[n][n])
{
#pragma omp parallel for collapse(2)
  for (int i = 0; i < n; i++)
    for (int j = 0; j < i; j++)
      a[i][j] = a[j][i];
}

void nested(int n, double a[n][n], double b[n])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
#pragma omp parallel for
    for (int j = 0; j < n; j++)
      b[j] += a[i][j];
}

void bytes(int n, int a[n + 1])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    a[i] = 0;
    ((char *)a)[4 * i + 5] = 1;
  }
}

void uneven(int n, double a[n])
{
#pragma omp parallel
#pragma omp master
  {
#pragma omp barrier
    a[0] = 1;
  }
}

void orphan(int n, double a[n])
{
#pragma omp for
  for (int i = 1; i < n; i++)
    a[i] = a[i - 1];
}

void cancelled(int n, double a[n])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    a[i] = 0;
#pragma omp cancel for
  }
}

void forward(int n, double a[n + 1])
{
#pragma omp simd
  for (int i = 0; i < n; i++)
    a[i] = a[i + 1];
}

void backward(int n, double a[n + 3])
{
#pragma omp simd safelen(4)
  for (int i = 0; i < n; i++)
    a[i + 3] = a[i];
}

void wavefront(int n, double a[n][n])
{
#pragma omp parallel for ordered(2) schedule(static, 1)
  for (int i = 1; i < n; i++)
    for (int j = 1; j < n - 1; j++) {
#pragma omp ordered depend(sink : i - 1, j + 1) depend(sink : i - 1, j)
      a[i][j] = a[i - 1][j + 1] + a[i - 1][j] + a[i][j - 1];
#pragma omp ordered depend(source)
    }
}
