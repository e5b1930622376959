// run: races % --function rare
// verdict: inconclusive
// says: never taken
// says: 42.5
// run: races % --function rare_address
// verdict: inconclusive
// says: never taken
// run: races % --function named
// verdict: wrong
// run: races % --function harmless --json
// verdict: verified
// says: "sampled":[]
// run: races % --function scatter --range to=0:n-1
// verdict: wrong
// says: race on `y`
// run: races % --function huge
// verdict: inconclusive
// says: never taken
// says: 5000000
// run: races % --function large
// verdict: wrong
// says: n=301

void rare(int n, double x[n], double y[n])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    if (x[i] * x[i] == 42.5)
      y[0] = i;
}

void named(int n, double x[n], double y[n])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    if (x[i] == 42.5)
      y[0] = i;
}

void rare_address(int n, double x[n], double y[n])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    y[x[i] * x[i] == 42.5 ? 0 : i] = 1;
}

void harmless(int n, double x[n], double y[n])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    if (x[i] == 42.5)
      y[i] = 0;
}

void scatter(int n, int to[n], double y[n])
{
#pragma omp parallel for
  for (int i = 0; i < n; i++)
    y[to[i]] += 1;
}

void huge(int n, double y[n])
{
#pragma omp parallel for if (n > 5000000)
  for (int i = 1; i < n; i++)
    y[i] = y[i - 1];
}

void large(int n, double y[n])
{
#pragma omp parallel for if (n > 300)
  for (int i = 1; i < n; i++)
    y[i] = y[i - 1];
}
