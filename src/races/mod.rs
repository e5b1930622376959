//! The race engine: a parallel kernel in; whether any schedule and any number of threads lets it race, out.
//!
//! The kernel is expanded (see [`parallel`](crate::parallel)) and run serially. Every iteration, section and task is
//! a *strand* of its own, whose past holds only what the program's synchronisation puts there, not what happened to
//! run first. Two accesses to a cell race if one writes, neither is in the other's past, and they hold no common
//! lock. So one run answers for every schedule that takes the same paths. This is rules R1 and R2 of Verdoolaege and
//! others' work on parallel dependence graphs, decided by running and not by analysis.
//!
//! The paths can differ, and these are the blind spots. Code that asks for its thread number, or keeps state for each
//! thread, is run with several teams and schedules. Data that steers is sampled. A hand-made wait is taken to order
//! what it ordered in the runs. Each is stated in the verdict, and a branch that they never took makes it
//! inconclusive.

mod access;
mod branches;
mod checker;
mod cure;
mod doubts;
mod explain;
mod explore;
mod influence;
mod library;
mod overlap;
mod party;
mod runs;
mod search;
mod slice;
mod weave;

use checker::Checker;
pub use checker::is_program;
use doubts::{doubts, nothing_ran, waiting};
use explore::explore;
use search::Search;

use crate::pair::Pair;
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Verdict};

pub struct Outcome {
    pub verdict: Verdict,
    /// Why the result may depend on the schedule, though nothing races.
    pub unordered: Option<Finding>,
    /// Whether any team or thread was started.
    pub went_parallel: bool,
}

/// Looks for races in the transformed kernel. Sizes at which it faults are skipped, for another engine to report.
pub fn check(session: &Session, pair: &Pair) -> Result<Outcome> {
    examine(session, pair, true)
}

/// As [`check`], but a fault is a finding, unless sampled data may have caused it.
pub fn check_alone(session: &Session, pair: &Pair) -> Result<Outcome> {
    examine(session, pair, false)
}

fn examine(session: &Session, pair: &Pair, lenient: bool) -> Result<Outcome> {
    let checker = Checker::new(session, pair)?;
    let mut search = Search::new(session, pair, &checker, lenient || checker.data_steers);
    let mut verdict = Verdict::new(Status::Verified, "races");
    match explore(&mut search, &checker, &mut verdict)? {
        Some(found) => (verdict.status, verdict.findings) = (found.status, found.findings),
        None if search.seen.operations == 0 && !lenient => verdict.findings.push(nothing_ran(&checker)),
        None => verdict.findings.extend(doubts(pair, &checker, &search.seen)),
    }
    if verdict.status == Status::Verified && !verdict.findings.is_empty() {
        verdict.status = Status::Inconclusive;
    }
    verdict.scope.extend(checker.expanded.scope.clone());
    verdict.sizes = search.seen.checked.iter().map(|point| pair.interface.named(point)).collect();
    verdict.operations = search.seen.operations;
    verdict.scope.extend(
        search
            .seen
            .read_unset
            .iter()
            .map(|cell| format!("`{cell}` is read before it is set; all such memory is taken to be 0")),
    );
    let unordered = checker
        .unordered
        .clone()
        .or(search.seen.unordered.take())
        .or_else(|| waiting(&checker, &search.seen));
    Ok(Outcome { verdict, unordered, went_parallel: search.seen.went_parallel })
}
