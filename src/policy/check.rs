//! The policy of `check`: which engine runs.
//!
//! Parallel code is searched for races first. Then the order engine tries, being the cheapest and the most exact
//! about a fault. The values engine is the arbiter when that declines, or finds a violation that changes no result.

use super::witness::{Witness, including_failure};
use super::{blind_spots, second_look, undecided};
use crate::ir::{Home, StmtKind};
use crate::options::{Engine, Math};
use crate::pair::{Kernel, Pair};
use crate::parallel::Team;
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Stop, Verdict};
use crate::{order, parallel, races, values};

const SERIAL: &[Team] = &[Team::NONE];

pub fn pair(session: &Session, pair: &Pair) -> Result<Verdict> {
    if parallel::is_parallel(&pair.transformed) {
        second_look::decide(session, pair, in_parallel)
    } else if parallel::is_parallel(&pair.reference) {
        perhaps_swapped(session, pair)
    } else {
        second_look::decide(session, pair, in_serial_order)
    }
}

/// A parallel reference is taken in its serial order. If the files have been swapped, that would hide its races.
fn perhaps_swapped(session: &Session, pair: &Pair) -> Result<Verdict> {
    let hint = "only the first file is parallel, but the reference comes first: are the files swapped?";
    let mut verdict = second_look::decide(session, pair, in_serial_order)?;
    if verdict.status == Status::Verified {
        let races = races::check(session, &Pair { transformed: pair.reference.clone(), ..pair.clone() });
        let races = undecided(races.map(|outcome| outcome.verdict), "races")?;
        if races.status == Status::Wrong {
            (verdict.status, verdict.findings) = (Status::Inconclusive, races.findings);
        }
    }
    match verdict.findings.first_mut() {
        Some(finding) => finding.notes.push(hint.to_owned()),
        None => verdict.scope.push(hint.to_owned()),
    }
    Ok(verdict)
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
    let mut witness = Witness::new(session, pair, SERIAL);
    // A search of all kinds of data takes longer than the values engine does to show a violation harmless.
    let looks_harmless = match ordered.findings.first().and_then(|finding| finding.sizes.as_ref()) {
        Some(sizes) if !may_mislead => witness.trials.agree_at_a_glance(sizes, session.options.math)?,
        _ => false,
    };
    if !may_mislead && !looks_harmless && witness.confirms(&mut ordered)? {
        return Ok(ordered);
    }
    let mut valued = by_values(session, &including_failure(pair, &ordered), SERIAL)?;
    let is_open = valued.status == Status::Inconclusive;
    let is_settled =
        valued.status == Status::Verified && valued.sampled.is_empty() && !values::leaves_out_sizes(&valued);
    if ((may_mislead && is_open) || (looks_harmless && !is_settled)) && witness.confirms(&mut ordered)? {
        return Ok(ordered);
    }
    if is_open {
        valued.findings.extend(ordered.findings);
    }
    Ok(valued)
}

fn by_values(session: &Session, pair: &Pair, teams: &[Team]) -> Result<Verdict> {
    let (math, mut witness) = (session.options.math, Witness::new(session, pair, teams));
    let mut verdict = undecided(values::check(session, pair, math, teams), "values")?;
    let only_differs =
        verdict.status == Status::Wrong && verdict.findings.iter().all(|f| f.kind == "different-value");
    if only_differs && !witness.confirms(&mut verdict)? {
        witness.insist(&mut verdict)?;
    } else if verdict.findings.iter().all(|finding| finding.kind == "unexplored") {
        witness.doubt_samples(&mut verdict)?;
    }
    if verdict.status == Status::Wrong || (verdict.status == Status::Inconclusive && !only_differs) {
        return Ok(verdict);
    }
    if let Some((status, finding)) = blind_spots::search(pair, &mut verdict, math, &mut witness.trials)? {
        super::extend(&mut verdict.sizes, Vec::from_iter(finding.sizes.clone()));
        (verdict.status, verdict.findings) = (status, vec![finding]);
    }
    Ok(verdict)
}

fn has_local_arrays(kernel: &Kernel) -> bool {
    kernel.any(|stmt| match stmt.kind {
        StmtKind::Declare(var, _) => kernel.program.var(var).home == Home::Memory,
        ref kind => matches!(kind, StmtKind::Allocate { .. }),
    })
}
