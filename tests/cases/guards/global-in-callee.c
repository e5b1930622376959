// run: races % --function sum
// verdict: wrong
// says: total
// The clause does not reach into the callee.
int total;

static void add(int term) { total += term; }

void sum(int n, int x[n])
{
#pragma omp parallel for reduction(+ : total)
  for (int i = 0; i < n; i++)
    add(x[i]);
}
