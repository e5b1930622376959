double in[8], out[8];

int main(void) {
  for (int i = 0; i < 8; i++) in[i] = i;
  for (int t = 0; t < 3; t++) {
#pragma scop
    for (int i = 0; i < 8; i++) out[i] += in[i];
#pragma endscop
  }
  return out[1];
}
