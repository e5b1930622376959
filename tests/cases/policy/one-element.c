// A pointer to a struct leads to one, even at sizes at which the reference does not look.
// run: check % % --function plain=cached --size n=0 --size n=3
// verdict: verified
// run: check % % --function plain=second
// verdict: wrong
// says: this is f[1].gain
typedef struct { float gain, state; } filter;

void plain(filter *f, int n, float *x) {
  for (int i = 0; i < n; i++)
    x[i] = f->state = f->gain * f->state + x[i];
}

void cached(filter *f, int n, float *x) {
  filter c = *f;
  for (int i = 0; i < n; i++)
    x[i] = c.state = c.gain * c.state + x[i];
  f->state = c.state;
}

void second(filter *f, int n, float *x) {
  for (int i = 0; i < n; i++)
    x[i] = f->state = f[1].gain * f->state + x[i];
}
