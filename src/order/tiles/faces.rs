//! A convex set of states comes in; a table for `runtime/order/faces.c` goes out.
//!
//! A face of a skewed tile is a thin slab that lies along no axis. Each direction in which the set is thin becomes
//! an outer coordinate, so the innermost one runs along the face, and its rows are long.

use serde::Serialize;

use crate::poly::{BasicSet, Dim, Inequality};
use crate::verdict::Result;

/// As `lc_face`.
#[derive(Serialize)]
pub struct Face {
    end: Vec<usize>,
    bounds: Vec<Bound>,
    steps: Vec<Vec<i64>>,
}

#[derive(Serialize)]
struct Bound {
    form: usize,
    constant: i64,
    factors: Vec<i64>,
}

/// `LC_FACE_DEPTH` and `LC_FACE_BOUNDS`.
const MOST_DEPTH: usize = 8;
const MOST_BOUNDS: usize = 128;

/// With parameters of 24 bits, nothing overflows.
const LARGEST_FACTOR: i64 = 1 << 12;
const LARGEST_CONSTANT: i64 = 1 << 30;

/// The widest slab that counts as thin.
const THIN: i64 = 7;

impl Face {
    /// `forms` collects the factors of the parameters. `None` if the set does not fit in a table.
    pub fn of(states: &BasicSet, forms: &mut Vec<Vec<i64>>) -> Result<Option<Face>> {
        let rank = states.dim(Dim::Set)? - 1;
        let lifted = states.lift().flatten();
        let basis = basis(&lifted.inequalities()?, lifted.dim(Dim::Set)?, rank);
        let (depth, mut inequalities) = (basis.len(), lifted.loop_bounds(&basis)?);
        let level = |inequality: &Inequality| inequality.dims.iter().rposition(|&factor| factor != 0);
        inequalities.sort_by_key(level);
        let bounds =
            |at, sign| inequalities.iter().any(|it| level(it) == Some(at) && it.dims[at].signum() == sign);
        let mut factors =
            inequalities.iter().flat_map(|it| it.dims.iter().chain(&it.params)).chain(basis.iter().flatten());
        let fits = depth <= MOST_DEPTH
            && inequalities.len() <= MOST_BOUNDS
            && (0..depth).all(|at| bounds(at, 1) && bounds(at, -1))
            && factors.all(|factor| factor.abs() <= LARGEST_FACTOR)
            && inequalities.iter().all(|it| it.constant.abs() <= LARGEST_CONSTANT);
        if !fits {
            return Ok(None);
        }
        let end = (0..=depth).map(|at| inequalities.partition_point(|it| level(it) < Some(at))).collect();
        let bounds = inequalities.into_iter().map(|Inequality { dims, params, constant }| {
            let form = forms.iter().position(|form| *form == params).unwrap_or(forms.len());
            forms.extend((form == forms.len()).then_some(params));
            Bound { form, constant, factors: dims }
        });
        let steps = (0..depth).map(|at| basis[..=rank].iter().map(|row| row[at]).collect()).collect();
        Ok(Some(Face { end, bounds: bounds.collect(), steps }))
    }
}

/// A unimodular matrix that gives the subscripts, the version and the divisions from the coordinates of the scan.
fn basis(inequalities: &[Inequality], depth: usize, rank: usize) -> Vec<Vec<i64>> {
    let is_thin = |low: &&Inequality| {
        let top = low.opposite();
        inequalities
            .iter()
            .any(|it| it.dims == top.dims && it.params == top.params && it.constant + low.constant <= THIN)
    };
    let mut normals: Vec<_> = inequalities.iter().filter(is_thin).map(|it| it.dims.clone()).collect();
    let mut basis: Vec<Vec<i64>> =
        (0..depth).map(|row| (0..depth).map(|at| i64::from(row == at)).collect()).collect();
    // The version is given up first, as a run may have a slope at no cost.
    let mut free: Vec<usize> = (rank + 1..depth).chain(0..=rank).collect();
    let mut order = Vec::new();
    while let Some(normal) = normals.pop() {
        let divisor = normal.iter().fold(0, |all, &factor| num_integer::gcd(all, factor)).max(1);
        let Some(found) = free.iter().rposition(|&at| normal[at].abs() == divisor) else { continue };
        let thin = free.remove(found);
        order.push(thin);
        for row in basis.iter_mut().chain(&mut normals) {
            let share = row[thin] * normal[thin].signum();
            row.iter_mut().zip(&normal).for_each(|(factor, part)| *factor -= share * (part / divisor));
            row[thin] = share;
        }
    }
    // The coordinate that moves the outermost subscript comes first, so the last stays within a row if any does.
    free.sort_by_key(|&at| basis[..rank].iter().position(|row| row[at] != 0));
    order.extend(free);
    basis.iter().map(|row| order.iter().map(|&at| row[at]).collect()).collect()
}
