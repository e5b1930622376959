//! Symbolic counting: a relation comes in, and the number of points in each image goes out, as a piecewise
//! quasi-polynomial of the source and the parameters.
//!
//! The constant 1 is summed over one dimension after another, the last first. On a convex piece a dimension
//! runs between two quasi-affine bounds, and a polynomial has a closed sum there. Where an integer division
//! involves the dimension, the piece is first split by remainder, which takes the dimension out of the
//! division. This is exponential at worst, so callers run it under [`bounded`](super::bounded).

use super::context::too_hard;
use super::ffi::{Dim, isl, object};
use super::function::merge_pieces;
use super::objects::*;
use super::quasi_polynomial::{QuasiPolynomial, extended};
use crate::verdict::Result;

/// A piecewise quasi-polynomial with integer values. Its pieces are disjoint, and none is empty.
#[derive(Clone)]
pub struct Count {
    space: Space,
    pieces: Vec<(Set, QuasiPolynomial)>,
}

impl Count {
    /// The size of the image of each point; it is defined where that is not empty. Images must be finite.
    pub fn of(relation: &Map) -> Result<Count> {
        let space = relation.space().domain();
        let points = relation.wrap().flatten().reset_tuple_id();
        let mut terms = vec![(points.clone(), QuasiPolynomial::constant(&points.space(), &Val::int(1)))];
        for _ in 0..relation.dim(Dim::Out)? {
            let mut sums = Vec::new();
            for (set, polynomial) in &terms {
                sum_last(set, polynomial, NESTED_DIVISIONS, &mut sums)?;
            }
            terms = sums;
        }
        let nameless = space.tuple("", space.dim(Dim::Set)?);
        let rename = MultiAff::identity(&space.map_from_domain_and_range(&nameless));
        terms.iter().try_fold(Count::nowhere(&space), |total, (set, polynomial)| {
            let pieces = vec![(set.preimage_multi_aff(&rename), polynomial.pullback(&rename)?)];
            total.plus(&Count::new(&space, pieces)?)
        })
    }

    pub fn nowhere(space: &Space) -> Count {
        Count { space: space.clone(), pieces: Vec::new() }
    }

    pub fn constant(domain: &Set, value: i64) -> Result<Count> {
        let space = domain.space();
        Count::new(&space, vec![(domain.clone(), QuasiPolynomial::constant(&space, &Val::int(value)))])
    }

    pub fn pieces(&self) -> &[(Set, QuasiPolynomial)] {
        &self.pieces
    }

    pub fn space(&self) -> &Space {
        &self.space
    }

    pub fn domain(&self) -> Set {
        self.pieces.iter().fold(Set::empty(&self.space), |all, (set, _)| all.union(set)).coalesce()
    }

    /// The sum, on the union of the domains.
    pub fn plus(&self, other: &Count) -> Result<Count> {
        let space = self.space.align_params(&other.space);
        let (mine, theirs) = (self.domain(), other.domain());
        let mut pieces = Vec::new();
        for (set, left) in &self.pieces {
            pieces.push((set.subtract(&theirs), left.clone()));
            for (part, right) in &other.pieces {
                pieces
                    .push((set.intersect(part), left.align_params(&space).add(&right.align_params(&space))));
            }
        }
        pieces.extend(other.pieces.iter().map(|(set, right)| (set.subtract(&mine), right.clone())));
        Count::new(&space, pieces)
    }

    /// This count of the result of `function`.
    pub fn pullback(&self, function: &PwMultiAff) -> Result<Count> {
        let mut pieces = Vec::new();
        for (domain, function) in function.pieces()? {
            for (set, polynomial) in &self.pieces {
                pieces.push((
                    set.preimage_multi_aff(&function).intersect(&domain),
                    polynomial.pullback(&function)?,
                ));
            }
        }
        Count::new(&function.domain_space().align_params(&self.space), pieces)
    }

    /// On a subset of its space, or of the parameters.
    pub fn restricted(&self, context: &Set) -> Result<Count> {
        let cut = if context.is_params()? { Set::intersect_params } else { Set::intersect };
        let pieces = self.pieces.iter().map(|(set, polynomial)| (cut(set, context), polynomial.clone()));
        Count::new(&self.space.align_params(&context.space()), pieces.collect())
    }

    /// The same function, if every piece is quasi-affine.
    pub fn affine(&self) -> Result<Option<PwAff>> {
        let mut function = PwAff::constant(&self.space, 0).intersect_domain(&Set::empty(&self.space));
        for (set, polynomial) in &self.pieces {
            let Some(value) = polynomial.affine()? else { return Ok(None) };
            function = function.union_add(&PwAff::alloc(set, &value));
        }
        function.checked().map(Some)
    }

    /// Whether the two are shown to be equal wherever both are defined.
    pub fn agrees_with(&self, other: &Count) -> Result<bool> {
        let space = self.space.align_params(&other.space);
        for (set, left) in &self.pieces {
            for (part, right) in &other.pieces {
                let difference = left.align_params(&space).sub(&right.align_params(&space));
                if !difference.vanishes_on(&set.intersect(part).align_params(&space))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The value at a point of its space; `None` outside the domain.
    pub fn at(&self, point: &Point) -> Result<Option<i64>> {
        for (set, polynomial) in &self.pieces {
            if Set::from_point(point).is_subset(set)? {
                return polynomial.eval(point).integer().map(Some);
            }
        }
        Ok(None)
    }

    /// In isl's notation, less what `context` implies.
    pub fn describe(&self, context: &Set) -> Result<String> {
        if let Some(function) = self.affine()? {
            return Ok(function.gist(context).checked()?.to_string());
        }
        let piece = |(set, polynomial): &(Set, QuasiPolynomial)| Piecewise::alloc(set, polynomial);
        let all = self.pieces.iter().map(piece).reduce(|all, more| all.add_disjoint(&more));
        Ok(all.expect("some piece is not affine").gist(context).checked()?.to_string())
    }

    fn new(space: &Space, pieces: Vec<(Set, QuasiPolynomial)>) -> Result<Count> {
        let mut kept = Vec::new();
        for (set, polynomial) in pieces {
            if !set.is_empty()? {
                // Rounding down changes no value, and may let one piece serve for other remainders too.
                let rounded = polynomial.affine()?.map(|value| QuasiPolynomial::from_aff(&value.floor()));
                let polynomial = rounded.unwrap_or(polynomial).align_params(space).checked()?;
                kept.push((set.align_params(space), polynomial));
            }
        }
        let pieces = merge_pieces(kept, |left, right, set| left.sub(right).vanishes_on(set))?;
        Ok(Count { space: space.clone(), pieces })
    }
}

object!(Piecewise, isl_pw_qpolynomial_copy, isl_pw_qpolynomial_free, isl_pw_qpolynomial_to_str);

isl! { Piecewise:
    fn alloc(set: &Set, qp: &QuasiPolynomial) -> Piecewise = isl_pw_qpolynomial_alloc;
    fn add_disjoint(self, other: &Piecewise) -> Piecewise = isl_pw_qpolynomial_add_disjoint;
    fn gist(self, context: &Set) -> Piecewise = isl_pw_qpolynomial_gist;
}

/// The most remainders that one dimension is split into.
const LONGEST_PERIOD: i64 = 256;

/// How often a dimension is split, one division lying within another.
const NESTED_DIVISIONS: usize = 3;

/// Adds terms whose sum is that of `polynomial` over the last dimension of `set`.
fn sum_last(
    set: &Set,
    polynomial: &QuasiPolynomial,
    splits: usize,
    sums: &mut Vec<(Set, QuasiPolynomial)>,
) -> Result<()> {
    let last = set.dim(Dim::Set)? - 1;
    for part in set.coalesce().compute_divs().make_disjoint().basic_sets()? {
        let period = period(&part, polynomial, last)?;
        let part = Set::from_basic_set(&part);
        let range = part.split_at(last);
        if range.is_single_valued()? {
            for (domain, value) in PwMultiAff::from_map(&range).at(0).pieces()? {
                sums.push((domain, polynomial.pullback(&extended(&value))?));
            }
        } else if let Some(period) = period {
            if splits == 0 || period > LONGEST_PERIOD {
                return Err(too_hard("a set has too many remainders to be counted"));
            }
            let identity = MultiAff::identity(&part.space().map_from_set());
            let multiple = identity.at(last).scale_val(&Val::int(period));
            for remainder in 0..period as i32 {
                let spread = identity.set_at(last, &multiple.add_constant_si(remainder));
                sum_last(
                    &part.preimage_multi_aff(&spread),
                    &polynomial.pullback(&spread)?,
                    splits - 1,
                    sums,
                )?;
            }
        } else {
            let highs = range.lexmax_pw_multi_aff().at(0).pieces()?;
            for (below, low) in range.lexmin_pw_multi_aff().at(0).pieces()? {
                for (above, high) in &highs {
                    let domain = below.intersect(above);
                    if !domain.is_empty()? {
                        sums.push((domain, polynomial.sum(&low, high)?));
                    }
                }
            }
        }
    }
    Ok(())
}

/// If any integer division involves the dimension, the step of it that changes the innermost by integers.
fn period(set: &BasicSet, polynomial: &QuasiPolynomial, dimension: usize) -> Result<Option<i64>> {
    let mut fractions: Vec<Aff> = (0..set.dim(Dim::Div)?).map(|at| set.div_at(at)).collect();
    for factor in polynomial.products()?.into_iter().flat_map(|(_, factors)| factors) {
        fractions.extend((0..factor.dim(Dim::Div)?).map(|at| factor.div_at(at)));
    }
    let mut period = None;
    for fraction in fractions {
        if fraction.involves_dims(Dim::In, dimension, 1)? {
            let step = fraction.coefficient_val(Dim::In, dimension).den_val().integer()?;
            period = Some(
                num_integer::lcm(period.unwrap_or(1), step.min(LONGEST_PERIOD + 1)).min(LONGEST_PERIOD + 1),
            );
        }
    }
    Ok(period)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::poly::bounded;

    #[test]
    fn counts_agree_with_enumeration() -> Result<()> {
        for constraints in [
            "0 <= i < n and 0 <= j < x and k = 0",
            "0 <= k <= j <= i < n + x",
            "0 <= i < n and 0 <= j < n and 0 <= k < 3 and (i <= x or j <= x)",
            "0 <= i < n and i mod 2 = x mod 2 and 0 <= 3j <= i and k = j",
            "0 <= i <= n and 0 <= 2j <= i + x and 0 <= k <= j",
            "0 <= i < n and j = floor(i / 32) and -x <= k < x and k mod 3 = 1",
            "0 <= i < n and i + j = x and 0 <= k <= floor(floor(i / 2) / 2)",
        ] {
            let relation = Map::parse(&format!("[n] -> {{ S[x] -> T[i, j, k] : {constraints} }}"));
            let count = bounded(500_000, || Count::of(&relation))?;
            for point in Set::parse("[n] -> { S[x] : -1 <= n <= 8 and -1 <= x <= 6 }").points()? {
                let points = Set::from_point(&point).apply(&relation).points()?.len() as i64;
                assert_eq!(count.at(&point)?.unwrap_or(0), points, "{constraints} at {point}");
            }
        }
        Ok(())
    }

    #[test]
    fn an_affine_count_has_one_piece() -> Result<()> {
        let same_parity = Map::parse("{ [t] -> [s] : 0 <= s <= t and (t - s) mod 2 = 0 }");
        let count = Count::of(&same_parity)?.affine()?.expect("it is affine");
        assert!(count.is_equal(&PwAff::parse("{ [t] -> [floor(t / 2) + 1] : t >= 0 }"))?);
        assert_eq!(count.n_piece()?, 1);
        Ok(())
    }

    #[test]
    fn an_infinite_set_has_no_count() {
        assert!(Count::of(&Map::parse("{ [] -> [i] : i >= 0 }")).is_err());
    }
}
