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

mod accesses;
mod branches;
mod checker;
mod influence;
mod library;
mod report;
mod runs;
mod search;
mod sharing;
mod slice;

use std::collections::BTreeSet;

use branches::{Branch, Cause};
use checker::Checker;
pub use checker::is_program;
use search::{Found, Search, Variant};

use crate::pair::Pair;
use crate::parallel::{AT_RANDOM, BACKWARD, FORWARD, IN_BLOCKS, IN_TURN, INTERLEAVED, TO_FIRST};
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Verdict};

/// Team sizes and schedules that, between them, part nearly any two iterations.
const TEAMS: [[i64; 3]; 9] = [
    [2, IN_TURN, FORWARD],
    [3, IN_BLOCKS, BACKWARD],
    [3, IN_TURN, FORWARD],
    [4, AT_RANDOM, FORWARD],
    [5, IN_TURN, BACKWARD],
    [6, IN_BLOCKS, FORWARD],
    [7, IN_TURN, FORWARD],
    [8, AT_RANDOM + 1, BACKWARD],
    [33, IN_TURN, FORWARD],
];

/// For threads that wait for each other by hand, which needs iterations and sections to run side by side.
const WAITING_TEAMS: [[i64; 3]; 4] =
    [[8, IN_TURN, INTERLEAVED], [2, IN_TURN, INTERLEAVED], [3, IN_TURN, BACKWARD], [5, IN_TURN, FORWARD]];

/// 1 + each `lc_data` that is tried: mixed, ties, positive, negative, huge, special.
const DATA: [i64; 6] = [1, 4, 2, 3, 5, 8];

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
        None if search.operations == 0 && !lenient => verdict.findings.push(nothing_ran(&checker)),
        None => verdict.findings.extend(doubts(pair, &checker, &search)),
    }
    if verdict.status == Status::Verified && !verdict.findings.is_empty() {
        verdict.status = Status::Inconclusive;
    }
    verdict.scope.extend(checker.expanded.scope.clone());
    verdict.sizes = search.checked.iter().map(|point| pair.interface.named(point)).collect();
    verdict.operations = search.operations;
    verdict.scope.extend(
        search
            .read_unset
            .iter()
            .map(|cell| format!("`{cell}` is read before it is set; all such memory is taken to be 0")),
    );
    let unordered =
        checker.unordered.clone().or(search.unordered.take()).or_else(|| waiting(&checker, &search));
    Ok(Outcome { verdict, unordered, went_parallel: search.went_parallel })
}

/// Runs as many variants as the program needs, and notes in `verdict` how far they reach.
fn explore(search: &mut Search, checker: &Checker, verdict: &mut Verdict) -> Result<Option<Found>> {
    let waits = checker.accesses.iter().any(|access| access.waits > 0);
    let schedule = if waits || checker.spins { WAITING_TEAMS[0] } else { [2, TO_FIRST, FORWARD] };
    let has_data = checker.is_random || !checker.inputs.is_empty();
    let mut base = Variant { schedule, data: has_data.into(), trust: if waits { 2 } else { 0 }, both: false };
    // If no race appears with both arms of every guard taken, then none can for any data.
    let has_guards = checker.branches.iter().any(|branch| branch.is_guard);
    search.guards_cleared =
        has_guards && !waits && search.run(&[Variant { both: true, ..base }], 1.0)?.is_none();
    base.both = search.guards_cleared && !checker.data_steers && !checker.asks_threads && !search.was_bound;
    if !base.both
        && let Some(found) = search.run(&[base], 1.0)?
    {
        return Ok(Some(found));
    }
    let mut more = Vec::new();
    if checker.is_random || (has_data && !base.both) {
        more.extend(DATA[1..].iter().map(|&data| Variant { data, ..base }));
        verdict.sampled = checker.inputs.clone();
        verdict.sampled.extend(checker.is_random.then(|| "random numbers".to_owned()));
    }
    let teams = if waits || checker.spins { &WAITING_TEAMS[1..] } else { &TEAMS[..] };
    if waits || checker.asks_threads || search.was_bound {
        more.extend(teams.iter().map(|&schedule| Variant { schedule, ..base }));
        verdict.scope.push(
            "what depends on the thread is free of races with teams of 2 to 8, under the schedules tried"
                .to_owned(),
        );
    } else {
        verdict.scope.push("free of races under every schedule and number of threads".to_owned());
    }
    if let Some(found) = search.run(&more, 0.1)? {
        return Ok(Some(found));
    }
    // A value that is read under a lock, but not waited for, may have ordered things only by luck.
    let waited =
        |level| search.waited.iter().map(|&at| &checker.accesses[at]).find(|access| access.waits == level);
    if let Some(wait) = waited(1) {
        verdict
            .scope
            .push(format!("the wait at {} is taken to order what it ordered in these runs", wait.loc));
    }
    let Some(read) = waited(2) else { return Ok(None) };
    let found = search.run(&WAITING_TEAMS.map(|schedule| Variant { schedule, trust: 1, ..base }), 0.15)?;
    Ok(found.map(|Found { mut findings, .. }| {
        for finding in &mut findings {
            finding.message = format!("only a value that is read under a lock, or atomically, stands in the way of {}", finding.message);
            finding.notes.insert(0, format!("in the schedules that were tried the read at {} put the accesses in order; whether it always does is not known", read.loc));
        }
        Found { status: Status::Inconclusive, findings }
    }))
}

/// Where threads wait for each other by hand, or try a lock, nothing shows that their order is the same every time.
fn waiting(checker: &Checker, search: &Search) -> Option<Finding> {
    let wait = search.waited.iter().map(|&at| &checker.accesses[at]).find(|access| access.waits == 1);
    let attempt = checker.expanded.places.iter().find(|place| {
        ["test_", "trylock"]
            .iter()
            .any(|word| place.directive.text.contains(word) && !place.directive.text.starts_with('#'))
    });
    let loc = wait.map(|access| &access.loc).or(attempt.map(|place| &place.loc))?;
    Some(Finding::new("schedule", "what happens here depends on how far another thread has come").at(loc))
}

fn nothing_ran(checker: &Checker) -> Finding {
    let finding = Finding::new("nothing-checked", "no parallel code ran, so nothing was checked");
    checker.expanded.places.iter().take(1).fold(finding, |finding, place| finding.at(&place.loc))
}

/// What keeps runs that found nothing from being a pass.
fn doubts(pair: &Pair, checker: &Checker, search: &Search) -> Vec<Finding> {
    let largest = search.checked.iter().flatten().copied().max().unwrap_or(0);
    let is_open = pair.interface.requests.is_empty() && pair.interface.assumptions.is_empty();
    let mut places = BTreeSet::new();
    let untaken = |(number, branch): (usize, &Branch)| {
        let outcome = (0..2)
            .rev()
            .find(|&outcome| branch.wanted[outcome] && !search.outcomes.contains(&(2 * number + outcome)))?;
        let way_out = match branch.cause {
            _ if branch.is_guard && search.guards_cleared => return None,
            Cause::Size(bound) if !is_open || bound < largest.into() => return None,
            Cause::Size(_) => "choose sizes that take it with --size, or rule them out with --assume",
            Cause::Threads => "no team of more than 33 threads is tried, unless num_threads asks for one",
            Cause::Sampled if is_program(pair) => {
                "it depends on the arguments, on input or on timing; name a function with --function to check that at every size"
            }
            Cause::Sampled => "it depends on data; --range bounds the contents of an integer input",
        };
        let message = format!(
            "a race could hide behind a branch that was never taken: `{}` was never {}",
            branch.condition,
            outcome == 1
        );
        places
            .insert(branch.loc.clone())
            .then(|| Finding::new("untaken-branch", message).at(&branch.loc).note(way_out))
    };
    checker
        .expanded
        .doubt
        .clone()
        .into_iter()
        .chain(checker.branches.iter().enumerate().filter_map(untaken).take(5))
        .collect()
}
