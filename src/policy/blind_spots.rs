//! The values engine's verdict in; a fault that it cannot see, but that the code gives cause to look for, out.
//!
//! Over the reals `0 * x` is 0, but not where `x` is undefined. A narrow sum is right until it overflows, which takes
//! more terms than a sweep has. And the engine's algebra does not reach the largest sizes of the sweep.

use std::collections::HashMap;

use super::confirm::{Difference, Shown, Trials, may_round};
use crate::flow::{Flow, Node};
use crate::ir::{BinaryOp, Expr, ExprKind, Loc, Pure, Stmt, StmtKind, Ty};
use crate::options::Math;
use crate::pair::{Contents, Kernel, Pair};
use crate::values;
use crate::verdict::{Finding, Result, Sizes, Status, Verdict};

/// A sum that is shared out among tables or lanes overflows so many times later.
const SHARES: [i64; 3] = [1, 8, 32];

/// The first such fault, and what it makes of a verdict that is not `wrong` yet.
pub fn search(
    pair: &Pair,
    verdict: &mut Verdict,
    math: Math,
    trials: &mut Trials,
) -> Result<Option<(Status, Finding)>> {
    let has_passed = verdict.status == Status::Verified;
    if has_passed && let Some(finding) = lost_guard(pair, math, trials)? {
        return Ok(Some((Status::Wrong, finding)));
    }
    if let Some(finding) = overflow(pair, verdict, math, trials)? {
        return Ok(Some((Status::Wrong, finding)));
    }
    if has_passed && values::leaves_out_sizes(verdict) {
        at_larger_sizes(pair, verdict, math, trials)
    } else {
        Ok(None)
    }
}

/// A guard that has become a factor of 0, or a function of the counters that has been hoisted out of an empty loop.
fn lost_guard(pair: &Pair, math: Math, trials: &mut Trials) -> Result<Option<Finding>> {
    let kernel = &pair.transformed;
    if math != Math::Real || !kernel.any_expr(is_partial) {
        return Ok(None);
    }
    let (shown, cause) = if kernel.any_expr(is_mask) {
        (trials.search(None, math)?, "a guard becomes a factor of 0")
    } else if is_partial_in_counters(pair) {
        (trials.sweep(math)?, "an operation is hoisted out of a loop that may be empty")
    } else {
        return Ok(None);
    };
    let message = format!("an output is undefined in one program only, as when {cause}");
    Ok(match shown {
        Shown::Difference(difference) if difference.special => {
            Some(finding(&message, &kernel.entry().loc, difference))
        }
        _ => None,
    })
}

/// A sum or a count that the transformed program keeps in fewer bits than the reference keeps any, and that overflows.
fn overflow(pair: &Pair, verdict: &mut Verdict, math: Math, trials: &mut Trials) -> Result<Option<Finding>> {
    let Some((ty, loc)) = narrowest_sum(pair, &pair.transformed) else { return Ok(None) };
    if narrowest_sum(pair, &pair.reference).is_some_and(|(theirs, _)| theirs.bytes() <= ty.bytes()) {
        return Ok(None);
    }
    let name = ty.name();
    // Where nothing is sampled, a pass has followed the range of the sum, and says itself if that grows.
    let is_followed = verdict.status == Status::Verified && verdict.sampled.is_empty();
    for length in SHARES.map(|parts| parts * ((1 << (8 * ty.bytes())) + 3)) {
        // Rounding in a sum that is longer than this could pass for a fault.
        if length > 1 << 17 && (is_followed || may_round(pair, math)) {
            break;
        }
        if let Some(difference) = trials.pile_up(length, math)? {
            let message = format!("an output differs at sizes at which a sum in `{name}` can overflow");
            return Ok(Some(finding(&message, loc, difference)));
        }
    }
    let limit = format!(
        "the sum at {loc} is kept in `{name}`, and may overflow on data or at sizes that were not tried"
    );
    verdict.scope.extend((!is_followed).then_some(limit));
    Ok(None)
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
    let was_compared = passed.sizes.iter().any(|checked| is_within(&difference.sizes, checked));
    let message = if math == Math::Strict || !was_compared {
        "an output differs at sizes that are too large to compare the programs' expressions at"
    } else if !difference.small && may_discard_a_root(pair) {
        "an output differs, though the programs are equal wherever each root of the reference is defined"
    } else {
        // Where the programs are equal over the reals, rounding that grows is all that a difference can be.
        return Ok(None);
    };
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

fn is_constant(e: &Expr) -> bool {
    !e.any(&|leaf| matches!(leaf.kind, ExprKind::Var(_) | ExprKind::Load(_)))
}

/// Whether it turns a condition into a number.
fn is_mask(e: &Expr) -> bool {
    match &e.kind {
        ExprKind::Convert(from) => from.is_boolean(),
        ExprKind::Select(_, yes, no) => is_constant(yes) && is_constant(no),
        _ => false,
    }
}

/// Whether it is an operation that is not always defined.
fn is_partial(e: &Expr) -> bool {
    match &e.kind {
        ExprKind::Binary(BinaryOp::Div, _, by) => e.ty.is_floating() && !is_constant(by),
        kind => matches!(kind, ExprKind::Apply(Pure::Library(_), _)),
    }
}

/// Whether the transformed program has a partial operation whose last operand is a counter, or may be the length of a row.
fn is_partial_in_counters(pair: &Pair) -> bool {
    let (kernel, flow) = (&pair.transformed, Flow::new(&pair.transformed, &pair.interface));
    let has_rows = pair.interface.inputs.iter().any(|input| input.contents != Contents::Any);
    let is_local = |e: &Expr| e.as_var().is_some_and(|var| !kernel.entry().params.contains(&var));
    let is_length = |e: &Expr| matches!(&e.kind, ExprKind::Convert(from) if from.ty.is_integer() && has_rows);
    let counts = |operand: &&Expr| {
        if flow.is_data(operand) { operand.any(&is_length) } else { operand.any(&is_local) }
    };
    kernel.any_expr(|e| is_partial(e) && e.operands().last().is_some_and(counts))
}

/// Whether the reference may take a root of a negative number and then choose another value. Algebra would take
/// that number as positive.
fn may_discard_a_root(pair: &Pair) -> bool {
    let is_root = |e: &Expr| matches!(&e.kind, ExprKind::Apply(Pure::Library(name), _) if name.contains("sqrt") || name.contains("pow"));
    pair.reference.any_expr(is_root) && Flow::new(&pair.reference, &pair.interface).is_steered_by_data()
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
    narrow.sort_by_key(|(_, value)| value.ty.bytes());
    let mut reached = HashMap::new();
    let is_sum = |&(stmt, value): &(&Stmt, &Expr)| {
        let mut feeds = |node: Node| {
            let reached = reached.entry(node).or_insert_with(|| flow.forward([node]));
            flow.sources(value).iter().any(|source| reached.contains(source))
        };
        value.any(&|e| matches!(e.kind, ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, ..)))
            && flow.written(stmt).into_iter().any(&mut feeds)
    };
    narrow.into_iter().find(is_sum).map(|(stmt, value)| (value.ty, &stmt.loc))
}
