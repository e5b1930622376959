double pick(double *table, int i) { return table[i & 1]; }
