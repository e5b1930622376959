/* Each tiled kernel is both variants: its tile sizes are parameters under -DPARAMETRIC, else macros. */
#ifdef PARAMETRIC
#define TILE(size) , int size
#else
#define TILE(size)
#endif

#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
