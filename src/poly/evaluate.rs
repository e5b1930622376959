//! Functions and sets as plain numbers, to evaluate at many points without isl.
//!
//! A point is the values of the parameters, then those of the dimensions.

use super::ffi::Dim;
use super::objects::*;
use crate::verdict::Result;

/// A quasi-affine function with an integer value.
pub struct Formula {
    coefficients: Vec<i64>,
    constant: i64,
    /// Multiples of the floors of other formulas.
    floors: Vec<(i64, Formula)>,
    denominator: i64,
}

/// A union of conjunctions: each formula is zero if it is marked so, and otherwise not negative.
pub struct Membership(Vec<Vec<(Formula, bool)>>);

impl Formula {
    pub fn new(function: &Aff) -> Result<Formula> {
        let denominator = function.denominator_val();
        let scaled = |value: Val| value.mul(&denominator).integer();
        let (mut coefficients, mut floors) = (Vec::new(), Vec::new());
        for dim in [Dim::Param, Dim::In] {
            for at in 0..function.dim(dim)? {
                coefficients.push(scaled(function.coefficient_val(dim, at))?);
            }
        }
        for at in 0..function.dim(Dim::Div)? {
            let multiple = scaled(function.coefficient_val(Dim::Div, at))?;
            if multiple != 0 {
                floors.push((multiple, Formula::new(&function.div_at(at))?));
            }
        }
        let constant = scaled(function.constant_val())?;
        Ok(Formula { coefficients, constant, floors, denominator: denominator.integer()? })
    }

    pub fn each(function: &MultiAff) -> Result<Vec<Formula>> {
        (0..function.size()?).map(|at| Formula::new(&function.at(at))).collect()
    }

    /// The constant and the coefficients, if it has no division.
    pub fn linear(self) -> Option<(i64, Vec<i64>)> {
        (self.floors.is_empty() && self.denominator == 1).then_some((self.constant, self.coefficients))
    }

    /// Rounded down; it wraps around if the value does not fit.
    pub fn at(&self, point: &[i64]) -> i64 {
        let mut total = self.constant;
        for (coefficient, value) in self.coefficients.iter().zip(point) {
            total = total.wrapping_add(coefficient.wrapping_mul(*value));
        }
        for (multiple, inner) in &self.floors {
            total = total.wrapping_add(multiple.wrapping_mul(inner.at(point)));
        }
        total.div_euclid(self.denominator)
    }
}

impl Membership {
    pub fn new(set: &Set) -> Result<Membership> {
        let constraint = |c: &Constraint| Ok((Formula::new(&c.aff())?, c.is_equality()?));
        let part = |part: &BasicSet| part.constraints()?.iter().map(constraint).collect::<Result<_>>();
        set.compute_divs().basic_sets()?.iter().map(part).collect::<Result<_>>().map(Membership)
    }

    pub fn contains(&self, point: &[i64]) -> bool {
        let holds = |(formula, zero): &(Formula, bool)| match formula.at(point) {
            0 => true,
            value => !zero && value > 0,
        };
        self.0.iter().any(|part| part.iter().all(holds))
    }
}
