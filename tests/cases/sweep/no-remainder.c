// run: check ref.c %
// verdict: wrong
// says: n=1
// run: check ref.c % --assume 'n % 4 == 0'
// verdict: verified
// run: check ref.c % --assume 'n % 1000 == 0 && n > 1500'
// verdict: verified
// run: check ref.c % --size n=8 --size n=9
// verdict: wrong
// says: n=9
// run: check ref.c % --size n=9 --assume 'n % 4 == 0'
// verdict: inconclusive
// run: check ref.c % --size n=0
// verdict: inconclusive
// says: nothing was checked
void kernel(int n, double a, double x[n], double y[n])
{
  for (int i = 0; i + 4 <= n; i += 4)
    for (int j = i; j < i + 4; j++)
      y[j] += a * x[j];
}
