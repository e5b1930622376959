// run: check ../../../examples/gemm/ref.c ../../../examples/gemm/packed.c --math real
// verdict: verified
// run: check ../../../examples/gemm/ref.c ../../../examples/gemm/packed-wrong-edge.c --math real
// verdict: wrong
// says: packed-wrong-edge.c:58
// says: n=2, m=1, p=1
