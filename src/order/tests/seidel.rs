//! The paper's example (section 4.3): recursive Seidel at T = 2 and N = 4, right (Table 3) and wrong (Table 4).

use super::*;
use crate::verdict::{Evidence, Instance};

const REFERENCE: &str = "
void seidel(int T, int N, double A[N][N]) {
  for (int t = 0; t < T; t++)
    for (int i = 1; i < N; i++)
      for (int j = 1; j < N; j++)
        A[i][j] = A[i - 1][j] + A[i][j - 1];
}";

/// Figure 6. Just before operation number `stop` it makes a foreign write to that operation's cell, and the
/// diagnosis of that names the instance which the checker would have matched.
const RECURSIVE: &str = "
static void quadrants(int ilo, int ihi, int jlo, int jhi, int N, double A[N][N], int *left, int swap) {
  int i = (ilo + ihi) / 2, j = (jlo + jhi) / 2;
  if (ilo > ihi || jlo > jhi) return;
  if (ilo == ihi && jlo == jhi) {
    if (--*left == 0) A[ilo][jlo] = 0;
    A[ilo][jlo] = A[ilo - 1][jlo] + A[ilo][jlo - 1];
    return;
  }
  quadrants(ilo, i, jlo, j, N, A, left, swap);
  quadrants(ilo, i, j + 1, jhi, N, A, left, swap);
  if (swap != 2) quadrants(i + 1, ihi, jlo, j, N, A, left, swap);
  quadrants(i + 1, ihi, j + 1, jhi, N, A, left, swap);
  if (swap == 2) quadrants(i + 1, ihi, jlo, j, N, A, left, swap);
}
void seidel(int T, int N, double A[N][N], int stop, int swap) {
  int left = stop;
  for (int t = 0; t < T; t++) quadrants(1, N - 1, 1, N - 1, N, A, &left, swap);
}";

/// The column "Write" of Table 3, for one time step.
const WRITES: [(i64, i64); 9] = [(1, 1), (1, 2), (2, 1), (2, 2), (1, 3), (2, 3), (3, 1), (3, 2), (3, 3)];

fn dependence(finding: &Finding) -> [Option<Vec<i64>>; 2] {
    let Evidence::Dependence { from, to } = finding.evidence.clone() else { panic!("{finding:?}") };
    [from, to].map(|instance| instance.map(|Instance { iteration, .. }| iteration))
}

#[test]
fn tables_3_and_4() {
    let points: Vec<_> = (1..=19).map(|stop| vec![2, 4, stop, 1]).chain([vec![2, 4, 19, 2]]).collect();
    for algorithm in [Algorithm::A, Algorithm::B] {
        let found = violations((REFERENCE, RECURSIVE), algorithm, Tier::Quick, &points).unwrap();
        let rows = [0, 1].into_iter().flat_map(|t| WRITES.map(|(i, j)| (t, i, j)));
        for ((t, i, j), finding) in rows.zip(&found) {
            let finding = finding.as_ref().unwrap();
            assert!(finding.message.contains(&format!("A[{i}][{j}]")), "{finding:?}");
            assert_eq!(dependence(finding)[1], Some(vec![t, i, j]));
        }
        assert!(found[18].is_none());

        let swapped = found[19].as_ref().unwrap();
        assert_eq!(
            (swapped.kind, &*swapped.labels[0].1),
            ("too-soon", "A[2][1] still holds its input value")
        );
        assert_eq!(dependence(swapped), [Some(vec![0, 2, 1]), Some(vec![0, 2, 2])]);
    }
}
