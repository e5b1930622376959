// run: check % % --engine values --function move=move_copies
// verdict: verified
// run: check % % --engine values --function move=move_wrong_field
// verdict: wrong
// says: p[0].y
// run: check % % --engine values --function rotate=rotate_parts --math real
// verdict: verified
// run: check % % --engine values --function rotate=rotate_conjugate --math real
// verdict: wrong
// run: check % % --engine values --function rotate=rotate_commuted
// verdict: verified
// run: check % % --engine values --function swap=swap_through_copy
// verdict: verified
// run: check % % --engine values --function swap=swap_pointers
// verdict: wrong
// run: check % % --engine values --function levels=levels_buffered
// verdict: verified
// says: pure: loudness
// run: check % % --engine values --function levels=levels_mirrored
// verdict: wrong
#include <complex.h>
#include <string.h>

struct particle { char kind; float mass; double x, y; };

void move(int n, struct particle p[n])
{
  for (int i = 0; i < n; i++)
    p[i].x += p[i].mass, p[i].y -= p[i].kind;
}

static struct particle moved(struct particle p) { return (struct particle){p.kind, p.mass, p.mass + p.x, p.y - p.kind}; }
void move_copies(int n, struct particle p[n]) { while (n--) p[n] = moved(p[n]); }

void move_wrong_field(int n, struct particle p[n])
{
  for (int i = 0; i < n; i++)
    p[i].x += p[i].mass, p[i].y -= p[i].mass;
}

void rotate(int n, double complex w, double complex z[n]) { for (int i = 0; i < n; i++) z[i] = z[i] * w + I; }
void rotate_commuted(int n, double complex w, double complex z[n]) { while (n--) z[n] = I + w * z[n]; }
void rotate_conjugate(int n, double complex w, double complex z[n]) { while (n--) z[n] = I + conj(w) * z[n]; }

void rotate_parts(int n, double complex w, double complex z[n])
{
  for (double *part = (double *)z; n--; part += 2) {
    double re = part[0], im = part[1];
    part[0] = re * creal(w) - im * cimag(w);
    part[1] = re * cimag(w) + im * creal(w) + 1;
  }
}

void swap(int m, double **A)
{
  for (int j = 0; j < m; j++) {
    double first = A[0][j];
    A[0][j] = A[1][j], A[1][j] = first;
  }
}

void swap_through_copy(int m, double **A)
{
  double first[m];
  memcpy(first, A[0], sizeof first);
  memcpy(A[0], A[1], sizeof first);
  memcpy(A[1], first, sizeof first);
}

/* The caller may hold the rows by other pointers. */
void swap_pointers(int m, double **A)
{
  double *first = A[0];
  A[0] = A[1], A[1] = first;
}

double loudness(int m, const double row[m]);

void levels(int n, int m, double A[n][m], double y[n]) { for (int i = 0; i < n; i++) y[i] = loudness(m, A[i]); }

void levels_buffered(int n, int m, double A[n][m], double y[n])
{
  double row[m];
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < m; j++)
      row[j] = A[i][j];
    y[i] = loudness(m, row);
  }
}

void levels_mirrored(int n, int m, double A[n][m], double y[n])
{
  double row[m];
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < m; j++)
      row[m - 1 - j] = A[i][j];
    y[i] = loudness(m, row);
  }
}
