// `seed` picks a cell of the table, so it is a size; and its register goes on to hold data.
// run: check % % --function plain=by_pointer
// verdict: verified
// run: check % % --function plain=short_by_one
// verdict: wrong
static const unsigned table[4] = {7, 1, 12, 5};

unsigned plain(unsigned seed, int n, const unsigned char *x) {
  for (int i = 0; i < n; i++)
    seed = (seed >> 2) ^ table[(seed ^ x[i]) & 3];
  return seed;
}

unsigned by_pointer(unsigned seed, int n, const unsigned char *x) {
  while (n--)
    seed = table[(*x++ ^ seed) & 3] ^ (seed >> 2);
  return seed;
}

unsigned short_by_one(unsigned seed, int n, const unsigned char *x) {
  while (--n)
    seed = table[(*x++ ^ seed) & 3] ^ (seed >> 2);
  return seed;
}
