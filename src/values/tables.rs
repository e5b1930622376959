//! A kernel in; the same with a formula in place of each look-up in a table that it fills from that formula, out.
//!
//! `t[x[i]]` makes `x` a sampled input, and the entry is then a function of a constant, where the reference has one of
//! the datum. The loop that fills the table stays, so that its own faults are still seen.

use std::collections::HashMap;

use crate::flow::{Flow, Node, Origin};
use crate::ir::{
    BinaryOp, CompareOp, Expr, ExprKind, Home, Loop, Stmt, StmtKind, Ty, Uses, VarId, edit, walk_exprs,
};
use crate::pair::{Interface, Kernel};

/// How far a subscript is followed through registers, and the most nodes in a formula.
const DEEPEST: usize = 16;
const LARGEST: usize = 500;

/// `for (counter = 0; counter < length; counter++) array[counter] = formula;`
struct Table {
    array: VarId,
    counter: VarId,
    length: i128,
    formula: Expr,
}

/// Says whether it has changed anything.
pub fn inline(kernel: &mut Kernel, interface: &Interface) -> bool {
    let mut has_changed = false;
    for at in 0..kernel.entry().body.len() {
        let StmtKind::Loop(repeat) = &kernel.entry().body[at].kind else { continue };
        let Some(table) = Table::of(repeat).filter(|table| table.holds_after(kernel, interface, at)) else {
            continue;
        };
        let counter = kernel.program.var(table.counter).ty();
        edit::rewrite(&mut kernel.program.function_mut(kernel.entry).body[at + 1..], &mut |e| {
            if let Some(index) = table.looked_up_by(e) {
                *e = table.formula.substituted(table.counter, &index.clone().convert(counter));
                has_changed = true;
            }
        });
    }
    has_changed
}

impl Table {
    fn of(repeat: &Loop) -> Option<Table> {
        let assigns = |stmt: &&Stmt| !matches!(stmt.kind, StmtKind::Declare(..));
        let only = |block: &'_ [Stmt]| match Vec::from_iter(block.iter().filter(assigns))[..] {
            [Stmt { kind: StmtKind::Assign(var, value), .. }] => Some((*var, value.clone())),
            _ => None,
        };
        let ((counter, start), (stepped, next)) = (only(&repeat.init)?, only(&repeat.step)?);
        let is_counter = |e: &Expr| widened(e).as_var() == Some(counter);
        let length = match &repeat.condition.kind {
            ExprKind::Compare(CompareOp::Lt, a, b) if is_counter(a) => b.as_int()?,
            ExprKind::Compare(CompareOp::Le, a, b) if is_counter(a) => b.as_int()? + 1,
            _ => return None,
        };
        let counts = matches!(&next.kind, ExprKind::Binary(BinaryOp::Add, a, b) if is_counter(a) && b.as_int() == Some(1));
        let (last, before) = repeat.body.split_last()?;
        let StmtKind::Store { address, value } = &last.kind else { return None };
        let (array, index) = element(address, value.ty)?;
        let mut formula = value.clone();
        for stmt in before.iter().rev().filter(assigns) {
            match &stmt.kind {
                StmtKind::Assign(var, value) if *var != counter && formula.size() < LARGEST => {
                    formula = formula.substituted(*var, value)
                }
                _ => return None,
            }
        }
        let is_whole = start.as_int() == Some(0) && stepped == counter && counts && is_counter(index);
        is_whole.then_some(Table { array, counter, length, formula })
    }

    /// Whether the formula gives every look-up, if the statement of the entry at `at` fills the table.
    fn holds_after(&self, kernel: &Kernel, interface: &Interface, at: usize) -> bool {
        let (body, flow, values) = (&kernel.entry().body, Flow::new(kernel, interface), kernel.sole_values());
        let (mut mentions, mut look_ups) = (0, 0);
        kernel.walk_exprs(&mut |e| mentions += usize::from(e.kind == ExprKind::Address(self.array)));
        walk_exprs(&body[at + 1..], &mut |e| {
            let greatest = self.looked_up_by(e).and_then(|index| greatest(index, &values, DEEPEST));
            look_ups += usize::from(greatest.is_some_and(|greatest| greatest < self.length));
        });
        let (later, mut written) = (Uses::of(&body[at..]), Vec::new());
        kernel.walk(&mut |stmt| written.extend(flow.written(stmt)));
        let is_fixed = |node: &Node| match *node {
            Node::Var(var) => var == self.counter || !later.renewed().contains(&var),
            Node::Unknown => true,
            cells => !written.contains(&cells),
        };
        let stays_alive = |e: &Expr| match &e.kind {
            ExprKind::Load(address) => {
                let origins = flow.origins(address);
                !origins.is_empty() && origins.iter().all(|origin| matches!(origin, Origin::Input(_)))
            }
            _ => true,
        };
        let clears = |stmt: &&Stmt| matches!(&stmt.kind, StmtKind::Fill { to, .. } if to.kind == ExprKind::Address(self.array));
        kernel.program.var(self.array).home == Home::Memory
            && mentions == look_ups + 1 + body[..at].iter().filter(clears).count()
            && !later.declared.contains(&self.array)
            && flow.sources(&self.formula).iter().all(is_fixed)
            && !self.formula.any(&|e| !stays_alive(e))
            && !kernel.any(|stmt| matches!(stmt.kind, StmtKind::Goto(_)))
    }

    /// The subscript, if the expression reads an entry.
    fn looked_up_by<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        let ExprKind::Load(address) = &expr.kind else { return None };
        let (array, index) = element(address, expr.ty)?;
        (array == self.array && expr.ty == self.formula.ty).then_some(index)
    }
}

/// The array and the subscript of `array[subscript]`.
fn element(address: &Expr, ty: Ty) -> Option<(VarId, &Expr)> {
    match &address.kind {
        ExprKind::Index { base, index, stride } if stride.as_int() == Some(ty.bytes().into()) => {
            if let ExprKind::Address(array) = base.kind {
                Some((array, index))
            } else {
                None
            }
        }
        _ => None,
    }
}

/// A value that is not negative, without the conversions that keep it.
fn widened(value: &Expr) -> &Expr {
    match &value.kind {
        ExprKind::Convert(from) if from.ty.is_integer() && value.ty.is_integer() && value.ty.bytes() >= 4 => {
            widened(from)
        }
        _ => value,
    }
}

/// The most that an integer can be, if it cannot be negative.
fn greatest(value: &Expr, values: &HashMap<VarId, &Expr>, depth: usize) -> Option<i128> {
    let inner = |e: &Expr| greatest(e, values, depth.checked_sub(1)?);
    let by_form = match &value.kind {
        _ if !value.ty.is_integer() => return None,
        ExprKind::Int(value) => Some(*value).filter(|&value| value >= 0),
        ExprKind::Var(var) => values.get(var).and_then(|value| inner(value)),
        ExprKind::Convert(from) => inner(from),
        ExprKind::Binary(BinaryOp::BitAnd, a, b) => [inner(a), inner(b)].into_iter().flatten().min(),
        ExprKind::Binary(BinaryOp::Add, a, b) => inner(a).zip(inner(b)).and_then(|(a, b)| a.checked_add(b)),
        ExprKind::Binary(BinaryOp::Shr, a, b) => {
            inner(a).zip(b.as_int().filter(|count| (0..64).contains(count))).map(|(a, count)| a >> count)
        }
        _ => None,
    };
    let by_type = (!value.ty.is_signed() && value.ty.bytes() <= 8).then(|| value.ty.wrap(-1));
    by_form.filter(|&greatest| value.ty.wrap(greatest) == greatest).or(by_type)
}
