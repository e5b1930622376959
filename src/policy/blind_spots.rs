//! The values engine's verdict in; a fault that it cannot see, but that the code gives cause to look for, out.
//!
//! Over the reals `0 * x` is 0, but not where `x` is undefined. A narrow sum is right until it overflows, which takes
//! more terms than a sweep has. And the engine's algebra does not reach the largest sizes of the sweep.

use super::confirm::{Difference, Shown, Trials};
use crate::flow::{Flow, Node};
use crate::ir::{BinaryOp, Expr, ExprKind, Loc, Pure, StmtKind, Ty};
use crate::options::Math;
use crate::pair::{Kernel, Pair};
use crate::values;
use crate::verdict::{Finding, Result, Sizes, Status, Verdict};

/// The first such fault, and what it makes of a verdict that is not `wrong` yet.
pub fn search(
    pair: &Pair,
    verdict: &Verdict,
    math: Math,
    trials: &mut Trials,
) -> Result<Option<(Status, Finding)>> {
    let has_passed = verdict.status == Status::Verified;
    if has_passed && let Some(finding) = lost_guard(pair, math, trials)? {
        return Ok(Some((Status::Wrong, finding)));
    }
    if let Some(finding) = overflow(pair, math, trials)? {
        return Ok(Some((Status::Wrong, finding)));
    }
    if has_passed && values::leaves_out_sizes(verdict) {
        at_larger_sizes(pair, verdict, math, trials)
    } else {
        Ok(None)
    }
}

/// A guard that has become a factor of 0.
fn lost_guard(pair: &Pair, math: Math, trials: &mut Trials) -> Result<Option<Finding>> {
    if math != Math::Real || !may_lose_a_guard(&pair.transformed) {
        return Ok(None);
    }
    let message = "an output is undefined in one program only, as when a guard becomes a factor of 0";
    Ok(match trials.search(None, math)? {
        Shown::Difference(difference) if difference.special => {
            Some(finding(message, &pair.transformed.entry().loc, difference))
        }
        _ => None,
    })
}

/// A sum or a count that the transformed program keeps in fewer bits than the reference keeps any, and that overflows.
fn overflow(pair: &Pair, math: Math, trials: &mut Trials) -> Result<Option<Finding>> {
    let Some((ty, loc)) = narrowest_sum(pair, &pair.transformed) else { return Ok(None) };
    if narrowest_sum(pair, &pair.reference).is_some_and(|(theirs, _)| theirs.bytes() <= ty.bytes()) {
        return Ok(None);
    }
    let Shown::Difference(difference) = trials.stretch((1 << (8 * ty.bytes())) + 3, math)? else {
        return Ok(None);
    };
    let message = format!("an output differs at sizes at which a sum in `{}` can overflow", ty.name());
    Ok(Some(finding(&message, loc, difference)))
}

fn at_larger_sizes(
    pair: &Pair,
    passed: &Verdict,
    math: Math,
    trials: &mut Trials,
) -> Result<Option<(Status, Finding)>> {
    let difference = match trials.sweep(math)? {
        Shown::Difference(difference) => difference,
        Shown::Fault(fault) => return Ok(Some((Status::Wrong, *fault))),
        Shown::Endless | Shown::Nothing => return Ok(None),
    };
    // Where the programs have been shown equal over the reals, rounding that grows is all that a difference can be.
    if math == Math::Real && passed.sizes.iter().any(|checked| is_within(&difference.sizes, checked)) {
        return Ok(None);
    }
    let message = "an output differs at sizes that are too large to compare the programs' expressions at";
    let finding = finding(message, &pair.transformed.entry().loc, difference);
    Ok(Some(match math {
        Math::Strict => (Status::Wrong, finding),
        Math::Real => (
            Status::Inconclusive,
            finding.note("the cause may be rounding, if the computation magnifies that"),
        ),
    }))
}

fn is_within(sizes: &Sizes, larger: &Sizes) -> bool {
    sizes.0.iter().zip(&larger.0).all(|((_, size), (_, bound))| size <= bound)
}

fn finding(message: &str, loc: &Loc, Difference { sizes, note, .. }: Difference) -> Finding {
    Finding { sizes: Some(sizes), ..Finding::new("different-value", message).at(loc).note(note) }
}

/// Whether the kernel turns a condition into a number, and has an operation that is not always defined.
fn may_lose_a_guard(kernel: &Kernel) -> bool {
    let is_constant = |e: &Expr| !e.any(&|leaf| matches!(leaf.kind, ExprKind::Var(_) | ExprKind::Load(_)));
    let masks = |e: &Expr| match &e.kind {
        ExprKind::Convert(from) => from.is_boolean(),
        ExprKind::Select(_, yes, no) => is_constant(yes) && is_constant(no),
        _ => false,
    };
    let is_partial = |e: &Expr| match &e.kind {
        ExprKind::Binary(BinaryOp::Div, _, by) => e.ty.is_floating() && !is_constant(by),
        kind => matches!(kind, ExprKind::Apply(Pure::Library(_), _)),
    };
    kernel.any_expr(masks) && kernel.any_expr(is_partial)
}

/// The narrowest integer of less than 32 bits that a statement adds to what it held, and that statement.
fn narrowest_sum<'a>(pair: &Pair, kernel: &'a Kernel) -> Option<(Ty, &'a Loc)> {
    let mut narrow = Vec::new();
    kernel.walk(&mut |stmt| {
        if let StmtKind::Assign(_, value) | StmtKind::Store { value, .. } = &stmt.kind
            && matches!(value.ty, Ty::Int { bits: ..32, .. })
        {
            narrow.push((stmt, value));
        }
    });
    let flow = (!narrow.is_empty()).then(|| Flow::new(kernel, &pair.interface))?;
    narrow.retain(|&(stmt, value)| {
        let adds = value.any(&|e| matches!(e.kind, ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, ..)));
        let is_kept = |node: &Node| flow.backward(flow.sources(value)).contains(node);
        adds && flow.written(stmt).iter().any(is_kept)
    });
    narrow.into_iter().map(|(stmt, value)| (value.ty, &stmt.loc)).min_by_key(|(ty, _)| ty.bytes())
}
