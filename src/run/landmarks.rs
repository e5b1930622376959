//! A pair in; the numbers in its code near which a size or a datum may matter, out.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::flow::Flow;
use crate::ir::{BinaryOp, Clause, Expr, ExprKind, Stmt, StmtKind, UnaryOp, VarId};
use crate::pair::{Kernel, Pair, Role};

/// No candidate has a larger size.
pub const LARGEST: i64 = 200_000;

/// Compilers' usual tile size stands in when the code shows none, as when it recurses or is parametric.
const USUAL_TILE: i64 = 32;

/// The constants that may be sizes of interest.
pub fn constants(pair: &Pair) -> BTreeSet<i64> {
    let mut all = BTreeSet::new();
    for kernel in [&pair.transformed, &pair.reference] {
        kernel.walk(&mut |stmt| all.extend(stmt.exprs().into_iter().flat_map(literals)));
    }
    for input in &pair.interface.inputs {
        all.extend(input.ty.dimensions().0.into_iter().flatten().flat_map(literals));
        if let Role::Size { value, .. } = input.role {
            all.extend(value);
        }
    }
    all.retain(|constant| (4..=LARGEST / 2).contains(constant));
    all
}

/// The constants that data may be compared with, as C literals.
pub fn thresholds(pair: &Pair) -> BTreeSet<String> {
    let mut found = Vec::new();
    for kernel in [&pair.transformed, &pair.reference] {
        let flow = Flow::new(kernel, &pair.interface);
        kernel.walk(&mut |stmt| {
            if let StmtKind::Assign(_, value) = &stmt.kind {
                found.extend(constant(value));
            }
            stmt.walk_exprs(&mut |e| {
                let compares = matches!(
                    e.kind,
                    ExprKind::Compare(..)
                        | ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, ..)
                        | ExprKind::Apply(..)
                );
                let constants: Vec<_> = e.operands().into_iter().filter_map(constant).collect();
                if compares && !constants.is_empty() && flow.is_data(e) {
                    found.extend(constants);
                }
            });
        });
    }
    found.into_iter().map(|value| format!("{value:e}")).collect()
}

/// The few constants that are most likely to be tile sizes.
pub fn tiles(pair: &Pair) -> Vec<i64> {
    let mut votes: BTreeMap<i64, usize> = BTreeMap::new();
    for kernel in [&pair.transformed, &pair.reference] {
        kernel.walk(&mut |stmt| {
            stmt.walk_exprs(&mut |e| {
                let Some((constant, weight)) = vote(stmt, e) else { return };
                literals(constant).into_iter().for_each(|tile| *votes.entry(tile).or_default() += weight);
            });
        });
    }
    let mut ranked: Vec<_> = votes.into_iter().filter(|(tile, _)| (4..=4096).contains(tile)).collect();
    ranked.sort_by_key(|&(tile, votes)| Reverse((votes, tile)));
    let mut tiles: Vec<_> = ranked.into_iter().map(|(tile, _)| tile).take(3).collect();
    if tiles.iter().all(|&tile| tile < USUAL_TILE / 2) {
        tiles.push(USUAL_TILE);
    }
    tiles
}

/// The different conditions of `if` and `?:` that mention no register but `sizes`.
pub fn conditions<'a>(kernel: &'a Kernel, sizes: &[VarId]) -> Vec<&'a Expr> {
    let mut found = Vec::new();
    let mut note = |test: &'a Expr| {
        if !test.any(&|e| e.as_var().is_some_and(|var| !sizes.contains(&var))) && !found.contains(&test) {
            found.push(test);
        }
    };
    kernel.walk(&mut |stmt| match &stmt.kind {
        StmtKind::If(test, ..) => note(test),
        StmtKind::Parallel(directive, _) => directive.clauses.iter().for_each(|clause| {
            if let Clause::If(_, test) = clause {
                note(test);
            }
        }),
        _ => {}
    });
    kernel.walk_exprs(&mut |e| {
        if let ExprKind::Select(test, ..) = &e.kind {
            note(test);
        }
    });
    found
}

/// The magnitudes of the integers in an expression, from 2 up, without the strides of its addresses.
pub fn literals(expr: &Expr) -> Vec<i64> {
    match &expr.kind {
        ExprKind::Int(value) => {
            i64::try_from(value.unsigned_abs()).ok().filter(|&value| value >= 2).into_iter().collect()
        }
        ExprKind::Index { base, index, .. } => [literals(base), literals(index)].concat(),
        ExprKind::Binary(BinaryOp::Shl | BinaryOp::Shr, a, b) => literals(a)
            .into_iter()
            .chain(b.as_int().filter(|count| (1..13).contains(count)).map(|count| 1 << count))
            .collect(),
        ExprKind::Binary(BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor, a, b) => {
            [literals(a), literals(b)]
                .concat()
                .into_iter()
                .filter(|&mask| mask <= 4096 || mask.count_ones() == 1)
                .collect()
        }
        // A counter in a narrow type wraps at a size that the code never names.
        ExprKind::Convert(from) if expr.ty.bytes() <= 2 && from.ty.is_integer() && !from.loads() => {
            let wraps_at = 1 << (8 * expr.ty.bytes() - u64::from(expr.ty.is_signed()));
            literals(from).into_iter().chain([wraps_at]).collect()
        }
        _ => expr.operands().into_iter().flat_map(literals).collect(),
    }
}

fn constant(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Int(value) => Some(*value as f64),
        ExprKind::Float(literal) => Some(literal.value()).filter(|value| value.is_finite()),
        ExprKind::Convert(operand) => constant(operand),
        ExprKind::Unary(UnaryOp::Neg, operand) => constant(operand).map(|value| -value),
        _ => None,
    }
}

/// What a node of a statement suggests as a tile size, and how strongly: a divisor or a step more than a bound.
fn vote<'a>(stmt: &Stmt, node: &'a Expr) -> Option<(&'a Expr, usize)> {
    let steps = |from: &Expr| from.as_var().is_some() && from.as_var() == stmt.assigned();
    let is_assigned = || stmt.assigned().is_some() && stmt.exprs().into_iter().any(|e| std::ptr::eq(e, node));
    match &node.kind {
        ExprKind::Binary(BinaryOp::Div | BinaryOp::Rem, _, by) => Some((by, 8)),
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, from, by) if steps(from) => Some((by, 8)),
        ExprKind::Compare(_, _, bound) if bound.as_int().is_some() => Some((bound, 1)),
        ExprKind::Int(_) if is_assigned() => Some((node, 1)),
        _ => None,
    }
}
