// run: check % % --function plain=by_columns
// verdict: wrong
// says: the rows of an array overlap; --assume 'ldd >= rows && lds >= cols' rules that out
// run: check % % --function plain=by_columns --assume 'ldd >= rows && lds >= cols'
// verdict: verified
// run: check % % --function plain=wrong_stride
// verdict: wrong
// says: rows=2, cols=1, lds=1, ldd=2
void plain(int rows, int cols, const float *src, int lds, float *dst, int ldd) {
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < cols; j++)
      dst[j * ldd + i] = src[i * lds + j];
}

void by_columns(int rows, int cols, const float *src, int lds, float *dst, int ldd) {
  for (int j = 0; j < cols; j++)
    for (int i = 0; i < rows; i++)
      dst[j * ldd + i] = src[i * lds + j];
}

void wrong_stride(int rows, int cols, const float *src, int lds, float *dst, int ldd) {
  for (int j = 0; j < cols; j++)
    for (int i = 0; i < rows; i++)
      dst[j * ldd + i] = src[(ldd < rows ? i : 0) * lds + j];
}
