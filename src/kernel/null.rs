//! A pair whose code tests pointer inputs for null in; the pairs in which they are null, out.
//!
//! The engines give every pointer an array. But a reference that asks `if (bias)` is meant to be called without one
//! too, and so is a reference that has no use for a pointer that the transformed program tests.

use std::collections::BTreeSet;

use super::interface::options::says_non_null;
use crate::flow::{Flow, Origin};
use crate::ir::{Block, CompareOp, Expr, ExprKind, Stmt, StmtKind, Ty, Type, UnaryOp, VarId, edit, holds};
use crate::options::Options;
use crate::pair::{Kernel, Pair};

/// Up to this many pointers are null in every combination. More are null one by one, and all at once.
const MAX_COMBINED: usize = 3;

/// Also settles the tests in `whole`, where no pointer is null.
pub fn pairs(options: &Options, whole: &mut Pair) -> Vec<Pair> {
    let entry = whole.reference.entry();
    let is_used = |at: usize| mentions(&entry.body, entry.params[at]);
    let mut optional = tested(&whole.reference);
    optional.extend(tested(&whole.transformed).into_iter().filter(|&at| !is_used(at)));
    // An array of a constant length may be a global, which has an address whatever a helper tests.
    optional.retain(|&at| matches!(&whole.interface.inputs[at].ty, Type::Array(_, extent) if extent.as_ref().is_none_or(|e| e.as_int().is_none())));
    let name = |at: usize| whole.interface.inputs[at].name.clone();
    optional.retain(|&at| !options.assumptions.iter().any(|text| says_non_null(text, &name(at))));
    let optional = Vec::from_iter(optional);

    let (mut pairs, mut checked) = (Vec::new(), BTreeSet::new());
    for nulls in combinations(&optional) {
        let mut pair = Pair { doubts: Vec::new(), is_extra: true, ..whole.clone() };
        settle(&mut pair, &optional, &nulls);
        let stops = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Exit(_));
        if pair.reference.entry().body.iter().any(stops) {
            continue;
        }
        let names = Vec::from_iter(nulls.iter().map(|&at| name(at)));
        pair.notes.push(format!(
            "this is in a call with {} null, which the code tests for; --assume '{} != NULL' rules that out",
            names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" and "),
            names[0],
        ));
        checked.extend(names);
        pairs.push(pair);
    }
    if !checked.is_empty() {
        let how = if optional.len() > MAX_COMBINED { ", one by one and all at once" } else { "" };
        let names = Vec::from_iter(checked).join(", ");
        whole.scope.push(format!("these pointers are also tried as null{how}: {names}"));
    }
    settle(whole, &optional, &[]);
    pairs
}

/// The positions of the inputs that the kernel may test for null.
fn tested(kernel: &Kernel) -> BTreeSet<usize> {
    let mut pointers = Vec::new();
    kernel.walk(&mut |stmt| {
        if let StmtKind::If(condition, ..) = &stmt.kind {
            pointers.push(condition);
        }
        stmt.walk_exprs(&mut |e| pointers.extend(truths(e)));
    });
    pointers.retain(|e| e.ty == Ty::Pointer);
    if pointers.is_empty() {
        return BTreeSet::new();
    }
    let flow = Flow::with_inputs(kernel, &|_| false);
    let input = |origin| if let Origin::Input(at) = origin { Some(at) } else { None };
    pointers.into_iter().flat_map(|pointer| flow.origins(pointer)).filter_map(input).collect()
}

/// The operands of which this node only asks whether they are zero.
fn truths(e: &Expr) -> Vec<&Expr> {
    match &e.kind {
        ExprKind::Compare(CompareOp::Eq | CompareOp::Ne, a, b) if b.as_int() == Some(0) => {
            vec![as_pointer(a)]
        }
        ExprKind::Compare(CompareOp::Eq | CompareOp::Ne, a, b) if a.as_int() == Some(0) => {
            vec![as_pointer(b)]
        }
        ExprKind::And(a, b) | ExprKind::Or(a, b) => vec![a, b],
        ExprKind::Unary(UnaryOp::Not, a) | ExprKind::Select(a, ..) => vec![a],
        ExprKind::Convert(a) if e.ty == Ty::Bool => vec![a],
        _ => Vec::new(),
    }
}

/// What is under the conversions that keep a whole address.
fn as_pointer(e: &Expr) -> &Expr {
    match &e.kind {
        ExprKind::Convert(from) if from.ty == Ty::Pointer && e.ty.bytes() == 8 => from,
        _ => e,
    }
}

fn mentions(body: &Block, var: VarId) -> bool {
    holds(body, &|stmt: &Stmt| stmt.any_expr(&|e| e.as_var() == Some(var)))
}

fn combinations(items: &[usize]) -> Vec<Vec<usize>> {
    if items.len() > MAX_COMBINED {
        return items.iter().map(|&item| vec![item]).chain([items.to_vec()]).collect();
    }
    let chosen =
        |mask: usize| (0..items.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| items[bit]).collect();
    let mut all: Vec<Vec<usize>> = (1..1 << items.len()).map(chosen).collect();
    all.sort_by_key(Vec::len);
    all
}

/// Makes the `nulls` null, and drops the code that the tests of the `optional` inputs rule out.
fn settle(pair: &mut Pair, optional: &[usize], nulls: &[usize]) {
    for kernel in [&mut pair.reference, &mut pair.transformed] {
        let entry = kernel.program.function_mut(kernel.entry);
        for &at in optional {
            let (param, is_null) = (entry.params[at], nulls.contains(&at));
            if !holds(&entry.body, &|stmt: &Stmt| stmt.assigned() == Some(param)) {
                decide(&mut entry.body, &|e| (e.as_var() == Some(param)).then_some(!is_null));
            }
        }
        for &at in nulls {
            let param = entry.params[at];
            if mentions(&entry.body, param) {
                let null = StmtKind::Assign(param, Expr::int(0, Ty::Pointer, &entry.loc));
                entry.body.insert(0, Stmt::new(null, &entry.loc));
            }
        }
    }
}

/// Replaces the tests of the pointers whose `truth` is known, and then keeps only the arms that can run.
fn decide(body: &mut Block, truth: &impl Fn(&Expr) -> Option<bool>) {
    let known = |e: &Expr| truth(as_pointer(e)).or(e.as_int().map(|value| value != 0));
    edit::rewrite(body, &mut |e| {
        if let ExprKind::And(_, b) | ExprKind::Or(_, b) = &mut e.kind
            && let Some(value) = known(b)
        {
            **b = Expr::int(value.into(), Ty::INT, &b.loc);
        }
        let boolean = |value: bool| Expr::int(value.into(), e.ty, &e.loc);
        let of = |a: &Expr| Expr::compare(CompareOp::Ne, a.clone(), Expr::int(0, a.ty, &a.loc));
        let first = truths(e).first().and_then(|a| known(a));
        *e =
            match (&e.kind, first) {
                (ExprKind::Compare(op, ..), Some(value)) => boolean(value == (*op == CompareOp::Ne)),
                (ExprKind::Unary(..), Some(value)) => boolean(!value),
                (ExprKind::Convert(_), Some(value)) => boolean(value),
                (ExprKind::Select(_, yes, no), Some(value)) => (**if value { yes } else { no }).clone(),
                (ExprKind::And(..), Some(value @ false)) | (ExprKind::Or(..), Some(value @ true)) => {
                    boolean(value)
                }
                (ExprKind::And(_, b) | ExprKind::Or(_, b), Some(_)) if !b.ty.is_floating() => {
                    if b.is_boolean() { (**b).clone() } else { of(b) }
                }
                _ => return,
            };
    });
    let has_label = |block: &Block| holds(block, &|stmt: &Stmt| matches!(stmt.kind, StmtKind::Label(_)));
    edit::splice(body, &mut |stmt, kept| match stmt.kind {
        StmtKind::If(test, yes, no) if known(&test).is_some() && !has_label(&yes) && !has_label(&no) => {
            kept.extend(if known(&test) == Some(true) { yes } else { no });
        }
        _ => kept.push(stmt),
    });
    let ends = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Return(_) | StmtKind::Exit(_));
    if let Some(last) = body.iter().position(ends).filter(|_| !has_label(body)) {
        body.truncate(last + 1);
    }
}
