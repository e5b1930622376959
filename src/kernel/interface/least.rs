//! A size and the kernels in; the least value at which the programs are compared, out.
//!
//! Below 1, a transformed program often differs where no caller would go. So a size starts at 1, unless the way in
//! which the reference uses it shows that less is meant to work.

use std::collections::BTreeSet;

use crate::flow::{Flow, Node};
use crate::ir::{BinaryOp, Callee, CompareOp, Expr, ExprKind, Stmt, StmtKind, Ty, UnaryOp, VarId};
use crate::pair::Kernel;

pub struct Least {
    pub value: i64,
    /// It is a stride that may be negative. The reference shows no sign that it may be 0.
    pub skips_zero: bool,
}

/// For the input at a position. `kernels` and `flows` are by side.
pub fn of(kernels: [&Kernel; 2], flows: &[Flow; 2], at: usize, is_extent: bool) -> Least {
    let (reference, flow, size) = (kernels[0], &flows[0], kernels[0].entry().params[at]);
    let ty = reference.program.var(size).ty();
    let asks_for_zero = |side: usize| {
        uses(kernels[side], &flows[side], kernels[side].entry().params[at]).contains(&Use::Zero)
    };
    let from = |value| Least { value, skips_zero: false };
    let uses = uses(reference, flow, size);
    let only = |allowed: &[Use]| uses.iter().all(|it| allowed.contains(it));
    if ty == Ty::Bool {
        return from(0);
    } else if is_extent || !reference.any_expr(|expr| expr.as_var() == Some(size)) {
        return from(1);
    }
    let counts = counts(reference, flow, size);
    if !flow.bounds(Node::Var(size)) || only(&[Use::Zero, Use::Equal]) {
        from(-i64::from(ty.is_signed()))
    } else if uses.contains(&Use::Sign) && ty.is_signed() && !counts {
        Least {
            value: -2,
            skips_zero: !uses.contains(&Use::Zero) && !only(&[Use::Sign, Use::Equal, Use::Offset]),
        }
    } else if only_starts_loops(reference, size)
        || (only(&[Use::Offset, Use::Zero]) && (!counts || (0..2).any(asks_for_zero)))
    {
        from(0)
    } else {
        from(1)
    }
}

/// What one expression does with a size.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// Asks whether it is 0.
    Zero,
    /// Asks whether it is another constant, as of a mode.
    Equal,
    /// Asks whether it is negative, and goes on either way.
    Sign,
    /// Adds it, or a constant multiple of it, to a number or an address, once.
    Offset,
    Other,
}

/// The uses of the size, and of the registers that it is copied to.
fn uses(kernel: &Kernel, flow: &Flow, size: VarId) -> BTreeSet<Use> {
    let mut copies = BTreeSet::from([size]);
    let mut flows = Vec::new();
    kernel.walk(&mut |stmt| flows.extend(assignments(kernel, stmt)));
    let is_copy =
        |copies: &BTreeSet<VarId>, value: &Expr| value.as_var().is_some_and(|var| copies.contains(&var));
    while let Some(&(to, _)) =
        flows.iter().find(|(to, value)| is_copy(&copies, value) && !copies.contains(to))
    {
        copies.insert(to);
    }
    let mut exact = copies.clone();
    exact.retain(|&var| var == size || flows.iter().all(|(to, value)| *to != var || is_copy(&copies, value)));
    let mut uses = BTreeSet::new();
    let mut note = |expr: &Expr, usage: Use, judge: &dyn Fn(VarId, Use) -> Use| {
        classify(expr, usage, &mut |var, usage| match usage {
            Use::Sign if copies.contains(&var) && !exact.contains(&var) => drop(uses.insert(Use::Other)),
            _ => uses.extend(copies.contains(&var).then(|| judge(var, usage))),
        });
    };
    for &(to, value) in &flows {
        if !is_copy(&copies, value) && copies.iter().any(|&var| value.mentions(var)) {
            // What is added again and again is a stride.
            let repeats = flow.backward(flow.sources(value)).contains(&Node::Var(to));
            let is_stride = |var, usage| repeats && usage == Use::Offset && var != to;
            note(value, Use::Other, &|var, usage| if is_stride(var, usage) { Use::Other } else { usage });
        }
    }
    kernel.walk(&mut |stmt| match &stmt.kind {
        StmtKind::Assign(..) | StmtKind::Call { callee: Callee::Function(_), .. } => {}
        StmtKind::If(test, yes, _) => {
            let gives_up = yes.first().is_some_and(Stmt::is_jump);
            note(test, Use::Zero, &|_, usage| {
                if gives_up && usage == Use::Sign { Use::Other } else { usage }
            });
        }
        _ => stmt.exprs().into_iter().for_each(|expr| note(expr, Use::Other, &|_, usage| usage)),
    });
    uses
}

/// The registers that a statement gives values to, the parameters of its callee too.
fn assignments<'a>(kernel: &Kernel, stmt: &'a Stmt) -> Vec<(VarId, &'a Expr)> {
    match &stmt.kind {
        StmtKind::Assign(to, value) => vec![(*to, value)],
        StmtKind::Call { callee: Callee::Function(id), args, .. } => {
            kernel.program.function(*id).params.iter().copied().zip(args).collect()
        }
        _ => Vec::new(),
    }
}

/// Visits each register that the expression reads. `usage` is what becomes of the whole.
fn classify(expr: &Expr, usage: Use, visit: &mut impl FnMut(VarId, Use)) {
    let (first, others) = match &expr.kind {
        ExprKind::Var(var) => return visit(*var, usage),
        ExprKind::Convert(_) => (usage, usage),
        ExprKind::Select(..) => (Use::Zero, Use::Other),
        ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Unary(UnaryOp::Not, _) => (Use::Zero, Use::Zero),
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, ..) => (Use::Offset, Use::Offset),
        ExprKind::Binary(BinaryOp::Mul, a, b)
            if usage == Use::Offset && a.as_int().or(b.as_int()).is_some() =>
        {
            (usage, usage)
        }
        ExprKind::Index { base, index, stride } => {
            classify(base, Use::Other, visit);
            classify(index, Use::Offset, visit);
            return classify(stride, Use::Other, visit);
        }
        ExprKind::Compare(op, a, b) => {
            let usage = match (op, a.as_int().or(b.as_int())) {
                (CompareOp::Eq | CompareOp::Ne, Some(0)) => Use::Zero,
                (CompareOp::Eq | CompareOp::Ne, Some(_)) => Use::Equal,
                (_, Some(..=0)) => Use::Sign,
                _ => Use::Other,
            };
            (usage, usage)
        }
        _ => (Use::Other, Use::Other),
    };
    for (at, operand) in expr.operands().into_iter().enumerate() {
        classify(operand, if at == 0 { first } else { others }, visit);
    }
}

/// Whether the size reaches the end of a loop, or the length of a block of memory.
fn counts(kernel: &Kernel, flow: &Flow, size: VarId) -> bool {
    let mut ends = Vec::new();
    kernel.walk(&mut |stmt| match &stmt.kind {
        StmtKind::Loop(l) => ends.push(&l.condition),
        StmtKind::If(test, yes, _) if yes.iter().any(|it| matches!(it.kind, StmtKind::Break)) => {
            ends.push(test)
        }
        StmtKind::Copy { bytes, .. } | StmtKind::Fill { bytes, .. } | StmtKind::Allocate { bytes, .. } => {
            ends.push(bytes)
        }
        StmtKind::Declare(_, extents) => ends.extend(extents),
        _ => {}
    });
    flow.backward(ends.into_iter().flat_map(|end| flow.sources(end))).contains(&Node::Var(size))
}

/// Whether the size is where loops begin to count up from, and nothing else.
fn only_starts_loops(kernel: &Kernel, size: VarId) -> bool {
    let (mut mentions, mut starts) = (0, 0);
    let is_start =
        |stmt: &&Stmt| matches!(&stmt.kind, StmtKind::Assign(_, value) if value.as_var() == Some(size));
    kernel.walk(&mut |stmt| {
        mentions += stmt.exprs().iter().filter(|expr| expr.mentions(size)).count();
        if let StmtKind::Loop(l) = &stmt.kind
            && matches!(l.condition.kind, ExprKind::Compare(CompareOp::Lt | CompareOp::Le, ..))
        {
            starts += l.init.iter().filter(is_start).count();
        }
    });
    starts > 0 && starts == mentions
}
