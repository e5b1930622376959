// run: check % % --function plain=changed --engine order
// verdict: verified
// run: check % % --function plain=changed --engine order -DFAULT=1
// verdict: wrong
// says: this is p[0].x, where the reference reads p[0].y
struct point { double x, y; };

void plain(int n, struct point p[n], double *total)
{
  for (int i = 0; i < n; i++) p[i].x *= p[i].y;
  for (int i = 0; i < n; i++) *total += p[i].x;
}

void changed(int n, struct point p[n], double *total)
{
  for (struct point *q = p; q < p + n; q++) {
#if FAULT
    q->x *= q->x;
#else
    q->x *= q->y;
#endif
    *total += q->x;
  }
}
