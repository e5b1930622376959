//! The policy of `check`: which engine runs, and what confirms a finding.
//!
//! Parallel code is searched for races first. Then the order engine tries, being the cheapest and the most exact
//! about a fault. The values engine is the arbiter when that declines, or finds a violation that changes no result.

use super::confirm::{Shown, confirm};
use crate::ir::{BinaryOp, Expr, ExprKind, Home, Pure, StmtKind};
use crate::options::{Engine, Math};
use crate::pair::{Kernel, Pair};
use crate::parallel::Team;
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Stop, Verdict};
use crate::{order, parallel, races, values};

const SERIAL: &[Team] = &[Team::NONE];

pub fn pair(session: &Session, pair: &Pair) -> Result<Verdict> {
    if parallel::is_parallel(&pair.transformed) {
        in_parallel(session, pair)
    } else {
        in_serial_order(session, pair)
    }
}

fn in_parallel(session: &Session, pair: &Pair) -> Result<Verdict> {
    let (races, unordered) = match races::check(session, pair) {
        Ok(outcome) => (outcome.verdict, outcome.unordered),
        Err(stop) => (undecided(Err(stop), "races")?, None),
    };
    if races.status == Status::Wrong {
        return Ok(races);
    }
    let mut doubts = races.findings;
    let expanded = if unordered.is_none()
        && parallel::serial_order_suffices(&pair.transformed, session.options.math)
    {
        None
    } else if session.options.engine == Engine::Order {
        let message = "what this parallel code computes does not follow from its serial order";
        doubts.push(
            Finding::new("unsupported", message).note("the values engine can tell: leave out --engine order"),
        );
        None
    } else {
        match parallel::expand(&pair.transformed) {
            // The race check has said why already, and the serial order may still be wrong.
            Err(Stop::Undecided(_)) if races.status != Status::Verified => None,
            expanded => Some(expanded?),
        }
    };
    let mut verdict = match expanded {
        Some(expanded) => {
            let teams = Team::for_values(&expanded);
            by_values(session, &Pair { transformed: expanded.kernel, ..pair.clone() }, &teams)?
        }
        None => in_serial_order(session, pair)?,
    };
    doubts.extend(unordered);
    if verdict.status == Status::Verified {
        if races.status != Status::Verified || !doubts.is_empty() {
            (verdict.status, verdict.findings) = (Status::Inconclusive, doubts);
        }
        super::extend(&mut verdict.scope, races.scope);
        super::extend(&mut verdict.sampled, races.sampled);
    }
    Ok(verdict)
}

fn in_serial_order(session: &Session, pair: &Pair) -> Result<Verdict> {
    if session.options.engine == Engine::Values {
        return by_values(session, pair, SERIAL);
    }
    let mut ordered = undecided(order::check(session, pair), "order")?;
    if ordered.status == Status::Verified || session.options.engine == Engine::Order {
        return Ok(ordered);
    }
    if ordered.status != Status::Wrong {
        return by_values(session, pair, SERIAL);
    }
    // The first violation may be a legal one, and so not the fault: over the reals, or in a temporary array that
    // has been given another layout. Then the values engine points to the better place.
    let may_mislead = session.options.math == Math::Real || has_local_arrays(&pair.reference);
    let mut is_confirmed = !may_mislead && confirmed(session, pair, &mut ordered, SERIAL)?;
    if is_confirmed {
        return Ok(ordered);
    }
    let mut valued = by_values(session, &including_failure(pair, &ordered), SERIAL)?;
    if valued.status == Status::Inconclusive {
        is_confirmed = may_mislead && confirmed(session, pair, &mut ordered, SERIAL)?;
        valued.findings.extend_from_slice(&ordered.findings);
    }
    Ok(if is_confirmed { ordered } else { valued })
}

fn by_values(session: &Session, pair: &Pair, teams: &[Team]) -> Result<Verdict> {
    let mut verdict = undecided(values::check(session, pair, session.options.math, teams), "values")?;
    if verdict.status == Status::Verified
        && session.options.math == Math::Real
        && may_lose_a_guard(&pair.transformed)
    {
        // Over the reals `0 * x` is 0, but not where `x` is undefined.
        if let Shown::Difference { note, special: true, .. } =
            confirm(session, pair, None, Math::Real, teams)?
        {
            let message = "an output is undefined in one program only, as when a guard becomes a factor of 0";
            let finding =
                Finding::new("different-value", message).at(&pair.transformed.entry().loc).note(note);
            return Ok(Verdict { status: Status::Wrong, ..verdict }.with(finding));
        }
    }
    let only_differs =
        verdict.status == Status::Wrong && verdict.findings.iter().all(|f| f.kind == "different-value");
    if only_differs && !confirmed(session, pair, &mut verdict, teams)? {
        verdict.status = Status::Inconclusive;
        let is_real = equal_over_the_reals(session, &including_failure(pair, &verdict), teams)?;
        if let Some(Finding { notes, .. }) = verdict.findings.first_mut() {
            notes.push(
                "no run on real numbers showed a difference, so the two may be equal all the same".into(),
            );
            notes.extend(is_real.then(|| "they are equal as real numbers: --math real verifies them".into()));
        }
    }
    Ok(verdict)
}

/// Whether a run on real numbers bears out a `wrong` verdict. If so, the verdict is told what the run showed.
fn confirmed(session: &Session, pair: &Pair, verdict: &mut Verdict, teams: &[Team]) -> Result<bool> {
    let (by_order, failing) = (verdict.engine == "order", including_failure(pair, verdict));
    let Some(finding) = verdict.findings.first_mut() else { return Ok(false) };
    match confirm(session, pair, finding.sizes.as_ref(), session.options.math, teams)? {
        Shown::Difference { note, small, special } => {
            finding.notes.push(note);
            if (small || !by_order) && equal_over_the_reals(session, &failing, teams)? {
                let message = if special {
                    "the program reassociates or simplifies arithmetic, which signed zeros, infinities or NaNs show"
                } else {
                    "the program reassociates floating-point arithmetic, so it rounds differently"
                };
                finding.notes.insert(0, std::mem::replace(&mut finding.message, message.to_owned()));
                finding.notes.push("the two are equal as real numbers; --math real accepts that".to_owned());
                finding.kind = "reassociation";
            }
        }
        Shown::Fault(fault) if fault.kind == finding.kind => {}
        Shown::Fault(fault) => verdict.findings.push(*fault),
        Shown::Endless if by_order => finding.notes.push("left to run, the program does not end".to_owned()),
        Shown::Endless | Shown::Nothing => return Ok(false),
    }
    Ok(true)
}

/// Whether `--math real` would verify a pair that is being checked under `strict`.
fn equal_over_the_reals(session: &Session, pair: &Pair, teams: &[Team]) -> Result<bool> {
    if session.options.math == Math::Real {
        return Ok(false);
    }
    match values::check(session, pair, Math::Real, teams) {
        Ok(verdict) => Ok(verdict.status == Status::Verified),
        // The answer only adds to a finding, which must not be lost for want of it.
        Err(Stop::Undecided(_) | Stop::Timeout) => Ok(false),
        Err(stop) => Err(stop),
    }
}

/// The pair with the sizes at which `verdict` failed as its first request. Sweeps differ in what they can afford,
/// and one engine may overrule another only where that one failed.
fn including_failure(pair: &Pair, verdict: &Verdict) -> Pair {
    let mut pair = pair.clone();
    if let Some(sizes) = verdict.findings.first().and_then(|finding| finding.sizes.as_ref()) {
        let failing = pair.interface.request(sizes);
        let requests = &mut pair.interface.requests;
        if requests.is_empty() {
            requests.push(Vec::new());
        }
        requests.retain(|request| *request != failing);
        requests.insert(0, failing);
    }
    pair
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

fn has_local_arrays(kernel: &Kernel) -> bool {
    kernel.any(|stmt| match stmt.kind {
        StmtKind::Declare(var, _) => kernel.program.var(var).home == Home::Memory,
        ref kind => matches!(kind, StmtKind::Allocate { .. }),
    })
}

/// Turns an engine's declining into its verdict.
fn undecided(result: Result<Verdict>, engine: &'static str) -> Result<Verdict> {
    match result {
        Err(stop @ Stop::Undecided(_)) => Ok(Verdict::stopped(stop, engine)),
        other => other,
    }
}
