//! Quasi-polynomials: sums of products of quasi-affine functions, with rational coefficients.
//!
//! isl keeps them in a normal form. Taking one apart into its products gives all that isl lacks: composition,
//! the test for being affine, and sums over a range.

use super::ffi::{Dim, isl, object};
use super::objects::*;
use crate::verdict::Result;

object!(QuasiPolynomial, isl_qpolynomial_copy, isl_qpolynomial_free);
object!(Term, isl_term_copy, isl_term_free);

impl QuasiPolynomial {
    /// Each term, as a coefficient and factors. A factor is a variable or an integer division.
    pub fn products(&self) -> Result<Vec<(Val, Vec<Aff>)>> {
        let space = self.domain_space();
        let product = |term: Term| {
            let mut factors = Vec::new();
            for dim in [Dim::Param, Dim::Set, Dim::Div] {
                for at in 0..term.dim(dim)? {
                    let factor = || match dim {
                        Dim::Div => term.div_at(at).floor(),
                        _ => Aff::variable(&space, dim, at),
                    };
                    factors.extend((0..term.exponent(dim, at)?).map(|_| factor()));
                }
            }
            Ok((term.coefficient(), factors))
        };
        self.terms()?.into_iter().map(product).collect()
    }

    pub fn affine(&self) -> Result<Option<Aff>> {
        let space = self.domain_space();
        let (mut sum, one) = (Aff::constant(&space, 0), Aff::constant(&space, 1));
        for (coefficient, factors) in self.products()? {
            if factors.len() > 1 {
                return Ok(None);
            }
            sum = sum.add(&factors.first().unwrap_or(&one).scale_val(&coefficient));
        }
        sum.checked().map(Some)
    }

    /// This polynomial of the results of `function`.
    pub fn pullback(&self, function: &MultiAff) -> Result<QuasiPolynomial> {
        let function = function.align_params(&self.domain_space());
        let terms = self.products()?.into_iter().map(|(scale, factors)| product(&scale, &factors, &function));
        Ok(terms.fold(QuasiPolynomial::zero(&function.domain_space()), |sum, term| sum.add(&term)))
    }

    /// The sum as the last dimension runs from `low` to `high`, which are functions of the others. No integer
    /// division may involve that dimension.
    pub fn sum(&self, low: &Aff, high: &Aff) -> Result<QuasiPolynomial> {
        let (space, last) = (low.domain_space(), low.dim(Dim::In)?);
        let others = extended(low);
        let mut sum = QuasiPolynomial::zero(&space);
        for (coefficient, factors) in self.products()? {
            let (mut degree, mut constant) = (0, Vec::new());
            for factor in factors {
                if factor.involves_dims(Dim::In, last, 1)? { degree += 1 } else { constant.push(factor) }
            }
            sum = sum.add(&product(&coefficient, &constant, &others).mul(&power_sum(degree, low, high)));
        }
        Ok(sum)
    }

    /// Whether it is shown to be zero throughout `set`.
    pub fn vanishes_on(&self, set: &Set) -> Result<bool> {
        for part in set.parts()? {
            let zero = match self.gist(&part).affine()? {
                Some(value) => part.is_subset(&PwAff::from_aff(&value).zero_set())?,
                None => part.is_empty()?,
            };
            if !zero {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The function from `x` to the nameless tuple `[x, last(x)]`.
pub(super) fn extended(last: &Aff) -> MultiAff {
    let space = last.domain_space();
    MultiAff::identity(&space.map_from_set()).flat_range_product(&MultiAff::from_aff(last))
}

fn product(coefficient: &Val, factors: &[Aff], function: &MultiAff) -> QuasiPolynomial {
    let space = function.domain_space();
    let pulled =
        |factor: &Aff| QuasiPolynomial::from_aff(&factor.align_params(&space).pullback_multi_aff(function));
    factors
        .iter()
        .fold(QuasiPolynomial::constant(&space, coefficient), |all, factor| all.mul(&pulled(factor)))
}

/// The sum of `z^degree` for `low <= z <= high`. The differences `(z + 1)^(d + 1) - z^(d + 1)` telescope, and
/// their binomial expansion gives each sum from the lower ones.
fn power_sum(degree: usize, low: &Aff, high: &Aff) -> QuasiPolynomial {
    let (first, end) = (QuasiPolynomial::from_aff(low), QuasiPolynomial::from_aff(&high.add_constant_si(1)));
    let mut sums: Vec<QuasiPolynomial> = Vec::new();
    for power in 1..=degree + 1 {
        let mut rest = end.pow(power).sub(&first.pow(power));
        for (lower, sum) in sums.iter().enumerate() {
            rest = rest.sub(&sum.scale_val(&Val::int(num_integer::binomial(power, lower) as i64)));
        }
        sums.push(rest.scale_val(&Val::int(1).div(&Val::int(power as i64))));
    }
    sums.swap_remove(degree)
}

isl! { QuasiPolynomial:
    fn from_aff(aff: &Aff) -> QuasiPolynomial = isl_qpolynomial_from_aff;
    fn zero(domain: &Space) -> QuasiPolynomial = isl_qpolynomial_zero_on_domain;
    fn constant(domain: &Space, val: &Val) -> QuasiPolynomial = isl_qpolynomial_val_on_domain;
    fn domain_space(self as keep) -> Space = isl_qpolynomial_get_domain_space;
    fn align_params(self, model: &Space) -> QuasiPolynomial = isl_qpolynomial_align_params;
    fn add(self, other: &QuasiPolynomial) -> QuasiPolynomial = isl_qpolynomial_add;
    fn sub(self, other: &QuasiPolynomial) -> QuasiPolynomial = isl_qpolynomial_sub;
    fn mul(self, other: &QuasiPolynomial) -> QuasiPolynomial = isl_qpolynomial_mul;
    fn pow(self, power: usize) -> QuasiPolynomial = isl_qpolynomial_pow;
    fn scale_val(self, v: &Val) -> QuasiPolynomial = isl_qpolynomial_scale_val;
    fn gist(self, context: &Set) -> QuasiPolynomial = isl_qpolynomial_gist;
    fn eval(self, pnt: &Point) -> Val = isl_qpolynomial_eval;
    each terms -> Term = isl_qpolynomial_foreach_term;
}

isl! { Term:
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_term_dim;
    fn exponent(self as keep, dim: Dim, pos: usize) -> Result<usize> = isl_term_get_exp;
    fn div_at(self as keep, pos: usize) -> Aff = isl_term_get_div;
    fn coefficient(self as keep) -> Val = isl_term_get_coefficient_val;
}
