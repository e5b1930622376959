//! Convex sets as integer matrices, for code that scans them from tables.

use super::context::unexpected;
use super::ffi::Dim;
use super::objects::*;
use crate::verdict::Result;

/// `dims · x + params · p + constant >= 0`
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Inequality {
    pub dims: Vec<i64>,
    pub params: Vec<i64>,
    pub constant: i64,
}

impl BasicSet {
    /// It must have no integer divisions; see [`BasicSet::lift`]. An equality is two of these.
    pub fn inequalities(&self) -> Result<Vec<Inequality>> {
        if self.dim(Dim::Div)? > 0 {
            return Err(unexpected("a polytope has integer divisions"));
        }
        let mut all = Vec::new();
        for constraint in self.constraints()? {
            let factors = |dim| -> Result<Vec<i64>> {
                (0..self.dim(dim)?).map(|at| constraint.coefficient_val(dim, at).integer()).collect()
            };
            let (dims, params) = (factors(Dim::Set)?, factors(Dim::Param)?);
            let inequality = Inequality { dims, params, constant: constraint.constant_val().integer()? };
            all.extend(constraint.is_equality()?.then(|| inequality.opposite()));
            all.push(inequality);
        }
        Ok(all)
    }

    /// The inequalities of the set of `y` for which `matrix · y` is in this one, and those of its shadow on each
    /// prefix of `y`. So loops that each obey those that end with their variable scan it, and seldom idle.
    pub fn loop_bounds(&self, matrix: &[Vec<i64>]) -> Result<Vec<Inequality>> {
        let (space, depth) = (self.space(), matrix.len());
        let linear = |row: &Vec<i64>| {
            let set = |aff: Aff, (at, &factor)| aff.set_coefficient_val(Dim::In, at, &Val::int(factor));
            row.iter().enumerate().fold(Aff::constant(&space, 0), set)
        };
        let rows = matrix.iter().enumerate();
        let function =
            rows.fold(MultiAff::zero(&space.map_from_set()), |all, (at, row)| all.set_at(at, &linear(row)));
        let (mut shadow, mut all) = (self.preimage_multi_aff(&function), Vec::new());
        for rest in (0..=depth).rev() {
            shadow = shadow.remove_dims(Dim::Set, rest, shadow.dim(Dim::Set)? - rest).remove_redundancies();
            all.extend(shadow.inequalities()?);
        }
        all.iter_mut().for_each(|inequality| inequality.dims.resize(depth, 0));
        all.sort();
        all.dedup_by(|looser, tighter| looser.dims == tighter.dims && looser.params == tighter.params);
        Ok(all)
    }
}

impl Inequality {
    /// With `<=` in place of `>=`.
    pub fn opposite(&self) -> Inequality {
        let negated = |factors: &[i64]| factors.iter().map(|factor| -factor).collect();
        Inequality { dims: negated(&self.dims), params: negated(&self.params), constant: -self.constant }
    }
}
