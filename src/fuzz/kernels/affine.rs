//! Affine expressions of a kernel's iterators and sizes, and their bounds over a loop nest.

use std::ops::{Add, Mul, Sub};
use std::{array, fmt};

pub const MAX_DEPTH: usize = 4;
pub const MAX_SIZES: usize = 3;
pub const ITERATOR_NAMES: [&str; MAX_DEPTH] = ["i", "j", "k", "l"];
pub const SIZE_NAMES: [&str; MAX_SIZES] = ["n", "m", "p"];

/// An iterator is known by the depth of its loop, the outermost being 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Affine {
    pub iterators: [i64; MAX_DEPTH],
    pub sizes: [i64; MAX_SIZES],
    pub constant: i64,
}

/// The least and the greatest value of each iterator in scope, outermost first.
pub type Scope = [(Affine, Affine)];

impl Affine {
    pub fn constant(constant: i64) -> Affine {
        Affine { constant, ..Affine::default() }
    }

    pub fn iterator(depth: usize) -> Affine {
        Affine { iterators: array::from_fn(|at| (at == depth).into()), ..Affine::default() }
    }

    pub fn size(index: usize) -> Affine {
        Affine { sizes: array::from_fn(|at| (at == index).into()), ..Affine::default() }
    }

    pub fn has_iterators(self) -> bool {
        self.iterators != [0; MAX_DEPTH]
    }

    /// The value, for the iterators in scope and the kernel's sizes.
    pub fn at(self, iterators: &[i64], sizes: &[i64]) -> i64 {
        let terms = self.iterators.iter().zip(iterators).chain(self.sizes.iter().zip(sizes));
        terms.map(|(factor, value)| factor * value).sum::<i64>() + self.constant
    }

    /// With `value` in place of the iterator at `depth`.
    pub fn substitute(self, depth: usize, value: Affine) -> Affine {
        self + (value - Affine::iterator(depth)) * self.iterators[depth]
    }

    /// A lower bound, in the sizes alone.
    pub fn least(self, scope: &Scope) -> Affine {
        scope.iter().enumerate().rev().fold(self, |bound, (depth, &(lower, upper))| {
            bound.substitute(depth, if bound.iterators[depth] > 0 { lower } else { upper })
        })
    }

    /// An upper bound, in the sizes alone.
    pub fn greatest(self, scope: &Scope) -> Affine {
        (self * -1).least(scope) * -1
    }

    /// Plus whatever it takes to be at least 0 throughout `scope`, at all sizes from 1 up.
    pub fn lifted(self, scope: &Scope) -> Affine {
        let least = self.least(scope);
        self + (least.cover(Affine::default()) - least)
    }

    /// The least expression in the sizes that is at least both of these, at all sizes from 1 up.
    pub fn cover(self, other: Affine) -> Affine {
        let sizes = array::from_fn(|index| self.sizes[index].max(other.sizes[index]));
        let at_ones = |affine: Affine| affine.at(&[], &[1; MAX_SIZES]);
        let constant = at_ones(self).max(at_ones(other)) - sizes.iter().sum::<i64>();
        Affine { sizes, constant, ..Affine::default() }
    }
}

impl Add for Affine {
    type Output = Affine;

    fn add(self, other: Affine) -> Affine {
        Affine {
            iterators: array::from_fn(|depth| self.iterators[depth] + other.iterators[depth]),
            sizes: array::from_fn(|index| self.sizes[index] + other.sizes[index]),
            constant: self.constant + other.constant,
        }
    }
}

impl Add<i64> for Affine {
    type Output = Affine;

    fn add(self, constant: i64) -> Affine {
        self + Affine::constant(constant)
    }
}

impl Sub for Affine {
    type Output = Affine;

    fn sub(self, other: Affine) -> Affine {
        self.add(other * -1)
    }
}

impl Mul<i64> for Affine {
    type Output = Affine;

    fn mul(self, factor: i64) -> Affine {
        Affine {
            iterators: self.iterators.map(|own| own * factor),
            sizes: self.sizes.map(|own| own * factor),
            constant: self.constant * factor,
        }
    }
}

/// As C, with the terms that are added before those that are subtracted.
impl fmt::Display for Affine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named =
            self.iterators.into_iter().zip(ITERATOR_NAMES).chain(self.sizes.into_iter().zip(SIZE_NAMES));
        let mut terms: Vec<_> = named.filter(|&(factor, _)| factor != 0).collect();
        terms.sort_by_key(|&(factor, _)| factor < 0);
        if self.constant > 0 && terms.iter().all(|&(factor, _)| factor < 0) {
            terms.insert(0, (self.constant, ""));
        } else if self.constant != 0 || terms.is_empty() {
            terms.push((self.constant, ""));
        }
        for (position, (factor, name)) in terms.into_iter().enumerate() {
            f.write_str([["", "-"], [" + ", " - "]][usize::from(position > 0)][usize::from(factor < 0)])?;
            match (factor.abs(), name) {
                (number, "") => write!(f, "{number}")?,
                (1, _) => f.write_str(name)?,
                (number, _) => write!(f, "{number} * {name}")?,
            }
        }
        Ok(())
    }
}
