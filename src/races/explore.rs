//! Chooses the teams, schedules and data that a kernel must be run with, from what it depends on.

use super::access::Access;
use super::checker::Checker;
use super::search::{Found, Search, Variant};
use crate::parallel::Deal::*;
use crate::parallel::Team;
use crate::parallel::Turns::*;
use crate::run::Data;
use crate::verdict::{Result, Status, Verdict};

/// Between them, they part nearly any two iterations.
const TEAMS: [Team; 9] = [
    Team::new(2, InTurn, Forward),
    Team::new(3, InBlocks, Backward),
    Team::new(3, InTurn, Forward),
    Team::new(4, AtRandom, Forward),
    Team::new(5, InTurn, Backward),
    Team::new(6, InBlocks, Forward),
    Team::new(7, InTurn, Forward),
    Team::new(8, AtRandomAgain, Backward),
    Team::LARGE,
];

/// For threads that wait for each other by hand, which needs iterations and sections to run side by side.
const WAITING_TEAMS: [Team; 4] = [
    Team::new(8, InTurn, Interleaved),
    Team::new(2, InTurn, Interleaved),
    Team::new(3, InTurn, Backward),
    Team::new(5, InTurn, Forward),
];

/// What is tried after [`Data::Mixed`].
const MORE_DATA: [Data; 6] =
    [Data::Ties, Data::Labels, Data::Positive, Data::Negative, Data::Huge, Data::Special];

const SEEDS: i64 = 3;

/// Runs as many variants as the program needs, and notes in `verdict` how far they reach.
pub fn explore(search: &mut Search, checker: &Checker, verdict: &mut Verdict) -> Result<Option<Found>> {
    let waits = checker.accesses.iter().any(|access| access.waits > 0);
    let team = if waits || checker.spins { WAITING_TEAMS[0] } else { Team::new(2, ToFirst, Forward) };
    let has_data = checker.is_random || !checker.inputs.is_empty();
    let mut base = Variant {
        team,
        data: has_data.then_some(Data::Mixed),
        seed: 0,
        trust: if waits { 2 } else { 0 },
        both: false,
    };
    // If no race appears with both arms of every guard taken, then none can for any data.
    let has_guards = checker.branches.iter().any(|branch| branch.is_guard);
    let unguarded = Variant { both: true, ..base };
    let steered = if checker.data_steers && has_data { &MORE_DATA[..] } else { &[] };
    let steered: Vec<_> = steered.iter().map(|&kind| Variant { data: Some(kind), ..unguarded }).collect();
    search.seen.guards_cleared = has_guards
        && !waits
        && search.run(&[unguarded], 1.0)?.is_none()
        && search.run(&steered, 0.1)?.is_none();
    base.both =
        search.seen.guards_cleared && !checker.data_steers && !checker.asks_threads && !search.seen.was_bound;
    if !base.both
        && let Some(found) = search.run(&[base], 1.0)?
    {
        return Ok(Some(found));
    }
    let mut more = Vec::new();
    if checker.is_random || (has_data && !base.both) {
        more.extend(MORE_DATA.map(|kind| Variant { data: Some(kind), ..base }));
        // A race behind a test for equality needs several coincidences.
        let seeds = (1..=SEEDS).filter(|_| !checker.branches.is_empty() && !checker.inputs.is_empty());
        let again = |seed| [Data::Ties, Data::Labels].map(|kind| Variant { data: Some(kind), seed, ..base });
        more.extend(seeds.flat_map(again));
        verdict.sampled = checker.inputs.clone();
        verdict.sampled.extend(checker.is_random.then(|| "random numbers".to_owned()));
    }
    let teams = if waits || checker.spins { &WAITING_TEAMS[1..] } else { &TEAMS[..] };
    if waits || checker.asks_threads || search.seen.was_bound {
        more.extend(teams.iter().map(|&team| Variant { team, ..base }));
        verdict.scope.push(
            "what depends on the thread is free of races with teams of 2 to 8, under the schedules tried"
                .to_owned(),
        );
    } else {
        verdict.scope.push("free of races under every schedule and number of threads".to_owned());
    }
    if has_guards && !waits && !search.seen.guards_cleared && !checker.inputs.is_empty() {
        verdict
            .scope
            .push("only branches on data keep some accesses apart, and those were sampled".to_owned());
    }
    if let Some(found) = search.run(&more, 0.1)? {
        return Ok(Some(found));
    }
    distrust(search, checker, base, verdict)
}

/// A value that is read under a lock, but not waited for, may have ordered things only by luck.
fn distrust(
    search: &mut Search,
    checker: &Checker,
    base: Variant,
    verdict: &mut Verdict,
) -> Result<Option<Found>> {
    let waited = |level| {
        search.seen.waited.iter().map(|&at| &checker.accesses[at]).find(|access| access.waits == level)
    };
    if let Some(Access { loc, .. }) = waited(1) {
        verdict.scope.push(format!("the wait at {loc} is taken to order what it ordered in these runs"));
    }
    let Some(Access { loc, .. }) = waited(2) else { return Ok(None) };
    let variants = WAITING_TEAMS.map(|team| Variant { team, trust: 1, ..base });
    let Some(Found { mut findings, .. }) = search.run(&variants, 0.15)? else { return Ok(None) };
    for finding in &mut findings {
        finding
            .message
            .insert_str(0, "only a value that is read under a lock, or atomically, stands in the way of ");
        let seen = format!("in the schedules that were tried the read at {loc} put the accesses in order");
        finding.notes.insert(0, seen + "; whether it always does is not known");
    }
    Ok(Some(Found { status: Status::Inconclusive, findings }))
}
