//! Integer expressions as sums of products, so that `i + 1` is seen to be one more than `i`, and `i * m + j`
//! to be row `i` of a matrix with `m` columns.
//!
//! Signed overflow is undefined and 64-bit arithmetic wraps as addresses do, so both are taken apart. Anything
//! else (a division, narrow unsigned arithmetic, a load) is an *atom*, and is evaluated as it was written.

use std::collections::{BTreeMap, HashMap};

use crate::ir::{BinaryOp, Expr, ExprKind, Loc, Ty, UnaryOp, VarId};

/// The coefficient of each product of atoms. Products are sorted, and no coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum(BTreeMap<Vec<Atom>, i64>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom(usize);

#[derive(Default)]
pub struct Atoms {
    exprs: Vec<Expr>,
    numbers: HashMap<Expr, Atom>,
}

/// A product is multiplied out only if that gives no more terms than this.
const MOST_TERMS: usize = 16;

impl Atoms {
    pub fn sum(&mut self, expr: &Expr) -> Sum {
        let is_exact = expr.ty.bytes() == 8 || (expr.ty.is_signed() && expr.ty.bytes() == 4);
        match &expr.kind {
            ExprKind::Int(value) => Sum::constant(*value as i64),
            ExprKind::Convert(from)
                if from.ty.is_integer() && (expr.ty.includes(from.ty) || expr.ty.bytes() == 8) =>
            {
                self.sum(from)
            }
            ExprKind::Unary(UnaryOp::Neg, a) if is_exact => self.sum(a).times(&Sum::constant(-1)),
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul), a, b) if is_exact => {
                let (a, b) = (self.sum(a), self.sum(b));
                match op {
                    BinaryOp::Add => a.plus(&b),
                    BinaryOp::Sub => a.minus(&b),
                    _ if a.0.len() * b.0.len() <= MOST_TERMS => a.times(&b),
                    _ => self.atom(expr),
                }
            }
            _ => self.atom(expr),
        }
    }

    /// The sum as a `long`.
    pub fn expr(&self, sum: &Sum, loc: &Loc) -> Expr {
        let mut total: Option<Expr> = None;
        let terms = sum.0.iter().rev();
        for (product, &coefficient) in
            terms.clone().filter(|(_, c)| **c > 0).chain(terms.filter(|(_, c)| **c < 0))
        {
            let subtracts = coefficient < 0 && total.is_some();
            let scale = if subtracts { coefficient.wrapping_neg() } else { coefficient };
            let scale = (scale != 1 || product.is_empty()).then(|| Expr::long(scale, loc));
            let factors = scale
                .into_iter()
                .chain(product.iter().map(|atom| self.exprs[atom.0].clone().convert(Ty::LONG)));
            let term = factors.reduce(|a, b| Expr::binary(BinaryOp::Mul, a, b)).expect("a term has a factor");
            total = Some(match total {
                Some(total) => {
                    Expr::binary(if subtracts { BinaryOp::Sub } else { BinaryOp::Add }, total, term)
                }
                None => term,
            });
        }
        total.unwrap_or_else(|| Expr::long(0, loc))
    }

    pub fn var(&self, atom: Atom) -> Option<VarId> {
        self.exprs[atom.0].as_var()
    }

    fn atom(&mut self, expr: &Expr) -> Sum {
        let atom = *self.numbers.entry(expr.clone()).or_insert_with(|| {
            self.exprs.push(expr.clone());
            Atom(self.exprs.len() - 1)
        });
        Sum::term(vec![atom], 1)
    }
}

impl Sum {
    pub fn constant(value: i64) -> Sum {
        Sum::term(Vec::new(), value)
    }

    pub fn term(mut product: Vec<Atom>, coefficient: i64) -> Sum {
        product.sort();
        Sum((coefficient != 0).then_some((product, coefficient)).into_iter().collect())
    }

    pub fn terms(&self) -> impl Iterator<Item = (&[Atom], i64)> {
        self.0.iter().map(|(product, &coefficient)| (&product[..], coefficient))
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.distance(&Sum::default())
    }

    /// `self - other`, if that is a constant.
    pub fn distance(&self, other: &Sum) -> Option<i64> {
        let varies = |(product, _): &(&[Atom], i64)| !product.is_empty();
        let constant = |sum: &Sum| sum.0.get(&Vec::new()).copied().unwrap_or(0);
        let alike = self.terms().filter(varies).eq(other.terms().filter(varies));
        alike.then(|| constant(self).wrapping_sub(constant(other)))
    }

    pub fn plus(&self, other: &Sum) -> Sum {
        let mut sum = self.clone();
        for (product, &coefficient) in &other.0 {
            let own = sum.0.entry(product.clone()).or_default();
            *own = own.wrapping_add(coefficient);
        }
        sum.0.retain(|_, coefficient| *coefficient != 0);
        sum
    }

    pub fn minus(&self, other: &Sum) -> Sum {
        self.plus(&other.times(&Sum::constant(-1)))
    }

    pub fn times(&self, other: &Sum) -> Sum {
        let pairs = self.terms().flat_map(|a| other.terms().map(move |b| (a, b)));
        pairs.fold(Sum::default(), |sum, (a, b)| {
            sum.plus(&Sum::term([a.0, b.0].concat(), a.1.wrapping_mul(b.1)))
        })
    }

    /// With `value` in place of each atom; `None` if that has none, or the result is long.
    pub fn substituted(&self, value: &dyn Fn(Atom) -> Option<Sum>) -> Option<Sum> {
        self.terms().try_fold(Sum::default(), |sum, (product, coefficient)| {
            let term = product.iter().try_fold(Sum::constant(coefficient), |term, &atom| {
                Some(term.times(&value(atom)?))
                    .filter(|term| term.0.len() <= MOST_TERMS && term.degree() <= MOST_TERMS)
            });
            Some(sum.plus(&term?))
        })
    }

    fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }
}
