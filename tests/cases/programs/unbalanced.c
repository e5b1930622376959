// run: check % %
// verdict: refused
// says: #pragma endscop
int main(void) {
  double x[4];
#pragma scop
  for (int i = 0; i < 4; i++) x[i] = i;
}
