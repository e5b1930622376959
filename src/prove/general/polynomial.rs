//! Sums of products of powers, with exact coefficients, in a normal form.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    /// A position in the sample.
    Coordinate(usize),
    /// A class of atoms, by its fingerprint.
    Atom(i64),
}

/// The coefficient of each product of powers. No coefficient or exponent is zero.
#[derive(Clone, Default, PartialEq)]
pub struct Polynomial(BTreeMap<BTreeMap<Variable, i32>, BigRational>);

const MAX_MONOMIALS: usize = 4000;

impl Polynomial {
    pub fn constant(value: BigRational) -> Polynomial {
        Polynomial([(BTreeMap::new(), value)].into_iter().filter(|(_, value)| !value.is_zero()).collect())
    }

    pub fn variable(variable: Variable) -> Polynomial {
        Polynomial([([(variable, 1)].into(), BigRational::one())].into())
    }

    pub fn mentions(&self, variable: Variable) -> bool {
        self.0.keys().any(|monomial| monomial.contains_key(&variable))
    }

    /// This plus a multiple of another.
    pub fn plus(&self, other: &Polynomial, multiple: i64) -> Polynomial {
        let mut sum = self.clone();
        for (monomial, coefficient) in &other.0 {
            *sum.0.entry(monomial.clone()).or_default() +=
                coefficient * BigRational::from_integer(multiple.into());
        }
        sum.0.retain(|_, coefficient| !coefficient.is_zero());
        sum
    }

    /// `None` if it would be too large.
    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        if self.0.len() * other.0.len() > MAX_MONOMIALS {
            return None;
        }
        let mut product = Polynomial::default();
        for ((left, a), (right, b)) in self.0.iter().flat_map(|x| other.0.iter().map(move |y| (x, y))) {
            let mut monomial = left.clone();
            right.iter().for_each(|(variable, exponent)| *monomial.entry(*variable).or_default() += exponent);
            monomial.retain(|_, exponent| *exponent != 0);
            *product.0.entry(monomial).or_default() += a * b;
        }
        product.0.retain(|_, coefficient| !coefficient.is_zero());
        Some(product)
    }

    /// Only a single product has one.
    pub fn inverse(&self) -> Option<Polynomial> {
        let (monomial, coefficient) = self.0.first_key_value().filter(|_| self.0.len() == 1)?;
        let monomial = monomial.iter().map(|(&variable, exponent)| (variable, -exponent)).collect();
        Some(Polynomial([(monomial, coefficient.recip())].into()))
    }
}
