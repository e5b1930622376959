// Four tables of 16-bit counts overflow four times later than one.
// run: check % % --function plain=in_four_tables
// verdict: wrong
// says: a sum in `unsigned short` can overflow
// run: check % % --function plain=in_four_tables --assume 'n < 65536'
// verdict: verified
// says: is kept in `unsigned short`, and may overflow
// run: check % % --function one_value=one_value_in_bytes
// verdict: wrong
void one_value(int n, const unsigned char *x, unsigned h[256]) {
  for (int i = 0; i < n; i++)
    if (x[i] == 200)
      h[x[i]]++;
}

void one_value_in_bytes(int n, const unsigned char *x, unsigned h[256]) {
  unsigned char t[256] = {0};
  for (int i = 0; i < n; i++)
    if (x[i] == 200)
      t[x[i]]++;
  for (int b = 0; b < 256; b++)
    h[b] += t[b];
}

void plain(int n, const unsigned char *x, unsigned h[256]) {
  for (int i = 0; i < n; i++)
    h[x[i]]++;
}

void in_four_tables(int n, const unsigned char *x, unsigned h[256]) {
  unsigned short t[4][256] = {{0}};
  for (int i = 0; i < n; i++)
    t[i & 3][x[i]]++;
  for (int b = 0; b < 256; b++)
    h[b] += t[0][b] + t[1][b] + t[2][b] + t[3][b];
}
