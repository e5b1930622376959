//! Expressions that look at addresses in; calls of `runtime/core/placement.c` out.
//!
//! Code that tests the low bits of an address answers for every alignment of that object. Code that only compares
//! addresses, as a test for overlap does, answers for every order of the objects.

use std::collections::BTreeSet;

use super::{Printer, Weave, c_type};
use crate::flow::{Flow, Origin};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Ty};
use crate::pair::Kernel;
use crate::verdict::Result;

impl Printer<'_> {
    /// The text of `expr`, if its value depends on where objects lie.
    pub(super) fn look_at_address(&mut self, weave: &mut dyn Weave, expr: &Expr) -> Result<Option<String>> {
        let ty = c_type(expr.ty);
        let is_tested = |pointer| !self.tested.is_disjoint(&self.flow.origins(pointer));
        let (before, operands, after) = match &expr.kind {
            _ if let Some((a, b)) = subtracted(expr) => {
                let name = if is_tested(a) && is_tested(b) { "lc_bits_of_distance" } else { "lc_distance" };
                (format!("({ty}){name}("), vec![a, b], ")".to_owned())
            }
            ExprKind::Compare(op, a, b)
                if a.ty == Ty::Pointer
                    && !matches!(op, CompareOp::Eq | CompareOp::Ne)
                    && (&self.flow.origins(a) | &self.flow.origins(b)).len() > 1 =>
            {
                ("(lc_distance(".to_owned(), vec![&**a, b], format!(") {} 0)", op.symbol()))
            }
            ExprKind::Convert(pointer) if pointer.ty == Ty::Pointer && expr.ty != Ty::Bool => {
                let name = if is_tested(pointer) { "lc_bits_of" } else { "lc_as_integer" };
                (format!("({ty}){name}("), vec![&**pointer], ")".to_owned())
            }
            ExprKind::Convert(integer) if expr.ty == Ty::Pointer => {
                ("lc_as_pointer(".to_owned(), vec![&**integer], ")".to_owned())
            }
            _ => return Ok(None),
        };
        let operands: Result<Vec<_>> = operands.into_iter().map(|it| self.argument(weave, it)).collect();
        Ok(Some(format!("{before}{}{after}", operands?.join(", "))))
    }
}

/// The objects whose addresses may reach an operation that tells their low bits apart.
pub(super) fn tested(kernel: &Kernel, flow: &Flow) -> BTreeSet<Origin> {
    use BinaryOp::{BitAnd, Div, Rem, Shl, Shr};
    let mut tested = BTreeSet::new();
    kernel.walk_exprs(&mut |e| match &e.kind {
        ExprKind::Binary(BitAnd | Rem | Shl | Shr, a, b) => {
            tested.extend([a, b].into_iter().flat_map(|operand| flow.origins(unconverted(operand))));
        }
        ExprKind::Binary(Div, a, _) if !is_length(a) => tested.extend(flow.origins(a)),
        ExprKind::Convert(a)
            if e.ty.is_integer() && e.ty != Ty::Bool && e.ty.bytes() < 8 && !is_length(a) =>
        {
            tested.extend(flow.origins(a));
        }
        _ => {}
    });
    tested
}

/// The two pointers that `expr` subtracts, if it does.
fn subtracted(expr: &Expr) -> Option<(&Expr, &Expr)> {
    let ExprKind::Binary(BinaryOp::Sub, a, b) = &expr.kind else { return None };
    pointer_in(a).zip(pointer_in(b))
}

/// The pointer that `expr` converts to an integer, if it does.
fn pointer_in(expr: &Expr) -> Option<&Expr> {
    match &expr.kind {
        ExprKind::Convert(operand) if operand.ty == Ty::Pointer && expr.ty.bytes() == 8 => Some(operand),
        _ => None,
    }
}

/// Whether it is the difference of two pointers, in bytes or in elements.
fn is_length(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Binary(BinaryOp::Div, bytes, _) => is_length(bytes),
        _ => subtracted(expr).is_some(),
    }
}

fn unconverted(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Convert(operand) => unconverted(operand),
        _ => expr,
    }
}
