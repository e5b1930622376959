// run: check % % --function plain=flagged
// verdict: wrong
// says: flags=16384
void plain(int n, int flags, double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] = flags & 1 ? 1 : 0;
}

void flagged(int n, int flags, double y[n])
{
  for (int i = flags & 0x4000 ? 1 : 0; i < n; i++)
    y[i] = flags & 1 ? 1 : 0;
}
