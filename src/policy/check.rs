//! The policy of `check`: which engine runs, and what confirms a finding.
//!
//! Parallel code is searched for races first. Then the order engine tries, being the cheapest and the most exact
//! about a fault. The values engine is the arbiter when that declines, or finds a violation that changes no result.

use super::confirm::{Shown, confirm};
use crate::kernel::Pair;
use crate::options::{Engine, Math};
use crate::order;
use crate::session::Session;
use crate::values;
use crate::verdict::{Finding, Result, Status, Stop, Verdict};
use crate::{parallel, races};

/// The one schedule of code that runs in serial order.
const SERIAL: &[Vec<i64>] = &[Vec::new()];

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
    let serial_suffices =
        unordered.is_none() && parallel::serial_order_suffices(&pair.transformed, session.options.math);
    let mut doubts = races.findings;
    let mut verdict = if serial_suffices || races.status != Status::Verified {
        in_serial_order(session, pair)?
    } else if session.options.engine == Engine::Order {
        let message = "what this parallel code computes does not follow from its serial order";
        doubts.push(
            Finding::new("unsupported", message).note("the values engine can tell: leave out --engine order"),
        );
        in_serial_order(session, pair)?
    } else {
        let expanded = parallel::expand(&pair.transformed)?;
        let schedules = parallel::variants(&expanded);
        by_values(session, &Pair { transformed: expanded.kernel, ..pair.clone() }, &schedules)?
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
    let math = session.options.math;
    if session.options.engine == Engine::Values {
        return by_values(session, pair, SERIAL);
    }
    let mut ordered = undecided(order::check(session, pair), "order")?;
    if ordered.status == Status::Verified || session.options.engine == Engine::Order {
        return Ok(ordered);
    }
    // Over the reals many violations are legal, and no run can tell those from rounding as surely as fingerprints.
    let is_confirmed = |ordered: &mut Verdict| -> Result<bool> {
        Ok(ordered.status == Status::Wrong && confirmed(session, pair, ordered, SERIAL)?)
    };
    if math == Math::Strict && is_confirmed(&mut ordered)? {
        return Ok(ordered);
    }
    let mut valued = by_values(session, pair, SERIAL)?;
    if valued.status == Status::Inconclusive && ordered.status == Status::Wrong {
        if math == Math::Real && is_confirmed(&mut ordered)? {
            return Ok(ordered);
        }
        valued.findings.extend(ordered.findings);
    }
    Ok(valued)
}

fn by_values(session: &Session, pair: &Pair, schedules: &[Vec<i64>]) -> Result<Verdict> {
    let mut verdict = undecided(values::check(session, pair, session.options.math, schedules), "values")?;
    let only_differs =
        verdict.status == Status::Wrong && verdict.findings.iter().all(|f| f.kind == "different-value");
    if only_differs && !confirmed(session, pair, &mut verdict, schedules)? {
        verdict.status = Status::Inconclusive;
        let mut notes =
            vec!["no run on real numbers showed a difference, so the two may be equal all the same"];
        if equal_over_the_reals(session, pair, schedules)? {
            notes.push("they are equal as real numbers: --math real verifies them");
        }
        verdict
            .findings
            .iter_mut()
            .take(1)
            .for_each(|finding| finding.notes.extend(notes.iter().map(|&note| note.into())));
    }
    Ok(verdict)
}

/// Whether a run on real numbers bears out a `wrong` verdict. If so, the verdict is told what the run showed.
fn confirmed(session: &Session, pair: &Pair, verdict: &mut Verdict, schedules: &[Vec<i64>]) -> Result<bool> {
    let by_order = verdict.engine == "order";
    let Some(finding) = verdict.findings.first_mut() else { return Ok(false) };
    match confirm(session, pair, finding.sizes.as_ref(), session.options.math, schedules)? {
        Shown::Difference { note, small } => {
            finding.notes.push(note);
            if (small || !by_order) && equal_over_the_reals(session, pair, schedules)? {
                let message = "the program reassociates floating-point arithmetic, so it rounds differently";
                finding.notes.insert(0, std::mem::replace(&mut finding.message, message.to_owned()));
                finding.notes.push("the two are equal as real numbers; --math real accepts that".to_owned());
                finding.kind = "reassociation";
            }
        }
        Shown::Fault(fault) if fault.kind == finding.kind => {}
        Shown::Fault(fault) => verdict.findings.push(fault),
        Shown::Endless if by_order => finding.notes.push("left to run, the program does not end".to_owned()),
        Shown::Endless | Shown::Nothing => return Ok(false),
    }
    Ok(true)
}

/// Whether `--math real` would verify a pair that is being checked under `strict`.
fn equal_over_the_reals(session: &Session, pair: &Pair, schedules: &[Vec<i64>]) -> Result<bool> {
    if session.options.math == Math::Real {
        return Ok(false);
    }
    Ok(undecided(values::check(session, pair, Math::Real, schedules), "values")?.status == Status::Verified)
}

/// Turns an engine's declining into its verdict.
fn undecided(result: Result<Verdict>, engine: &'static str) -> Result<Verdict> {
    match result {
        Err(stop @ Stop::Undecided(_)) => Ok(Verdict::stopped(stop, engine)),
        other => other,
    }
}
