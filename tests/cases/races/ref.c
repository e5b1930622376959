
void total(int n, double x[n], double out[1])
{
  double s = 0;
  for (int i = 0; i < n; i++)
    s += x[i];
  out[0] = s;
}

void count(int n, long x[n], long out[1])
{
  for (int i = 0; i < n; i++)
    out[0] += x[i];
}

void largest(int n, double x[n], double out[1])
{
  double m = x[0];
  for (int i = 0; i < n; i++)
    if (x[i] > m)
      m = x[i];
  out[0] = m;
}

void pack(int n, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] = x[i];
}

void delay(int n, double x[n], double y[n])
{
  for (int i = 0; i < n; i++)
    y[i] = i ? x[i - 1] : 0;
}
