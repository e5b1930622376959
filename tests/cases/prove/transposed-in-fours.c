// run: prove % % --function transpose=in_fours
// verdict: verified

// isl 0.27 fails to coalesce the last writers of this nest, which must not end the proof.
void transpose(int rows, int cols, const float src[rows][cols], float dst[cols][rows]) {
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < cols; j++) dst[j][i] = src[i][j];
}

#define MIN(a, b) ((a) < (b) ? (a) : (b))

void in_fours(int rows, int cols, const float src[rows][cols], float dst[cols][rows]) {
  int r4 = rows & ~3, c4 = cols & ~3;
  for (int I = 0; I < r4; I += 64)
    for (int J = 0; J < c4; J += 64)
      for (int i = I; i < MIN(I + 64, r4); i += 4)
        for (int j = J; j < MIN(J + 64, c4); j += 4) {
#define MOVE(y, x) { float t = src[i + y][j + x]; dst[j + x][i + y] = t; }
#define ROW(y) MOVE(y, 0) MOVE(y, 1) MOVE(y, 2) MOVE(y, 3)
          ROW(0) ROW(1) ROW(2) ROW(3)
        }
  for (int i = 0; i < r4; i++)
    for (int j = c4; j < cols; j++) dst[j][i] = src[i][j];
  for (int i = r4; i < rows; i++)
    for (int j = 0; j < cols; j++) dst[j][i] = src[i][j];
}
