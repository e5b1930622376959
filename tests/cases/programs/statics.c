// run: check % % --function plain=never_cleared
// verdict: wrong
// says: this is a second call
// says: return sum[0];
// run: check % % --function plain=cleared_first
// verdict: verified
// run: check % % --function plain=cleared_last
// verdict: verified
// run: check % % --function plain=lazy_table
// verdict: verified
// run: check % % --function plain=table_for_first_size
// verdict: wrong
// says: n_in_first_call=
// run: check % % --function plain=table_for_first_size --size n=5
// verdict: verified
// run: check % % --function plain=table_for_first_size --size n=5,n_in_first_call=4
// verdict: wrong
// run: check % % --function plain=stale_padding --assume 'n <= 8'
// verdict: wrong
// run: check % % --function plain=in_fours --assume 'n % 4 == 0'
// verdict: verified
// run: check % % --function plain=growing_buffer
// verdict: verified
// run: check % % --function plain=alternating
// verdict: inconclusive
// says: `turn` moves on from call to call
// run: check % % --function plain=remembered
// verdict: inconclusive
// says: remembers where an argument was
#include <stdlib.h>

double plain(int n, const int x[n]) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += x[i] * (i % 4);
  return sum;
}

double never_cleared(int n, const int x[n]) {
  static int sum[1];
  for (int i = 0; i < n; i++) sum[0] += x[i] * (i % 4);
  return sum[0];
}

double cleared_first(int n, const int x[n]) {
  static int sum[1];
  sum[0] = 0;
  for (int i = 0; i < n; i++) sum[0] += x[i] * (i % 4);
  return sum[0];
}

double cleared_last(int n, const int x[n]) {
  static int sum;
  for (int i = 0; i < n; i++) sum += x[i] * (i % 4);
  int result = sum;
  sum = 0;
  return result;
}

double lazy_table(int n, const int x[n]) {
  static int weight[4], ready;
  for (int k = 0; k < 4 && !ready; k++) weight[k] = k;
  ready = 1;
  int sum = 0;
  for (int i = 0; i < n; i++) sum += x[i] * weight[i % 4];
  return sum;
}

double table_for_first_size(int n, const int x[n]) {
  static int *weight;
  if (!weight) {
    weight = malloc(n * sizeof *weight);
    for (int i = 0; i < n; i++) weight[i] = i % 4;
  }
  int sum = 0;
  for (int i = 0; i < n; i++) sum += x[i] * weight[i];
  return sum;
}

double stale_padding(int n, const int x[n]) {
  static int padded[8];
  int sum = 0;
  for (int i = 0; i < n; i++) padded[i] = x[i];
  for (int i = 0; i < 8; i++) sum += padded[i] * (i % 4);
  return sum;
}

double in_fours(int n, const int x[n]) {
  static int four[4];
  int sum = 0;
  for (int i = 0; i < n; i += 4) {
    for (int k = 0; k < 4; k++) four[k] = x[i + k];
    for (int k = 0; k < 4; k++) sum += four[k] * k;
  }
  return sum;
}

double growing_buffer(int n, const int x[n]) {
  static int *copy, room;
  if (n > room) {
    free(copy);
    copy = malloc(n * sizeof *copy);
    room = n;
  }
  int sum = 0;
  for (int i = 0; i < n; i++) copy[i] = x[i];
  for (int i = 0; i < n; i++) sum += copy[i] * (i % 4);
  return sum;
}

double alternating(int n, const int x[n]) {
  static int sums[2], turn;
  turn = !turn;
  for (int i = 0; i < n; i++) sums[turn] += x[i] * (i % 4);
  return sums[turn];
}

double remembered(int n, const int x[n]) {
  static const int *last;
  static int sum;
  if (x == last) return sum;
  last = x;
  sum = 0;
  for (int i = 0; i < n; i++) sum += x[i] * (i % 4);
  return sum;
}
