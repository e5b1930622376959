// run: races %
// verdict: verified
// says: `flag` is read before it is set

int main(int argc, char **argv)
{
  int flag, n = 10, a[10];
  if (argc > 1)
    n = 5;
#pragma omp parallel for simd
  for (int i = 0; i < n; i++)
    a[i] = i;
#pragma omp parallel sections
  {
#pragma omp section
    for (int seen = 0; !seen;) {
#pragma omp atomic read
      seen = flag;
    }
#pragma omp section
#pragma omp atomic write
    flag = 1;
  }
  return a[0];
}
