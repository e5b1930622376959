//! A woven kernel and some variants in; its races at the smallest sizes found, or what the runs covered, out.

use std::collections::BTreeSet;

use super::checker::{Checker, is_program};
use super::explain;
use crate::pair::Pair;
use crate::parallel::Team;
use crate::run::{self, Builds, Case, Data, Failure, Plan, Point, Record, Runner, Sweep, UNCAPPED};
use crate::session::{Phase, Session};
use crate::verdict::{Finding, Result, Status, Stop};

/// Positions in `lc_argument`.
const LENIENT: usize = 6;
const EXACT: usize = 8;
const EXPLAIN: usize = 9;

/// A program may have room for only so many threads, so a fault in a larger team is no finding.
const USUAL_TEAM: i64 = 8;

/// How much more work a run may take when it keeps the details of every access.
const DETAIL: i64 = 30;

/// The work that a run may take if it only looks for further pairs of lines.
const SECOND_LOOK: i64 = 20_000;

/// See `runtime/races.h`.
#[derive(Clone, Copy)]
pub struct Variant {
    pub team: Team,
    /// `None` if no input's contents matter.
    pub data: Option<Data>,
    pub seed: i64,
    pub trust: i64,
    pub both: bool,
}

pub struct Found {
    pub status: Status,
    pub findings: Vec<Finding>,
}

/// What the runs so far have seen.
#[derive(Default)]
pub struct Coverage {
    pub checked: Vec<Point>,
    pub operations: u64,
    /// Twice the number of each branch, plus 1 if it was true.
    pub outcomes: BTreeSet<usize>,
    /// The reads that steered the program under a lock.
    pub waited: BTreeSet<usize>,
    /// An iteration touched something that depends on its thread.
    pub was_bound: bool,
    pub went_parallel: bool,
    /// No race appeared with both arms of every guard taken.
    pub guards_cleared: bool,
    pub unordered: Option<Finding>,
    /// A cell that was read before it was set, since when all such cells count as 0.
    pub read_unset: Option<String>,
}

pub struct Search<'a> {
    pub seen: Coverage,
    session: &'a Session,
    pair: &'a Pair,
    checker: &'a Checker,
    lenient: bool,
    builds: Builds<'a>,
}

impl<'a> Search<'a> {
    pub fn new(session: &'a Session, pair: &'a Pair, checker: &'a Checker, lenient: bool) -> Search<'a> {
        let builds = Builds::new(|tier| checker.build(session, tier));
        Search { seen: Coverage::default(), session, pair, checker, lenient, builds }
    }

    /// Sweeps the sizes under each variant.
    pub fn run(&mut self, variants: &[Variant], effort: f64) -> Result<Option<Found>> {
        if variants.is_empty() {
            return Ok(None);
        }
        let last = |sweep: &Sweep, kind| {
            sweep.failure.as_ref()?.records.last().filter(|it| it.kind() == kind).cloned()
        };
        let mut sweep = self.sweep(variants, effort, false)?;
        // A program's flags are often left unset, and work because they start as 0. That is no race.
        if let Some(unset) =
            last(&sweep, "uninitialised").filter(|it| it.has("cell") && is_program(self.pair))
        {
            self.seen.read_unset = Some(unset.text("cell").to_owned());
            sweep = self.sweep(variants, effort, false)?;
        }
        if last(&sweep, "crowded").is_some() {
            sweep = self.sweep(variants, effort, true)?;
        }
        let is_supposed = variants[0].both;
        if is_supposed && sweep.failure.is_some() {
            return Ok(Some(Found { status: Status::Inconclusive, findings: Vec::new() }));
        }
        self.seen.operations += sweep.operations;
        let known: BTreeSet<_> = self.seen.checked.iter().cloned().collect();
        let points = sweep.checked.iter().chain(sweep.failure.iter().map(|failure| &failure.case.point));
        self.seen.checked.extend(points.filter(|point| !known.contains(*point)).cloned());
        sweep.records.iter().for_each(|record| self.note(record));
        sweep.failure.map(|failure| self.session.timed(Phase::Run, || self.explain(&failure))).transpose()
    }

    fn sweep(&mut self, variants: &[Variant], effort: f64, exact: bool) -> Result<Sweep> {
        let arguments = |&Variant { team, data, seed, trust, both }: &Variant| {
            let data = data.map_or(0, |kind| 1 + kind as i64 + Data::ALL.len() as i64 * seed);
            let lenient = (self.lenient || team.size > USUAL_TEAM) && !both;
            team.with(&[
                data,
                trust,
                both.into(),
                lenient.into(),
                self.seen.read_unset.is_some().into(),
                exact.into(),
                0,
            ])
        };
        let plan = Plan { variants: variants.iter().map(arguments).collect(), effort, ..Plan::default() };
        let swept = run::sweep(self.session, self.pair, &plan, &mut self.builds);
        swept.map_err(|stop| match stop {
            Stop::Undecided(mut finding) if finding.kind == "no-sizes" => {
                finding.message =
                    "the program ran to its end at none of the sizes, so it was not checked for races".into();
                Stop::Undecided(finding)
            }
            stop => stop,
        })
    }

    fn note(&mut self, record: &Record) {
        let numbers = |key| record.ints(key).into_iter().map(|number| number as usize);
        if record.kind() == "coverage" {
            self.seen.outcomes.extend(numbers("outcomes"));
            self.seen.waited.extend(numbers("waits"));
            self.seen.was_bound |= record.int("bound") != 0;
            self.seen.went_parallel |= record.int("teams") != 0;
        } else if self.seen.unordered.is_none() {
            self.seen.unordered = explain::unordered(self.checker, record);
        }
    }

    fn explain(&self, failure: &Failure) -> Result<Found> {
        let sizes = |point: &Point| Some(self.pair.interface.named(point));
        if !failure.records.iter().any(|record| record.kind() == "race") {
            let last = failure.records.last().expect("a case that fails says why");
            let (status, mut finding) = explain::misuse(&self.checker.expanded, last)
                .unwrap_or_else(|| run::fault(last, &failure.executable.sites));
            finding.sizes = sizes(&failure.case.point);
            finding.notes.push(format!("this is with {}", Team::split(&failure.case.arguments).0));
            // An assertion may be about the sizes or the machine, which is no matter for this engine.
            let status = if last.kind() == "abort" { Status::Inconclusive } else { status };
            return Ok(Found { status, findings: vec![finding] });
        }
        let mut runner = Runner::new(self.session, &failure.executable);
        let mut races = |mut case: Case, exact: bool| -> Result<Vec<Record>> {
            (case.arguments[EXPLAIN], case.arguments[LENIENT]) = (1, 1);
            case.arguments[EXACT] |= i64::from(exact);
            case.cap = (case.cap * DETAIL).min(UNCAPPED);
            Ok(runner.run(&case)?.records.into_iter().filter(|record| record.kind() == "race").collect())
        };
        let mut records = races(failure.case.clone(), false)?;
        if records.is_empty() {
            records = races(failure.case.clone(), true)?;
        }
        if records.is_empty() {
            records.extend(failure.records.iter().filter(|record| record.kind() == "race").cloned());
        }
        let mut found: Vec<_> =
            records.into_iter().map(|record| (record, failure.case.point.clone())).collect();
        // Other lines may race only at larger sizes.
        let mut larger = run::small_points(self.pair);
        larger.retain(|point| *point != failure.case.point);
        larger.sort_by_key(|point| point.iter().min().copied());
        for point in [larger.len() / 2, larger.len() * 7 / 8].into_iter().filter_map(|at| larger.get(at)) {
            let case = Case { point: point.clone(), cap: SECOND_LOOK, ..failure.case.clone() };
            found.extend(races(case, false)?.into_iter().map(|record| (record, point.clone())));
        }
        let findings =
            explain::races(self.checker, found.iter().map(|(record, point)| (record, sizes(point))));
        Ok(Found { status: Status::Wrong, findings })
    }
}
