//! A statement in; whether it folds a value into a variable or a cell, as a reduction does, out.

use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Program, Reduce, Stmt, StmtKind, Ty, VarId};
use crate::options::Math;

/// `target = target op value`, in any spelling, where the value does not depend on the target.
pub struct Update {
    pub op: Reduce,
    /// A register's value or a load.
    pub target: Expr,
}

impl Update {
    pub fn of(program: &Program, stmt: &Stmt) -> Option<Update> {
        if let StmtKind::If(test, yes, no) = &stmt.kind {
            let ([only], []) = (&yes[..], &no[..]) else { return None };
            let (target, value) = assignment(program, only)?;
            return Some(Update { op: extremum(test, value, &target, &target)?, target });
        }
        let (target, value) = assignment(program, stmt)?;
        let narrows = |e: &Expr| {
            e.ty.bytes() < target.ty.bytes() && matches!(e.kind, ExprKind::Convert(_)) && contains(e, &target)
        };
        Some(Update { op: fold(value, &target).filter(|_| !value.any(&narrows))?, target })
    }

    /// The operator, if all that `block` does with the register is to update it by that one.
    pub fn only(program: &Program, var: VarId, block: &[Stmt]) -> Option<Reduce> {
        fn collect(program: &Program, var: VarId, block: &[Stmt], ops: &mut Vec<Option<Reduce>>) {
            for stmt in block {
                match Update::of(program, stmt).filter(|update| update.target.as_var() == Some(var)) {
                    Some(update) => ops.push(Some(update.op)),
                    None if stmt.assigned() == Some(var) || stmt.exprs().iter().any(|e| e.mentions(var)) => {
                        ops.push(None)
                    }
                    None => stmt.blocks().into_iter().for_each(|inner| collect(program, var, inner, ops)),
                }
            }
        }
        let mut ops = Vec::new();
        collect(program, var, block, &mut ops);
        ops.dedup();
        ops.pop().filter(|_| ops.is_empty())?
    }

    /// Whether updates of a `ty` by `op` give the same result in any order. Extrema are taken to, though they
    /// can tell NaNs, and the two zeros, apart.
    pub fn commutes(op: &Reduce, ty: Ty, math: Math) -> bool {
        !matches!(op, Reduce::Declared(_))
            && (!ty.is_floating() || math == Math::Real || !matches!(op, Reduce::Add | Reduce::Mul))
    }
}

fn assignment<'a>(program: &Program, stmt: &'a Stmt) -> Option<(Expr, &'a Expr)> {
    match &stmt.kind {
        StmtKind::Assign(var, value) => Some((program.mention(*var, &stmt.loc), value)),
        StmtKind::Store { address, value } => Some((Expr::load(address.clone(), value.ty), value)),
        _ => None,
    }
}

/// The expression without the conversions that keep it an integer, or keep it floating.
fn same_kind(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Convert(inner) if inner.ty.is_floating() == expr.ty.is_floating() => same_kind(inner),
        _ => expr,
    }
}

fn contains(expr: &Expr, target: &Expr) -> bool {
    expr.any(&|e| e == target)
}

/// The one operator by which `value` is built on `target`.
fn fold(value: &Expr, target: &Expr) -> Option<Reduce> {
    let (op, a, b) = match &same_kind(value).kind {
        ExprKind::Binary(BinaryOp::Sub, _, b) if contains(b, target) => return None,
        ExprKind::Binary(op, a, b) => (operator(*op)?, &**a, &**b),
        ExprKind::And(a, b) => (Reduce::And, &**a, &**b),
        ExprKind::Or(a, b) => (Reduce::Or, &**a, &**b),
        ExprKind::Apply(function, args) => match (function.name().trim_end_matches(['f', 'l']), &args[..]) {
            ("fmax", [a, b]) => (Reduce::Max, a, b),
            ("fmin", [a, b]) => (Reduce::Min, a, b),
            _ => return None,
        },
        ExprKind::Select(test, yes, no) => return extremum(test, yes, no, target),
        ExprKind::Convert(truth) if matches!(truth.kind, ExprKind::And(..) | ExprKind::Or(..)) => {
            return fold(truth, target);
        }
        _ => return None,
    };
    let (inner, other) = if contains(a, target) { (a, b) } else { (b, a) };
    let is_lossy = match op {
        Reduce::Min | Reduce::Max => target.ty.is_integer() && !target.ty.includes(same_kind(other).ty),
        Reduce::And | Reduce::Or | Reduce::BitOr | Reduce::BitAnd => false,
        _ => target.ty == Ty::Bool,
    };
    let is_built_on = same_kind(inner) == target || fold(inner, target).as_ref() == Some(&op);
    (is_built_on && !contains(other, target) && !is_lossy).then_some(op)
}

fn operator(op: BinaryOp) -> Option<Reduce> {
    Some(match op {
        BinaryOp::Add | BinaryOp::Sub => Reduce::Add,
        BinaryOp::Mul => Reduce::Mul,
        BinaryOp::Min => Reduce::Min,
        BinaryOp::Max => Reduce::Max,
        BinaryOp::BitAnd => Reduce::BitAnd,
        BinaryOp::BitOr => Reduce::BitOr,
        BinaryOp::BitXor => Reduce::BitXor,
        _ => return None,
    })
}

/// What `test ? yes : no` is, if it picks the larger or the smaller of the target and something else.
fn extremum(test: &Expr, yes: &Expr, no: &Expr, target: &Expr) -> Option<Reduce> {
    let ExprKind::Compare(op, a, b) = &test.kind else { return None };
    let [a, b, yes, no] = [a, b, yes, no].map(same_kind);
    let other = if yes == target { no } else { yes };
    if (yes != target && no != target)
        || contains(other, target)
        || (target.ty.is_integer() && !target.ty.includes(other.ty))
    {
        return None;
    }
    match if (a, b) == (yes, no) { *op } else { ((b, a) == (yes, no)).then(|| op.mirrored())? } {
        CompareOp::Gt | CompareOp::Ge => Some(Reduce::Max),
        CompareOp::Lt | CompareOp::Le => Some(Reduce::Min),
        CompareOp::Eq | CompareOp::Ne => None,
    }
}
