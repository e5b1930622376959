//! The policy of `races`: the race engine alone, and no pass for code that never runs in parallel.

use crate::pair::Pair;
use crate::parallel::{self, Work};
use crate::races::{self, Outcome};
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Verdict};

pub fn races(session: &Session, pair: &Pair) -> Result<Verdict> {
    if !parallel::is_parallel(&pair.transformed) {
        let finding = Finding::new("nothing-checked", "the code has no parallel construct, so there is nothing to check")
            .at(&pair.transformed.entry().loc)
            .note("OpenMP, Cilk, POSIX threads and `#pragma GCC ivdep` are understood; --function chooses other code");
        return Err(finding.undecided());
    }
    let Outcome { mut verdict, went_parallel, .. } = races::check_alone(session, pair)?;
    if verdict.status != Status::Verified || went_parallel || races::is_program(pair) {
        return Ok(verdict);
    }
    // A function like this is meant to be called from a parallel region, and how it is called matters.
    let needs_team = |place: &parallel::Place| {
        matches!(place.kind, Work::Iterations | Work::Sections | Work::Single | Work::Task)
            && place.directive.text.contains("omp")
    };
    if let Some(orphan) = parallel::expand(&pair.transformed)?.places.into_iter().find(needs_team) {
        let message =
            format!("`{}` is in no parallel region here, so it ran on one thread", orphan.directive.text);
        verdict.status = Status::Inconclusive;
        verdict.findings.push(
            Finding::new("nothing-checked", message)
                .at(&orphan.loc)
                .note("check a function that calls this one from a parallel region"),
        );
    }
    Ok(verdict)
}
