// run: prove % % --function reference=alternating
// verdict: verified
// run: prove % % --function plus_four=two_plus_two
// verdict: verified
// run: prove % % --function plus_four=alternating
// verdict: wrong

// Figure 3 of the recurrence paper, and its variant with constants folded inside the recurrence.
int f(int);
int g(int);

#define PLAIN(extra) \
  int A[N]; \
  A[0] = In[0]; \
  for (int i = 1; i < N; i++) \
    A[i] = f(In[i]) + g(A[i - 1]) extra; \
  return A[N - 1];

#define ALTERNATING(extra) \
  int R[N], B[N], C[N]; \
  R[0] = In[0]; \
  for (int i = 1; i < N; i++) { \
    if (i % 2 == 0) { \
      B[i] = f(In[i]) extra; \
      C[i] = g(R[i - 1]) extra; \
    } else { \
      B[i] = g(R[i - 1]) extra; \
      C[i] = f(In[i]) extra; \
    } \
    R[i] = B[i] + C[i]; \
  } \
  return R[N - 1];

int reference(int N, int In[N]) { PLAIN() }
int alternating(int N, int In[N]) { ALTERNATING() }
int plus_four(int N, int In[N]) { PLAIN(+ 4) }
int two_plus_two(int N, int In[N]) { ALTERNATING(+ 2) }
