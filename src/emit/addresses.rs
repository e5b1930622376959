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
                let name = match is_tested(pointer) {
                    true => "lc_bits_of",
                    false if self.tested.is_empty() => "lc_in_order",
                    false => "lc_as_integer",
                };
                (format!("({ty}){name}("), vec![&**pointer], ")".to_owned())
            }
            ExprKind::Convert(integer) if expr.ty == Ty::Pointer && !self.tested.is_empty() => {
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
    use BinaryOp::{BitAnd, BitOr, BitXor, Div, Rem, Shl, Shr};
    let mut tested = BTreeSet::new();
    kernel.walk_exprs(&mut |e| {
        let is_test = match &e.kind {
            ExprKind::Binary(BitAnd | BitOr | BitXor | Rem | Shl | Shr, ..) | ExprKind::Apply(..) => true,
            ExprKind::Binary(Div, a, _) => !is_length(a),
            ExprKind::Convert(a) => e.ty != Ty::Bool && e.ty.bytes() < 8 && !is_length(a),
            _ => false,
        };
        if is_test && e.ty.is_integer() {
            tested.extend(e.operands().into_iter().flat_map(|operand| addresses_in(operand, flow)));
        }
    });
    tested
}

/// The objects on whose places a number may depend. A length within one array depends on none.
fn addresses_in(number: &Expr, flow: &Flow) -> BTreeSet<Origin> {
    match &number.kind {
        _ if subtracted(number).is_some() && flow.origins(number).len() == 1 => BTreeSet::new(),
        ExprKind::Convert(_) | ExprKind::Unary(..) | ExprKind::Binary(..) => {
            number.operands().into_iter().flat_map(|operand| addresses_in(operand, flow)).collect()
        }
        _ => flow.origins(number),
    }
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
