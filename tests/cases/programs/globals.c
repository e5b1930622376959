// run: check % % --function plain=recursive
// verdict: verified
// says: n=24
// run: check % % --function plain=folded_table
// verdict: verified
// run: check % % --function plain=forgets_gain
// verdict: wrong
// run: check % % --function plain=forgets_last
// verdict: wrong
// says: last
// run: check % % --function plain=in_pairs
// verdict: verified
// run: check % % --function plain=in_pairs --size n=23
// verdict: wrong
int n = 24, i;
double in[64], out[64], last, gain = 1;
static const double weights[2] = {0.25, 0.75};

void plain(void) {
  for (i = 0; i < n; i++) last = out[i] = gain * (weights[0] * in[i] + weights[1] * in[i + 1]);
}

static void one(int at) { last = out[at] = gain * (weights[0] * in[at] + weights[1] * in[at + 1]); }

static void from(int at) {
  if (at >= n) return;
  one(at);
  from(at + 1);
}

void recursive(void) { from(0); }

void folded_table(void) {
  for (int k = 0; k < n; k++) last = out[k] = gain * (0.25 * in[k] + 0.75 * in[k + 1]);
}

void forgets_gain(void) {
  for (i = 0; i < n; i++) last = out[i] = 1.0 * (weights[0] * in[i] + weights[1] * in[i + 1]);
}

void forgets_last(void) {
  for (i = 0; i < n; i++) out[i] = gain * (weights[0] * in[i] + weights[1] * in[i + 1]);
}

void in_pairs(void) {
  for (i = 0; i + 1 < n; i += 2) one(i), one(i + 1);
}
