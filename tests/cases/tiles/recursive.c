// run: check heat.c % --size steps=2000000,n=2000000
// verdict: verified
// says: 3,999,996,000,000 operations
// A nest in a recursive function, whose time is not its own.
static void sweeps(int count, int n, double u[n])
{
  if (count > 100000) {
    sweeps(count / 2, n, u);
    sweeps(count - count / 2, n, u);
    return;
  }
  for (; count > 0; count--)
    for (int i = 1; i < n - 1; i++)
      u[i] = (u[i - 1] + u[i] + u[i + 1]) / 3.0;
}

void kernel(int steps, int n, double u[n]) { sweeps(steps, n, u); }
