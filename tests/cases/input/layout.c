// run: check % % --function kernel
// verdict: verified
// run: check % % --function by_member=by_packed_offset
// verdict: verified
// run: check % % --function by_member=by_natural_offset
// verdict: wrong
// Each assertion holds under gcc and clang. One that failed here would leave nothing verified.
#include <assert.h>
#include <stddef.h>

struct __attribute__((packed)) before { char c; double d; };
struct after { char c; int i; short s; } __attribute__((packed));
struct one_member { char c; int i __attribute__((packed)); double d; };
struct raised { char c; int i __attribute__((aligned(8))); } __attribute__((packed));
enum __attribute__((packed)) small { LOW, HIGH = 200 };
enum __attribute__((packed)) negative { BELOW = -1, ABOVE = 200 };
struct bits { unsigned a : 3, b : 7; char c; };
struct straddling { char c; int a : 20, b : 20; char d; };
struct padded { char c; int : 0; char d; };

#pragma pack(push, outer, 2)
struct two { char c; double d; };
#pragma pack(push, 4)
struct four { float weight; double value; };
#pragma pack(pop, outer)
struct natural { char c; double d; };

void kernel(int n, double x[n]) {
  assert(sizeof(struct before) == 9 && offsetof(struct before, d) == 1);
  assert(sizeof(struct after) == 7 && offsetof(struct after, s) == 5);
  assert(sizeof(struct one_member) == 16 && offsetof(struct one_member, i) == 1);
  assert(sizeof(struct raised) == 16 && offsetof(struct raised, i) == 8);
  assert(sizeof(enum small) == 1 && sizeof(enum negative) == 2);
  assert(sizeof(struct bits) == 4 && offsetof(struct bits, c) == 2);
  assert(sizeof(struct straddling) == 8 && offsetof(struct straddling, d) == 7);
  assert(sizeof(struct padded) == 5 && offsetof(struct padded, d) == 4);
  assert(sizeof(struct two) == 10 && sizeof(struct four) == 12 && sizeof(struct natural) == 16);
  for (int i = 0; i < n; i++) x[i] += 1;
}

void by_member(int n, const struct four x[n], float y[n]) {
  for (int i = 0; i < n; i++) y[i] = 2 * x[i].weight;
}

void by_packed_offset(int n, const struct four x[n], float y[n]) {
  for (int i = 0; i < n; i++) y[i] = 2 * ((const float *)x)[3 * i];
}

void by_natural_offset(int n, const struct four x[n], float y[n]) {
  for (int i = 0; i < n; i++) y[i] = 2 * ((const float *)x)[4 * i];
}
