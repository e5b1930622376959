// run: check % % --function plain=in_shorts
// verdict: wrong
// says: a sum in `unsigned short` can overflow
// says: --size n=65539
// run: check % % --function plain=in_shorts --size n=65539
// verdict: wrong
// run: check % % --function plain=in_shorts --assume 'n < 60000'
// verdict: verified
// run: check % % --function plain=flushed
// verdict: verified
void plain(int n, const unsigned char *x, unsigned bins[4]) {
  for (int b = 0; b < 4; b++)
    bins[b] = 0;
  for (int i = 0; i < n; i++)
    bins[x[i] & 3]++;
}

void in_shorts(int n, const unsigned char *x, unsigned bins[4]) {
  unsigned short own[4] = {0};
  for (int i = 0; i < n; i++)
    own[x[i] & 3]++;
  for (int b = 0; b < 4; b++)
    bins[b] = own[b];
}

void flushed(int n, const unsigned char *x, unsigned bins[4]) {
  for (int b = 0; b < 4; b++)
    bins[b] = 0;
  for (int first = 0; first < n; first += 255) {
    unsigned char own[4] = {0};
    for (int i = first; i < n && i < first + 255; i++)
      own[x[i] & 3]++;
    for (int b = 0; b < 4; b++)
      bins[b] += own[b];
  }
}
