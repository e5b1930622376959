//! Where a loop ends, and what it leaves in the registers.

use super::complaint::not_affine;
use super::state::{Register, State};
use crate::ir::{Loc, VarId};
use crate::poly::{Dim, Map, PwMultiAff, Set};
use crate::verdict::Result;

/// The values of the iterator at which a loop tests its condition if nothing ends it, and which pass.
#[derive(Clone)]
pub struct Tests {
    pub all: Set,
    pub passed: Set,
    pub upward: bool,
}

/// What the one symbolic run of a loop has shown.
pub struct Run {
    pub tests: Tests,
    pub iterations: Set,
    /// The states before the loop, at its test, at the end of an iteration, and at each `break`.
    pub before: State,
    pub head: State,
    pub end: Option<State>,
    pub breaks: Vec<State>,
    pub loc: Loc,
}

impl Tests {
    pub fn failed(&self) -> Set {
        self.all.subtract(&self.passed)
    }

    /// Whether the condition is plainly a bound on the iterator, so that it fails at last and then always.
    pub fn fail_for_good(&self) -> Result<bool> {
        let last = self.all.dim(Dim::Set)? - 1;
        for part in self.passed.basic_sets()? {
            for at in 0..part.dim(Dim::Div)? {
                if part.div_at(at).involves_dims(Dim::In, last, 1)? {
                    return Ok(false);
                }
            }
            let mut bounded = false;
            for constraint in part.constraints()? {
                let coefficient = constraint.coefficient_val(Dim::Set, last);
                if !coefficient.is_zero()? {
                    if constraint.is_equality()? || coefficient.is_pos()? == self.upward {
                        return Ok(false);
                    }
                    bounded = true;
                }
            }
            if !bounded {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The values of the iterator that come after one of `points`.
    pub fn after(&self, points: &Set) -> Set {
        let last = points.dim(Dim::Set).map_or(0, |depth| depth - 1);
        points
            .apply(&Map::universe(&points.space().map_from_set()).same_prefix(last).moving(last, self.upward))
    }
}

impl Run {
    /// The value of a register with a guess, at the first test that fails or the first `break`.
    pub fn value_at_exit(&self, var: VarId) -> Register {
        let (tests, on, loc) = (self.tests.clone(), self.before.domain.clone(), self.loc.clone());
        let (head, breaks) = (self.head.clone(), self.breaks.clone());
        Register::lazy(move || {
            let lost = || not_affine(&loc, "this loop leaves a value that is not affine");
            let exits = breaks.iter().cloned().chain([State { domain: tests.failed(), ..head.clone() }]);
            let exit = State::merge(exits.collect(), &loc)?.ok_or_else(lost)?;
            let value = exit.registers.get(&var).ok_or_else(lost)?.contents(exit.domain.dim(Dim::Set)?)?;
            let first = extreme(&exit.domain, tests.upward)?;
            value.at(&first, &on)
        })
    }

    /// The value that the last iteration leaves, or the old one if there is none.
    pub fn value_from_last(&self, var: VarId) -> Option<Register> {
        let end = self.end.as_ref().filter(|_| self.breaks.is_empty())?;
        let (new, old) = (end.registers.get(&var)?.clone(), self.before.registers.get(&var).cloned());
        let (iterations, upward) = (self.iterations.clone(), self.tests.upward);
        let (on, loc) = (self.before.domain.clone(), self.loc.clone());
        Some(Register::lazy(move || {
            let (last, depth) = (extreme(&iterations, !upward)?, on.dim(Dim::Set)?);
            let value = new.contents(depth + 1)?.at(&last, &on)?;
            if on.is_subset(&last.domain())? {
                return Ok(value);
            }
            let unset = || not_affine(&loc, "a variable has no value if this loop does not run");
            value.select(&last.domain(), &old.as_ref().ok_or_else(unset)?.contents(depth)?, &on, &loc)
        }))
    }
}

/// From the outer iterators to the least or greatest of `points` that has them.
fn extreme(points: &Set, least: bool) -> Result<PwMultiAff> {
    let within = points.split_at(points.dim(Dim::Set)? - 1);
    let inner = if least { within.lexmin_pw_multi_aff() } else { within.lexmax_pw_multi_aff() };
    Ok(PwMultiAff::identity(&inner.domain_space().map_from_set()).flat_range_product(&inner))
}
