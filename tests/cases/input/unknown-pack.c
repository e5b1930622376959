// run: check % % --function kernel
// verdict: inconclusive
// says: pack
// Only clang expands the macro.
#define BYTES 2
#pragma pack(BYTES)
struct pair { char c; double d; };

void kernel(int n, struct pair x[n]) {
  for (int i = 0; i < n; i++) x[i].d += 1;
}
