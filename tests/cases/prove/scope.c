// run: prove % % --function reference=contracted
// verdict: wrong
// says: scratch
// run: prove % % --function reference=contracted --outputs out
// verdict: verified
// run: prove % % --function reference=rare
// verdict: wrong
// says: n=6007
// run: prove % % --function reference=rare --assume 'n < 6000'
// verdict: verified
// says: n <= 5999
// run: prove % % --function reference=rare --size n=100
// verdict: verified
// says: n = 100
// run: prove % % --function reference=in_blocks
// verdict: inconclusive
// says: scope.c:
// run: prove % % --function reference=contracted --assume 'n < 0'
// verdict: inconclusive

// What a proof covers.
void reference(int n, double x[n], double scratch[n], double out[n]) {
  for (int i = 0; i < n; i++)
    scratch[i] = x[i] * x[i];
  for (int i = 0; i < n; i++)
    out[i] = scratch[i] + 1;
}

void contracted(int n, double x[n], double scratch[n], double out[n]) {
  for (int i = 0; i < n; i++)
    out[i] = x[i] * x[i] + 1;
}

void rare(int n, double x[n], double scratch[n], double out[n]) {
  for (int i = 0; i < n - (n > 6000 && n % 1000 == 7); i++)
    out[i] = (scratch[i] = x[i] * x[i]) + 1;
}

void in_blocks(int n, int block, double x[n], double scratch[n], double out[n]) {
  for (int b = 0; b < n; b += block)
    for (int i = b; i < n && i < b + block; i++)
      out[i] = (scratch[i] = x[i] * x[i]) + 1;
}
