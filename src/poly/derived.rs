//! What isl has no single function for, or none that fits the `isl!` macro.

use std::ffi::c_char;

use super::context::current;
use super::ffi::{Argument, Raw, Returned};
use super::*;

impl Id {
    pub fn new(name: &str) -> Id {
        unsafe extern "C" {
            fn isl_id_alloc(ctx: Raw, name: *const c_char, user: Raw) -> Raw;
        }
        let mut strings = Vec::new();
        // SAFETY: isl copies the name.
        unsafe { Returned::receive(isl_id_alloc(current(), name.keep(&mut strings), std::ptr::null_mut())) }
    }
}

impl Val {
    pub fn wide(value: i128) -> Val {
        i64::try_from(value).map_or_else(|_| Val::parse(&value.to_string()), Val::int)
    }

    /// `None` for a fraction, an infinity, NaN, or an integer that does not fit.
    pub fn to_i64(&self) -> Result<Option<i64>> {
        let fits = self.is_int()? && self.abs().le(&Val::int(i64::MAX))?;
        fits.then(|| self.numerator()).transpose()
    }

    /// The value of what must be a small integer.
    pub fn integer(&self) -> Result<i64> {
        let large = || crate::verdict::Finding::new(TOO_HARD, format!("the number {self} is too large"));
        self.to_i64()?.ok_or_else(|| large().undecided())
    }
}

impl Space {
    /// The space of parameters with these names.
    pub fn with_params<S: AsRef<str>>(names: &[S]) -> Space {
        let named = |space: Space, (at, name): (usize, &S)| space.set_dim_name(Dim::Param, at, name.as_ref());
        names.iter().enumerate().fold(Space::params_alloc(names.len()), named)
    }

    /// The space `name[...]` of sets, with the parameters of this one. An empty name gives no name.
    pub fn tuple(&self, name: &str, dimensions: usize) -> Space {
        let space = self.params().set_from_params().add_dims(Dim::Set, dimensions);
        if name.is_empty() { space } else { space.set_tuple_name(Dim::Set, name) }
    }
}

impl Aff {
    pub fn constant(domain: &Space, value: i64) -> Aff {
        Aff::val_on_domain(&LocalSpace::from_space(domain), &Val::int(value))
    }

    /// A parameter, or with [`Dim::Set`] a dimension of the domain.
    pub fn variable(domain: &Space, dim: Dim, position: usize) -> Aff {
        Aff::var_on_domain(&LocalSpace::from_space(domain), dim, position)
    }
}

impl PwAff {
    pub fn constant(domain: &Space, value: i64) -> PwAff {
        PwAff::from_aff(&Aff::constant(domain, value))
    }

    /// A parameter, or with [`Dim::Set`] a dimension of the domain.
    pub fn variable(domain: &Space, dim: Dim, position: usize) -> PwAff {
        PwAff::from_aff(&Aff::variable(domain, dim, position))
    }

    /// The value, if it is one and the same wherever it is defined.
    pub fn as_constant(&self) -> Result<Option<Val>> {
        if !self.is_cst()? || self.n_piece()? == 0 {
            return Ok(None);
        }
        let least = self.min_val();
        Ok((least.is_rat()? && least.is_equal(&self.max_val())?).then_some(least))
    }
}

impl Point {
    pub fn coordinates(&self, dim: Dim) -> Result<Vec<i64>> {
        (0..self.space().dim(dim)?).map(|at| self.coordinate_val(dim, at).integer()).collect()
    }
}

impl Map {
    /// The relation from `domain` to the tuple `name[values]`.
    pub fn from_values(domain: &Set, name: &str, values: &[PwAff]) -> Map {
        let join = |map: Map, value| map.flat_range_product(&Map::from_pw_aff(value));
        let map = values.iter().fold(Map::from_domain(domain), join);
        if name.is_empty() { map } else { map.set_tuple_name(Dim::Out, name) }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::session::Session;
    use crate::verdict::Stop;

    #[test]
    fn sets_are_compared_by_meaning() -> Result<()> {
        let halves = Set::parse("[n] -> { [i] : 0 <= i < n and (i < 5 or i >= 5) }");
        assert!(halves.is_equal(&Set::parse("[n] -> { [i] : 0 <= i <= n - 1 }"))?);
        let points = halves.fix_si(Dim::Param, 0, 3).points()?;
        assert_eq!(points.len(), 3);
        assert_eq!(PwAff::parse("{ [i] -> [max(i, 0)] }").pieces()?.len(), 2);
        Ok(())
    }

    #[test]
    fn an_error_is_never_an_answer() {
        let mismatched = Set::parse("{ [i] }").intersect(&Set::parse("{ [i, j] }"));
        assert!(mismatched.coalesce().is_empty().is_err());
        assert!(Set::parse("{ [i").basic_sets().is_err());
        assert!(matches!(Set::parse("{ [i] : false }").is_empty(), Ok(true)));
    }

    #[test]
    fn work_is_bounded_and_can_be_interrupted() -> Result<()> {
        let endless = || Set::parse("{ [i, j] : 0 <= i, j < 1000000 }").points();
        assert!(matches!(bounded(10_000, endless), Err(Stop::Undecided(f)) if f.kind == TOO_HARD));
        let options = crate::Options { timeout: Some(Duration::from_millis(50)), ..Default::default() };
        assert!(matches!(watched(&Session::new(options)?, endless), Err(Stop::Timeout)));
        assert!(!Set::parse("{ [0] }").is_empty()?);
        Ok(())
    }
}
