//! Control values: integers, addresses, and pointers that change arrays.

use super::affine::{Form, Sum};
use super::complaint::not_affine;
use crate::ir::Loc;
use crate::poly::{Dim, PwMultiAff, Set};
use crate::verdict::Result;

/// An integer, or an address as a number of bytes into an object. An unsigned integer is only congruent to
/// the sum, until an operation needs its range.
#[derive(Clone)]
pub struct Number {
    pub base: Option<Base>,
    pub sum: Sum,
}

#[derive(Clone)]
pub struct Base {
    pub object: usize,
    /// Which row of a `double **` the address is in.
    pub row: Option<Form>,
    /// Whether a product of sizes was written in a subscript.
    pub flat: bool,
}

/// What a register holds.
#[derive(Clone)]
pub enum Contents {
    One(Number),
    /// Addresses in different objects, each with the instances that have it, and the place that chooses. An
    /// instance that is in no set has the last.
    Several(Vec<(Set, Number)>, Loc),
}

impl Base {
    pub fn of(object: usize) -> Base {
        Base { object, row: None, flat: false }
    }
}

impl From<Sum> for Number {
    fn from(sum: Sum) -> Number {
        Number { base: None, sum }
    }
}

impl From<Form> for Number {
    fn from(form: Form) -> Number {
        Sum::from(form).into()
    }
}

impl Number {
    /// The address at which an object begins.
    pub fn start(object: usize, on: &Set) -> Number {
        Number { base: Some(Base::of(object)), sum: Form::constant(&on.space(), 0).into() }
    }

    /// The same where there are `depth` iterators.
    pub fn lifted(&self, depth: usize) -> Result<Number> {
        self.map(&|sum| sum.lifted(depth))
    }

    /// Applies a change of iterators.
    fn map(&self, change: &dyn Fn(&Sum) -> Result<Sum>) -> Result<Number> {
        let mut base = self.base.clone();
        if let Some(Base { row: Some(row), .. }) = &mut base {
            *row = change(&row.clone().into())?.0.swap_remove(0).index;
        }
        Ok(Number { base, sum: change(&self.sum)? })
    }

    /// Whether both are integers, or both point into one block of memory.
    pub fn comparable(&self, other: &Number) -> Result<bool> {
        Ok(match (&self.base, &other.base) {
            (None, None) => true,
            (Some(a), Some(b)) if a.object == b.object => match (&a.row, &b.row) {
                (Some(a), Some(b)) => a.sub(b).as_constant()? == Some(0),
                (a, b) => a.is_none() && b.is_none(),
            },
            _ => false,
        })
    }

    /// Whether the two are shown to be equal throughout `on`.
    fn equals(&self, other: &Number, on: &Set) -> Result<bool> {
        if !self.comparable(other)? {
            return Ok(false);
        }
        let difference = self.sum.sub(&other.sum)?.affine(&on.space())?;
        difference.map_or(Ok(false), |difference| on.is_subset(&difference.function().zero_set()))
    }

    /// This where `condition` holds and `other` elsewhere in `on`.
    pub fn select(&self, condition: &Set, other: &Number, on: &Set, loc: &Loc) -> Result<Number> {
        if !self.comparable(other)? {
            return Err(not_affine(loc, CHANGES_ARRAYS));
        }
        let base = self
            .base
            .clone()
            .zip(other.base.as_ref())
            .map(|(own, other)| Base { flat: own.flat || other.flat, ..own });
        Ok(Number { base, sum: self.sum.select(condition, &other.sum, on)? })
    }
}

impl<T: Into<Number>> From<T> for Contents {
    fn from(number: T) -> Contents {
        Contents::One(number.into())
    }
}

impl Contents {
    /// From cases that partition some set.
    pub fn of(cases: Vec<(Set, Number)>, loc: &Loc) -> Result<Contents> {
        let mut merged: Vec<(Set, Number)> = Vec::new();
        'cases: for (set, number) in cases {
            for (all, known) in &mut merged {
                if known.comparable(&number)? {
                    *all = all.union(&set).coalesce();
                    *known = number.select(&set, known, all, loc)?;
                    continue 'cases;
                }
            }
            merged.push((set, number));
        }
        match &merged[..] {
            [] => Err(not_affine(loc, "this pointer has no known value")),
            [(_, number)] => Ok(number.clone().into()),
            _ => Ok(Contents::Several(merged, loc.clone())),
        }
    }

    pub fn number(self) -> Result<Number> {
        match self {
            Contents::One(number) => Ok(number),
            Contents::Several(_, loc) => Err(not_affine(&loc, CHANGES_ARRAYS)),
        }
    }

    /// A partition of `on` with no empty part, and the value in each.
    pub fn cases(&self, on: &Set) -> Result<Vec<(Set, Number)>> {
        let cases = match self {
            Contents::One(number) => &[(on.clone(), number.clone())][..],
            Contents::Several(cases, _) => cases,
        };
        let (mut rest, mut parts) = (on.clone(), Vec::new());
        for (at, (set, number)) in cases.iter().enumerate() {
            let part = if at + 1 < cases.len() { rest.intersect(set) } else { rest.clone() };
            rest = rest.subtract(set);
            if !part.is_empty()? {
                parts.push((part.coalesce(), number.clone()));
            }
        }
        Ok(parts)
    }

    /// The same where there are `depth` iterators.
    pub fn lifted(&self, depth: usize) -> Result<Contents> {
        self.map(&|set| Ok(set.add_dims(Dim::Set, depth - set.dim(Dim::Set)?)), &|sum| sum.lifted(depth))
    }

    /// What it is at the iteration that `point` picks, simplified within `on`.
    pub fn at(&self, point: &PwMultiAff, on: &Set) -> Result<Contents> {
        self.map(&|set| Ok(set.preimage_pw_multi_aff(point)), &|sum| Ok(sum.at(point, on)))
    }

    /// This where `condition` holds and `other` elsewhere in `on`.
    pub fn select(&self, condition: &Set, other: &Contents, on: &Set, loc: &Loc) -> Result<Contents> {
        match (self, other) {
            (Contents::One(yes), Contents::One(no)) if yes.comparable(no)? => {
                yes.select(condition, no, on, loc).map(Contents::One)
            }
            _ => Contents::of(
                [self.cases(&on.intersect(condition))?, other.cases(&on.subtract(condition))?].concat(),
                loc,
            ),
        }
    }

    /// Whether the two are shown to be equal throughout `on`.
    pub fn equals(&self, other: &Contents, on: &Set) -> Result<bool> {
        if let (Contents::One(own), Contents::One(other)) = (self, other) {
            return own.equals(other, on);
        }
        for (part, own) in self.cases(on)? {
            for (part, other) in other.cases(&part)? {
                if !own.equals(&other, &part)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Applies a change of iterators.
    fn map(
        &self,
        sets: &dyn Fn(&Set) -> Result<Set>,
        sums: &dyn Fn(&Sum) -> Result<Sum>,
    ) -> Result<Contents> {
        Ok(match self {
            Contents::One(number) => Contents::One(number.map(sums)?),
            Contents::Several(cases, loc) => {
                let cases = cases.iter().map(|(set, number)| Ok((sets(set)?, number.map(sums)?)));
                Contents::Several(cases.collect::<Result<_>>()?, loc.clone())
            }
        })
    }
}

const CHANGES_ARRAYS: &str = "which array a pointer points into depends on this condition";
