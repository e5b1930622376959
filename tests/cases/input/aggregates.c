// run: check % % --function kernel
// verdict: verified
// Each assertion holds under gcc and clang. One that failed here would leave nothing verified.
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

enum colour { RED, GREEN = 5, BLUE };
typedef struct { int x, y; } point;
struct shape { char tag; point corner[2]; struct { long id; }; struct shape *next; };

static const int table[][3] = {{1}, 2, 3, 4, [3] = {[1 ... 2] = 7}};
static const char word[] = "a\tb";

static point mirrored(point p)
{
  int x = p.x;
  p.x = p.y, p.y = x;
  return p;
}

static void all(void)
{
  assert(BLUE == 6 && sizeof table == 48 && sizeof word == 4 && word[1] == '\t');
  assert(table[0][0] == 1 && table[0][2] == 0 && table[1][2] == 4 && table[2][1] == 0 && table[3][2] == 7);
  assert(sizeof(struct shape) == 40 && offsetof(struct shape, corner[1].y) == 16);
  point p = {.y = 2, .x = 1}, q = mirrored(p);
  assert(p.x == 1 && q.x == 2 && mirrored(q).y == 2 && (p.x ? p : q).y == 2);
  struct shape s = {'s', q, 5, 6, .id = 9}, t = s;
  t.next = &s;
  t.next->corner[1] = (point){8};
  assert(s.corner[1].x == 8 && s.corner[1].y == 0 && t.corner[1].y == 6 && t.corner[0].x == 2 && t.id == 9);
  p = (point){p.y, p.x};
  assert(p.x == 2 && p.y == 1);
  int *row = (int[]){1, 2, 3}, (*grid)[3] = calloc(2, sizeof *grid), *aligned;
  assert(posix_memalign((void **)&aligned, 64, 8) == 0);
  aligned[1] = grid[1][1] = row[2];
  assert(grid[1][1] == 3 && grid[1][2] == 0 && aligned[1] == 3);
  free(grid), free(aligned);
}

void kernel(int n, double A[n])
{
  all();
  for (int i = 0; i < n; i++)
    A[i] += 1;
}
