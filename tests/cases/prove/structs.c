// run: prove % % --function filter=in_registers
// verdict: verified
// run: prove % % --function filter=forgets_state
// verdict: wrong
// run: prove % % --function move=by_assignment
// verdict: verified
// run: prove % % --function move=at_once
// verdict: verified
// run: prove % % --function move=one_short
// verdict: wrong
// run: prove % % --function move=by_inner_struct
// verdict: verified
// run: prove % % --function clear=at_once_cleared
// verdict: verified
// run: prove % % --function linked=without_link
// verdict: inconclusive
// says: whole structs of numbers

// Structs that are copied and cleared as a whole.
#include <string.h>
typedef struct { float taps[2], gain, state; } stage;
typedef struct { double x, y; } point;
typedef struct { char kind; point at; int marks[40]; } body;
typedef struct { double weight; double *next; } node;

void filter(int n, stage *q, const float x[n], float y[n]) {
  for (int i = 0; i < n; i++) y[i] = q->state = q->taps[1] * x[i] + q->gain * q->state;
}

void in_registers(int n, stage *q, const float x[n], float y[n]) {
  stage c = *q;
  for (int i = 0; i < n; i++) y[i] = c.state = c.taps[1] * x[i] + c.gain * c.state;
  *q = c;
}

void forgets_state(int n, stage *q, const float x[n], float y[n]) {
  stage c = *q;
  for (int i = 0; i < n; i++) y[i] = c.state = c.taps[1] * x[i] + c.gain * c.state;
}

void move(int n, const body from[n], body to[n]) {
  for (int i = 0; i < n; i++) {
    to[i].kind = from[i].kind, to[i].at.x = from[i].at.x, to[i].at.y = from[i].at.y;
    for (int k = 0; k < 40; k++) to[i].marks[k] = from[i].marks[k];
  }
}

void by_assignment(int n, const body from[n], body to[n]) {
  for (int i = n - 1; i >= 0; i--) to[i] = from[i];
}

void by_inner_struct(int n, const body from[n], body to[n]) {
  for (int i = 0; i < n; i++) {
    to[i].kind = from[i].kind, to[i].at = from[i].at;
    for (int k = 0; k < 40; k++) to[i].marks[k] = from[i].marks[k];
  }
}

void at_once(int n, const body from[n], body to[n]) {
  memcpy(to, from, n * sizeof *to);
}

void one_short(int n, const body from[n], body to[n]) {
  memcpy(to, from, (n - 1) * sizeof *to);
}

void clear(int n, point p[n]) {
  for (int i = 0; i < n; i++) p[i].x = p[i].y = 0;
}

void at_once_cleared(int n, point p[n]) {
  memset(p, 0, n * sizeof *p);
}

void linked(int n, const node from[n], node to[n]) {
  for (int i = 0; i < n; i++) to[i] = from[i];
}

void without_link(int n, const node from[n], node to[n]) {
  for (int i = 0; i < n; i++) to[i].weight = from[i].weight;
}
