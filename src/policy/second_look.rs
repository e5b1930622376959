//! A `wrong` verdict in; the same with a way out, or a better one, out.
//!
//! The signature of a C function does not say how it may be called. So a failure may lie only in calls that nobody
//! makes, and being the smallest, would hide a fault in those that they do.

use std::collections::HashMap;

use super::Decide;
use super::witness::optional;
use crate::emit;
use crate::flow::{Flow, Origin, accesses};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Stmt, StmtKind, Ty, VarId, walk};
use crate::pair::{Pair, Room};
use crate::session::Session;
use crate::verdict::{Evidence, Result, Status, Verdict};

/// `decide`, and again without the calls that look unmeant, if it fails at one of those.
pub fn decide(session: &Session, pair: &Pair, decide: Decide) -> Result<Verdict> {
    let mut first = decide(session, pair)?;
    let Some(finding) = first.findings.first_mut().filter(|_| first.status == Status::Wrong) else {
        return Ok(first);
    };
    let mut narrower = pair.clone();
    let point: Vec<i64> = finding.sizes.iter().flat_map(|sizes| &sizes.0).map(|&(_, value)| value).collect();
    let rows = if point.is_empty() { Vec::new() } else { rows_apart(pair) };
    let is_broken = |condition: &Expr| pair.interface.evaluate(condition, &point) == Some(0);
    let (status, advice) = if rows.iter().any(is_broken) {
        let each: Vec<_> =
            rows.iter().map(|condition| emit::source(&pair.reference.program, condition)).collect();
        narrower.interface.assumptions.extend(rows);
        let assumption = each.join(" && ");
        (
            Status::Wrong,
            format!("at these sizes the rows of an array overlap; --assume '{assumption}' rules that out"),
        )
    } else if let Evidence::Beyond { array, is_untouched } = &finding.evidence
        && let Some((room, cause)) = excuse(pair, array, *is_untouched && !point.contains(&0))
        && pair.interface.room < room
    {
        narrower.interface.room = room;
        let advice =
            format!("{cause} the reference from `{array}` here, so the caller's array may well be longer");
        finding.message = format!(
            "the program touches a cell of `{array}` that the reference does not, and that may not exist"
        );
        (Status::Inconclusive, advice)
    } else {
        return Ok(first);
    };
    match optional(self::decide(session, &narrower, decide))? {
        Some(second) if second.status == Status::Wrong => return Ok(second),
        Some(second) if second.status == Status::Verified => {
            finding.notes.extend([advice, "nothing else was found to be wrong".to_owned()]);
        }
        _ => finding.notes.push(advice),
    }
    first.status = status;
    Ok(first)
}

/// For each subscript `i * stride + j` of the reference, where `j` counts up to a size: that the stride is no less.
fn rows_apart(pair: &Pair) -> Vec<Expr> {
    let size = |expr: &Expr| {
        let expr = expr.unconverted();
        pair.interface.sizes().any(|(_, size)| Some(size.param) == expr.as_var()).then(|| expr.clone())
    };
    let (mut bounds, mut conditions) = (HashMap::<VarId, Expr>::new(), Vec::new());
    walk(&pair.reference.entry().body, &mut |stmt| {
        if let StmtKind::Loop(repeat) = &stmt.kind
            && let ExprKind::Compare(CompareOp::Lt, counter, bound) = &repeat.condition.kind
        {
            bounds.extend(counter.unconverted().as_var().zip(size(bound)));
        }
        stmt.walk_exprs(&mut |e| {
            let ExprKind::Binary(BinaryOp::Add, a, b) = &e.kind else { return };
            for (row, column) in [(a, b), (b, a)] {
                if let ExprKind::Binary(BinaryOp::Mul, x, y) = &row.unconverted().kind
                    && let Some(stride) = size(x).or_else(|| size(y))
                    && let Some(length) = column.unconverted().as_var().and_then(|var| bounds.get(&var))
                    && stride != *length
                {
                    let condition = Expr::compare(
                        CompareOp::Ge,
                        stride.convert(Ty::LONG),
                        length.clone().convert(Ty::LONG),
                    );
                    super::extend(&mut conditions, vec![condition]);
                }
            }
        });
    });
    // A size that is a length itself is no leading dimension.
    conditions
        .retain(|condition| bounds.values().all(|length| condition.operands()[0].unconverted() != length));
    conditions
}

/// Why the reference may fall short of the end of an array, and the room that this calls for.
fn excuse(pair: &Pair, array: &str, is_untouched: bool) -> Option<(Room, &'static str)> {
    match is_guarded(pair, array) {
        true => Some((Room::All, "a guard keeps")),
        false => is_untouched.then_some((Room::IfUntouched, "only the sizes keep")),
    }
}

/// Whether the reference touches the input only in the arms of `if`s.
fn is_guarded(pair: &Pair, name: &str) -> bool {
    let Some(input) = pair.interface.inputs.iter().position(|input| input.name == name) else { return false };
    let flow = Flow::new(&pair.reference, &pair.interface);
    let touches = |stmt: &Stmt| {
        accesses(stmt).iter().any(|(address, _)| flow.origins(address).contains(&Origin::Input(input)))
    };
    let (mut all, mut guarded) = (Vec::new(), Vec::new());
    pair.reference.walk(&mut |stmt| {
        all.extend(touches(stmt).then_some(std::ptr::from_ref(stmt)));
        if let StmtKind::If(_, yes, no) = &stmt.kind {
            [yes, no]
                .into_iter()
                .for_each(|arm| walk(arm, &mut |inner| guarded.push(std::ptr::from_ref(inner))));
        }
    });
    !all.is_empty() && all.iter().all(|stmt| guarded.contains(stmt))
}
