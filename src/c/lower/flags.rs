//! Integers whose bits are conditions on lanes, such as an `__mmask16` or the result of a `movemask`.
//!
//! Nothing can be proved of a bit that is shifted out of a sum. So where the form of an integer shows its
//! conditions, a bit of it is that condition itself.

use super::Lower;
use super::bytes::opposite;
use crate::ir::{BinaryOp, Expr, ExprKind, Ty, UnaryOp, VarId};

impl Lower<'_> {
    /// A condition that holds if a bit of `flags` is set.
    pub(super) fn flag(&self, flags: Expr, position: usize) -> Expr {
        self.flags(&flags).and_then(|all| all.into_iter().nth(position)).unwrap_or_else(|| {
            let ty = if flags.ty.bytes() < 4 { Ty::INT } else { flags.ty };
            let (count, one) =
                (Expr::int(position as i128, Ty::INT, &flags.loc), Expr::int(1, ty, &flags.loc));
            Expr::binary(BinaryOp::BitAnd, Expr::binary(BinaryOp::Shr, flags.convert(ty), count), one)
        })
    }

    /// How many bits of `flags` are set, if it is made of conditions.
    pub(super) fn count_of_flags(&self, flags: &Expr) -> Option<Expr> {
        let all = self.flags(flags).filter(|all| has_conditions(all))?;
        let terms = all.into_iter().filter(|flag| flag.as_int() != Some(0));
        let terms = terms.map(|flag| if flag.is_boolean() { flag } else { flag.negated().negated() });
        terms.reduce(|sum, term| Expr::binary(BinaryOp::Add, sum, term))
    }

    /// Keeps the conditions in the value that a register gets, if it never gets another.
    pub(super) fn keep_flags(&mut self, register: VarId, value: &Expr) {
        let is_fixed =
            |&name: &usize| !self.facts.changes_after(name, 0) && !self.facts.exposed.contains(&name);
        if self.linker.offsets.get(&register).is_some_and(is_fixed)
            && let Some(all) = self.flags(value).filter(|all| has_conditions(all))
        {
            let kept = all.into_iter().map(|flag| self.keep(flag)).collect();
            self.vectors.flags.insert(register, kept);
        }
    }

    /// Each bit of an integer, from the lowest.
    fn flags(&self, value: &Expr) -> Option<Vec<Expr>> {
        let (Ty::Int { bits, .. }, true) = (value.ty, self.vectors.has_flags) else { return None };
        let constant = |bit: i128| Expr::int(bit & 1, Ty::INT, &value.loc);
        match &value.kind {
            ExprKind::Int(number) => Some((0..bits).map(|at| constant(number >> at)).collect()),
            ExprKind::Var(var) => self.vectors.flags.get(var).cloned(),
            ExprKind::Convert(operand) => {
                let mut all = self.flags(operand)?;
                let above = if operand.ty.is_signed() { all.last()?.clone() } else { constant(0) };
                all.resize(bits.into(), above);
                Some(all)
            }
            ExprKind::Select(test, yes, no) if no.as_int() == Some(0) => {
                let bit =
                    |at| Some(if yes.as_int()? >> at & 1 == 1 { (**test).clone() } else { constant(0) });
                (0..bits).map(bit).collect()
            }
            ExprKind::Unary(UnaryOp::Complement, operand) => {
                Some(self.flags(operand)?.iter().map(opposite).collect())
            }
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::BitAnd | BinaryOp::BitOr), a, b) => {
                self.flags(a)?.into_iter().zip(self.flags(b)?).map(|(a, b)| combined(*op, a, b)).collect()
            }
            _ => None,
        }
    }
}

/// `None` for a sum that may carry.
fn combined(op: BinaryOp, a: Expr, b: Expr) -> Option<Expr> {
    let (a, b) = if a.as_int().is_some() { (b, a) } else { (a, b) };
    match (op, b.as_int()) {
        (BinaryOp::BitAnd, None) => Some(a.and(b)),
        (BinaryOp::BitOr, None) => Some(a.or(b)),
        (BinaryOp::BitAnd, Some(0)) | (BinaryOp::BitOr, Some(1)) => Some(b),
        (BinaryOp::BitAnd, Some(_)) | (_, Some(0)) => Some(a),
        _ => (a.as_int() == Some(0)).then_some(b),
    }
}

fn has_conditions(flags: &[Expr]) -> bool {
    flags.iter().any(|flag| flag.as_int().is_none())
}
