// run: check % % --function plain=plain --engine values --assume 'n < 284'
// verdict: verified
// says: was true in only
void plain(int n, const unsigned char *x, int *y) {
  for (int i = 0, run = 0; i < n; i++) {
    run = i > 0 && x[i] == x[i - 1] ? run + 1 : 0;
    if (run == 280)
      break;
    y[i] = run;
  }
}
