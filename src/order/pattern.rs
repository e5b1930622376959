//! A statement of the reference as a pattern: a tree of operators whose leaves are *slots*.
//!
//! An operation fills each slot with *words*: the subscripts of a cell, the tag of a scalar, or the bits of a
//! value that needs no data, such as `0.25` or `(double)i / n`. The check of a statement takes those words.

use super::objects::Keeping;
use crate::ir::{Expr, ExprKind, Precision, Pure, Ty, UnaryOp};
use crate::model::{Access, Leaf, Scop, Statement};
use crate::poly::PwAff;
use crate::verdict::Result;

pub struct Pattern<'a> {
    pub statement: &'a Statement,
    /// The write, the reads, and then the values.
    pub slots: Vec<Slot<'a>>,
    /// How many words fill them all.
    pub words: usize,
}

pub struct Slot<'a> {
    pub holds: Holds<'a>,
    /// The position of its first word.
    pub word: usize,
    /// For each subscript: a number that it shares with those that differ from it by a constant, and its own
    /// constant.
    pub kin: Vec<(usize, i64)>,
}

#[derive(Clone, Copy)]
pub enum Holds<'a> {
    /// One word for each subscript.
    Cell(&'a Access),
    /// A scalar in registers: one word, its tag, except for the write, which has none.
    Tag(&'a Access),
    /// One word.
    Value(&'a Expr),
}

/// A value that is known here, exactly as C computes it.
#[derive(Clone, Copy, Debug)]
pub enum Constant {
    Integer(i64),
    Real(f64),
}

impl<'a> Pattern<'a> {
    pub fn all(scop: &'a Scop, homes: &[Keeping]) -> Result<Vec<Pattern<'a>>> {
        scop.statements.iter().map(|statement| Pattern::of(statement, homes)).collect()
    }

    /// The slot that a node of the statement's value is.
    pub fn slot(&self, node: &Expr) -> Option<usize> {
        match Statement::leaf(node) {
            Some(Leaf::Read(read)) => Some(read + 1),
            _ => self
                .slots
                .iter()
                .position(|slot| matches!(slot.holds, Holds::Value(it) if std::ptr::eq(it, node))),
        }
    }

    fn of(statement: &'a Statement, homes: &[Keeping]) -> Result<Pattern<'a>> {
        let mut pattern = Pattern { statement, slots: Vec::new(), words: 0 };
        let mut families = Vec::new();
        for (at, access) in [&statement.write].into_iter().chain(&statement.reads).enumerate() {
            if homes[access.array] == Keeping::Registers {
                pattern.add(Holds::Tag(access), usize::from(at > 0), Vec::new());
            } else {
                let kin: Result<_> = access.subscripts.iter().map(|it| family(it, &mut families)).collect();
                pattern.add(Holds::Cell(access), access.subscripts.len(), kin?);
            }
        }
        pattern.add_values(&statement.value);
        Ok(pattern)
    }

    fn add(&mut self, holds: Holds<'a>, words: usize, kin: Vec<(usize, i64)>) {
        self.slots.push(Slot { holds, word: self.words, kin });
        self.words += words;
    }

    fn add_values(&mut self, node: &'a Expr) {
        let is_opaque = |e: &Expr| matches!(e.kind, ExprKind::Apply(Pure::Uninterpreted(_), _));
        if fits_a_word(node.ty) && !node.may_trap() && !node.any(&is_opaque) {
            self.add(Holds::Value(node), 1, Vec::new());
        } else if Statement::leaf(node).is_none() {
            node.operands().into_iter().for_each(|operand| self.add_values(operand));
        }
    }
}

impl<'a> Slot<'a> {
    pub fn access(&self) -> Option<&'a Access> {
        match self.holds {
            Holds::Cell(access) | Holds::Tag(access) => Some(access),
            Holds::Value(_) => None,
        }
    }
}

impl Constant {
    pub fn of(expr: &Expr) -> Option<Constant> {
        if !fits_a_word(expr.ty) {
            return None;
        }
        if expr.ty.is_integer() {
            return expr.evaluate(&|_| None).map(|value| Constant::Integer(value as i64));
        }
        let real = |operand: &Expr| match Constant::of(operand)? {
            Constant::Real(value) => Some(value),
            Constant::Integer(value) => {
                i32::try_from(value).ok().filter(|&it| it >= 0 || operand.ty.is_signed()).map(f64::from)
            }
        };
        let value = match &expr.kind {
            ExprKind::Float(literal) => literal.value(),
            ExprKind::Convert(operand) => real(operand)?,
            ExprKind::Unary(UnaryOp::Neg, operand) => -real(operand)?,
            _ => return None,
        };
        let value = if expr.ty == Ty::FLOAT { f64::from(value as f32) } else { value };
        value.is_finite().then_some(Constant::Real(value))
    }

    /// The C for its word.
    pub fn word(self) -> String {
        match self {
            Constant::Integer(i64::MIN) => format!("({}L - 1)", i64::MIN + 1),
            Constant::Integer(value) => format!("{value}L"),
            Constant::Real(value) => format!("lc_bits({value:?})"),
        }
    }
}

/// The C for the word of a value of type `ty`.
pub fn word(ty: Ty, value: &str) -> String {
    if ty.is_floating() { format!("lc_bits({value})") } else { format!("(long){value}") }
}

fn fits_a_word(ty: Ty) -> bool {
    (ty.is_integer() && ty.bytes() <= 8) || matches!(ty, Ty::Float(Precision::Single | Precision::Double))
}

fn family<'a>(subscript: &'a PwAff, families: &mut Vec<&'a PwAff>) -> Result<(usize, i64)> {
    for (at, head) in families.iter().enumerate() {
        if let Some(difference) = subscript.sub(head).as_constant()? {
            return Ok((at, difference.integer()?));
        }
    }
    families.push(subscript);
    Ok((families.len() - 1, 0))
}
