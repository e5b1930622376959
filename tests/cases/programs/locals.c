void filter(int n) {
  double in[n], middle[n], out[n];
#pragma scop
  for (int i = 0; i < n; i++) middle[i] = in[i] + 1;
  for (int i = 0; i < n; i++) out[i] = middle[i] * 2;
#pragma endscop
}
