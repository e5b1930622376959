// run: check % --function plain=by_columns
// verdict: verified
// says: in.w from 1
// run: check % --function plain=in_pairs --assume 'in->w % 2 == 0'
// verdict: verified
// run: check % --function plain=in_pairs
// verdict: wrong
// says: in.w=1
// run: check % --function plain=in_pairs --size in->w=4,in.h=3 --outputs out
// verdict: verified
// run: check % --function plain=recursive
// verdict: verified
// says: in.h from 1
// run: check % --function plain=threaded
// verdict: verified
// run: check % --function plain=changes_width
// verdict: wrong
// run: check % --function by_value=by_value_short
// verdict: wrong
// run: check % --function filter=filter_copied
// verdict: verified
// says: f.taps[0] from 1
// run: check % --function filter=filter_copied --size f.taps[0]=0
// verdict: verified
// run: check % --function all=all_downward
// verdict: verified
// run: check % --function global=global_short
// verdict: wrong
// run: check % --function rows=rows_short
// verdict: wrong
// run: prove % % --function plain=by_columns
// verdict: verified
typedef struct {
  int w, h;
  float gain, *data;
} image;

void plain(image *in, image *out) {
  for (int y = 0; y < in->h; y++)
    for (int x = 0; x < in->w; x++) out->data[y * in->w + x] = in->gain * in->data[y * in->w + x];
}

void by_columns(image *in, image *out) {
  const image own = *in;
  for (int x = 0; x < own.w; x++)
    for (int y = 0; y < own.h; y++) out->data[y * own.w + x] = own.gain * own.data[y * own.w + x];
}

void in_pairs(image *in, image *out) {
  for (int y = 0; y < in->h; y++)
    for (int x = 0; x < in->w / 2 * 2; x++) out->data[y * in->w + x] = in->gain * in->data[y * in->w + x];
}

static void from_row(const image *in, image *out, int y) {
  if (y == in->h) return;
  for (int x = 0; x < in->w; x++) out->data[y * in->w + x] = in->gain * in->data[y * in->w + x];
  from_row(in, out, y + 1);
}

void recursive(image *in, image *out) { from_row(in, out, 0); }

void threaded(image *in, image *out) {
#pragma omp parallel for default(none) shared(in) firstprivate(out)
  for (int y = 0; y < in->h; y++)
    for (int x = 0; x < in->w; x++) out->data[y * in->w + x] = in->gain * in->data[y * in->w + x];
}

void changes_width(image *in, image *out) {
  plain(in, out);
  out->w = in->w;
}

void by_value(image it, int *done) {
  for (int x = 0; x < it.w; x++) it.data[x] *= it.gain;
  *done = 1;
}

void by_value_short(image it, int *done) {
  for (int x = 1; x < it.w; x++) it.data[x] *= it.gain;
  *done = 1;
}

struct state {
  int taps[2];
  double last;
};

void filter(struct state *f, double *x) {
  for (int i = 0; i < f->taps[0]; i++) x[i] = f->last = f->last + x[i];
}

void filter_copied(struct state *f, double *x) {
  double last = f->last;
  for (int i = 0; i < f->taps[0]; i++) x[i] = last = last + x[i];
  f->last = last;
}

void all(int n, struct state *f) {
  for (int i = 0; i < n; i++) f[i].last *= f[0].taps[1];
}

void all_downward(int n, struct state *f) {
  for (int i = n - 1; i >= 0; i--) f[i].last *= f[0].taps[1];
}

image shown;
float *lines[2];

void global(int *done) { by_value(shown, done); }

void global_short(int *done) { by_value_short(shown, done); }

void rows(int *done) { *done = 1, lines[0][0] = 1, lines[1][0] = 1; }

void rows_short(int *done) { *done = 1, lines[0][0] = 1, lines[1][0] = 2; }
