// run: prove % % --function reference=batched --writes transform:2
// verdict: verified
// run: prove % % --function reference=stale --writes transform:2
// verdict: inconclusive
// says: `pcm`

// Figures 3, 5 and 7 of the widening paper: a function reads one row and writes a whole array.
void transform(const double in[18], double out[36]);

void reference(double buffer[32][18], double pcm[32][18]) {
  double raw[36];
  for (int j = 0; j < 32; j++) {
    transform(buffer[j], raw);
    for (int k = 0; k < 18; k++)
      pcm[j][k] = raw[k] + raw[k + 18];
  }
}

void batched(double buffer[32][18], double pcm[32][18]) {
  double raw[32][36];
  for (int j = 31; j >= 0; j--)
    transform(buffer[j], raw[31 - j]);
  for (int k = 0; k < 18; k++)
    for (int j = 0; j < 32; j++)
      pcm[j][k] = raw[31 - j][k + 18] + raw[31 - j][k];
}

void stale(double buffer[32][18], double pcm[32][18]) {
  double raw[36];
  for (int j = 0; j < 32; j++)
    transform(buffer[j], raw);
  for (int j = 0; j < 32; j++)
    for (int k = 0; k < 18; k++)
      pcm[j][k] = raw[k] + raw[k + 18];
}
