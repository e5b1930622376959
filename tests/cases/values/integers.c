// run: check % % --engine values --function largest=largest_in_lanes
// verdict: verified
// run: check % % --engine values --function largest=largest_but_last
// verdict: wrong
// run: check % % --engine values --function bytes=bytes_in_lanes
// verdict: verified
// run: check % % --engine values --function parity=parity_backwards
// verdict: verified
// run: check % % --engine values --function count=count_by_sum
// verdict: verified
// run: check % % --engine values --function where=where_selected
// verdict: verified
// run: check % % --engine values --function where=where_last
// verdict: wrong
// run: check % % --engine values --function wide=narrow
// verdict: wrong
// run: check % % --engine values --function shifts=products
// verdict: verified
// run: check % % --engine values --function halve=shift
// verdict: wrong
// run: check % % --engine values --function power=zero
// verdict: wrong

#define MAX(a, b) ((a) > (b) ? (a) : (b))

void largest(int n, int x[n], int out[1])
{
  int m = x[0];
  for (int i = 1; i < n; i++)
    if (x[i] >= m)
      m = x[i];
  out[0] = m;
}

void largest_in_lanes(int n, int x[n], int out[1])
{
  int lane[2] = {x[0], x[0]};
  for (int i = n - 1; i >= 0; i--)
    lane[i % 2] = MAX(lane[i % 2], x[i]);
  out[0] = MAX(lane[0], lane[1]);
}

void largest_but_last(int n, int x[n], int out[1])
{
  int lane[2] = {x[0], x[0]};
  for (int i = n - 1 - (n > 5); i >= 0; i--)
    lane[i % 2] = MAX(lane[i % 2], x[i]);
  out[0] = MAX(lane[0], lane[1]);
}

void bytes(int n, unsigned char x[n], unsigned char sum[1]) { for (int i = 0; i < n; i++) sum[0] += 3 * x[i]; }

void bytes_in_lanes(int n, unsigned char x[n], unsigned char sum[1])
{
  unsigned lane[2] = {0, 0};
  for (int i = 0; i < n; i++)
    lane[i & 1] += x[i];
  sum[0] += 3 * (lane[0] + lane[1]);
}

void parity(int n, unsigned x[n], unsigned out[2]) { for (int i = 0; i < n; i++) out[0] ^= x[i], out[1] |= x[i]; }

void parity_backwards(int n, unsigned x[n], unsigned out[2])
{
  unsigned odd = 0, any = 0;
  while (n--)
    odd ^= x[n], any |= x[n];
  out[0] ^= odd, out[1] |= any;
}

int count(int n, int x[n])
{
  int total = 0;
  for (int i = 0; i < n; i++)
    if (x[i] > 4)
      total++;
  return total;
}

int count_by_sum(int n, int x[n])
{
  int total = n;
  for (int i = n - 1; i >= 0; i--)
    total -= x[i] < 5;
  return total;
}

int where(int n, double x[n])
{
  int at = 0;
  double best = x[0];
  for (int i = 1; i < n; i++)
    if (x[i] > best)
      best = x[i], at = i;
  return at;
}

int where_selected(int n, double x[n])
{
  int at = 0;
  double best = x[0];
  for (int i = 1; i < n; i++) {
    int better = best < x[i];
    at = better ? i : at;
    best = better ? x[i] : best;
  }
  return at;
}

int where_last(int n, double x[n])
{
  int at = 0;
  double best = x[0];
  for (int i = 1; i < n; i++)
    if (x[i] >= best)
      best = x[i], at = i;
  return at;
}

void wide(unsigned x[2], unsigned long y[1]) { y[0] = (unsigned long)x[0] * x[1]; }
void narrow(unsigned x[2], unsigned long y[1]) { y[0] = x[0] * x[1]; }

void shifts(unsigned x[3]) { x[0] = (x[0] << 3) + (x[1] >> 2) + (x[2] & 15) + ~x[1]; }
void products(unsigned x[3]) { x[0] = x[2] % 16 + 8 * x[0] + x[1] / 4 - x[1] - 1; }

void halve(int x[1]) { x[0] /= 2; }
void shift(int x[1]) { x[0] >>= 1; }

/* Modulo 2^32, a long product of random numbers is 0. */
void power(unsigned x[200]) { for (int i = 1; i < 200; i++) x[0] *= x[i] | 1; }
void zero(unsigned x[200]) { x[0] = 0; }
