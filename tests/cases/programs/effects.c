// run: check % % --function tail=timed
// verdict: verified
// run: check % % --function tail=from_one
// verdict: wrong
// says: first=0
// run: check % % --function chatty=chatty_downward
// verdict: inconclusive
// says: cannot be followed
#include <stdio.h>
#include <time.h>

void tail(int n, int first, double x[n]) {
  for (int i = first; i < n; i++) x[i] *= 3;
}

void timed(int n, int first, double x[n]) {
  clock_t started = clock();
  for (int i = n - 1; i >= first; i--) x[i] *= 3;
  printf("%ld\n", (long)(clock() - started));
}

void from_one(int n, int first, double x[n]) {
  for (int i = n - 1; i >= first && i > 0; i--) x[i] *= 3;
}

void chatty(int n, double x[n]) {
  clock_t started = clock();
  for (int i = 0; i < n; i++) printf("%d\n", i), x[i] *= 3;
  printf("%ld\n", (long)(clock() - started));
}

void chatty_downward(int n, double x[n]) {
  for (int i = n - 1; i >= 0; i--) printf("%d\n", i), x[i] *= 3;
}
