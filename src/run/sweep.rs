//! Runs an engine's executable over the sizes, within a budget of work, and shrinks a failure.
//!
//! The budget counts work and not time, and each round of points is chosen from the rounds before it alone, so
//! the sizes that are checked depend neither on the machine nor on the number of jobs.

use std::collections::{BTreeSet, HashSet};

use super::points::Space;
use super::{Builds, Case, Ending, Executable, Outcome, Point, Record, Runner, Tier, UNCAPPED, fault};
use crate::ir::Loc;
use crate::options::Tuned;
use crate::pair::Pair;
use crate::session::{Phase, Session};
use crate::verdict::{Finding, Result, Status, Stop, Verdict};

/// The most work at one point, and in each stage of the sweep, at an effort of 1.
const POINT_CAP: f64 = 6e6;
const TINY_BUDGET: f64 = 3e6;
const TILED_BUDGET: f64 = 9e6;
const EDGE_BUDGET: f64 = 3e6;
const MIXED_BUDGET: f64 = 3e6;

/// The work at one point for further placements of the arrays, in a sweep and at sizes that are fixed.
const SPARE: f64 = 2e4;
const SPARE_IF_FIXED: f64 = 4e5;

/// Batches of mixed points are tried while they are cheap or reach new code, and at most this many times.
const MOST_BATCHES: usize = 6;
const BATCH: usize = 24;

/// A variant that passes the cap, where another with the same team does this many times less work, is costly for its
/// data, such as huge numbers as the bounds of loops. It is dropped, so that the others get their turn.
const RUNAWAY: i64 = 64;

/// How many points a request gets when even its smallest is over the cap.
const LONG_RUNS: usize = 3;
const MOST_SHRINKS: usize = 200;

#[derive(Clone, Debug)]
pub struct Plan {
    /// The start of `lc_argument` for each run of a point.
    pub variants: Vec<Vec<i64>>,
    /// Scales the budget. Each variant gets the whole of it.
    pub effort: f64,
    /// The most work at one point, if that is less than usual.
    pub cap: Option<i64>,
    /// Run a request even if its smallest point is over the cap.
    pub long_runs: bool,
}

#[derive(Debug, Default)]
pub struct Sweep {
    pub checked: Vec<Point>,
    pub operations: u64,
    /// The records of the cases that passed.
    pub records: Vec<Record>,
    /// The blocks of the transformed kernel that never ran.
    pub unreached: Vec<Loc>,
    pub failure: Option<Failure>,
    /// A request was over the cap, and was run all the same.
    pub ran_long: bool,
    /// The most placements of the arrays that passed at one point.
    placements: usize,
    /// How many cases passed, and how many were skipped at the points that were checked.
    passed: u64,
    skipped: u64,
    /// Why the first point that was skipped is not valid.
    skip: Option<Finding>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    /// At the smallest failing point found.
    pub case: Case,
    pub records: Vec<Record>,
    pub executable: Executable,
}

/// Says what one record of a failure means, if it is the engine's own.
type Explain<'a> = dyn FnMut(&Failure, &Record) -> Option<(Status, Finding)> + 'a;

impl Default for Plan {
    fn default() -> Plan {
        Plan { variants: vec![Vec::new()], effort: 1.0, cap: None, long_runs: true }
    }
}

/// Checks the points that the pair's interface asks for, until one fails. It uses [`Tier::Tuned`] only if
///  a request is too large for the budget, or the options force it.
pub fn sweep(session: &Session, pair: &Pair, plan: &Plan, builds: &mut Builds) -> Result<Sweep> {
    let (for_sweep, for_long_runs) = match session.options.tuned {
        Tuned::Auto => (Tier::Quick, Tier::Tuned),
        Tuned::Always => (Tier::Tuned, Tier::Tuned),
        Tuned::Never => (Tier::Quick, Tier::Quick),
    };
    let executable = builds.get(for_sweep)?;
    let effort = plan.effort * session.options.effort.unwrap_or(1.0);
    let mut sweeper = Sweeper {
        session,
        pair,
        variants: plan.variants.iter().collect(),
        effort,
        cap: plan.cap.unwrap_or((POINT_CAP * effort.max(0.5)) as i64),
        spare: 0,
        reached: BTreeSet::new(),
        costs: Vec::new(),
        sweep: Sweep::default(),
    };
    for mut space in Space::all(pair) {
        let before = sweeper.sweep.checked.len();
        sweeper.costs.clear();
        sweeper.spare = (if space.is_fixed() { SPARE_IF_FIXED } else { SPARE } * effort.max(1.0)) as i64;
        session.timed(Phase::Run, || sweeper.stages(&mut space, &executable))?;
        let costly: Vec<_> =
            sweeper.costs.iter().filter(|cost| cost.1 == UNCAPPED).map(|cost| cost.0.clone()).collect();
        if sweeper.sweep.checked.len() == before
            && sweeper.sweep.failure.is_none()
            && !costly.is_empty()
            && plan.long_runs
        {
            let (points, for_long_runs) =
                (&costly[..costly.len().min(LONG_RUNS)], builds.get(for_long_runs)?);
            session.timed(Phase::Run, || sweeper.round(points, UNCAPPED, &for_long_runs))?;
            sweeper.sweep.ran_long = true;
            // An unmetered build does not say what it reached.
            sweeper.reached.extend(0..executable.branches.len());
        }
        if let Some(failure) = sweeper.sweep.failure.take() {
            sweeper.sweep.failure = Some(session.timed(Phase::Run, || shrink(session, &space, failure))?);
            break;
        }
        if sweeper.sweep.checked.len() == before {
            return Err(no_sizes(sweeper.sweep.skip, space.is_fixed()));
        }
    }
    // The lanes of a vector, and the copies of an inlined helper, are one piece of the user's code.
    let mut seen: HashSet<_> = sweeper.reached.iter().filter_map(|&at| executable.branches.get(at)).collect();
    sweeper.sweep.unreached = executable.branches.iter().filter(|&loc| seen.insert(loc)).cloned().collect();
    Ok(sweeper.sweep)
}

impl Sweep {
    /// Whether it ended in a failure that has a record of this kind.
    pub fn failed_with(&self, kind: &str) -> bool {
        self.failure
            .as_ref()
            .is_some_and(|failure| failure.records.iter().any(|record| record.kind() == kind))
    }

    /// What the sweep shows. `explain` turns the engine's own records of a failure into findings, and leaves the
    /// core runtime's alone.
    pub fn verdict(&self, pair: &Pair, engine: &'static str, explain: &mut Explain) -> Verdict {
        let mut verdict = Verdict::new(Status::Verified, engine);
        verdict.sizes = self.checked.iter().map(|point| pair.interface.named(point)).collect();
        verdict.operations = self.operations;
        if let Some(failure) = &self.failure {
            verdict.status = Status::Inconclusive;
            let sizes = pair.interface.named(&failure.case.point);
            for record in &failure.records {
                let (status, mut finding) =
                    explain(failure, record).unwrap_or_else(|| fault(record, &failure.executable.sites));
                if status == Status::Wrong {
                    verdict.status = status;
                }
                finding.sizes = Some(sizes.clone());
                finding.notes.extend(record.placement().map(|placement| format!("this is {placement}")));
                verdict.findings.push(finding);
            }
            verdict.sizes.push(sizes);
        } else if self.operations == 0 {
            verdict.status = Status::Inconclusive;
            let message = "no operation ran at any of the sizes that were tried, so nothing was checked";
            verdict.findings.push(Finding::new("nothing-checked", message).note("choose sizes with --size"));
        } else if let Some(first) = self.unreached.first() {
            let more = match self.unreached.len() {
                1 => String::new(),
                2 => " and 1 other block".to_owned(),
                count => format!(" and {} other blocks", count - 1),
            };
            verdict.scope.push(format!("the code at {first}{more} ran at none of these sizes"));
        }
        if self.failure.is_none() && self.skipped > self.passed {
            verdict.scope.push(format!(
                "{}% of the samples were lost, since the reference cannot run on them; --range keeps an index in bounds",
                100 * self.skipped / (self.skipped + self.passed)
            ));
        }
        if self.failure.is_none() && self.placements > 1 {
            verdict.scope.push(format!(
                "the code looks at addresses, so each size ran with up to {} placements of the arrays",
                self.placements
            ));
        }
        verdict
    }
}

struct Sweeper<'a> {
    session: &'a Session,
    pair: &'a Pair,
    /// Those that have not been dropped.
    variants: Vec<&'a Vec<i64>>,
    effort: f64,
    cap: i64,
    spare: i64,
    reached: BTreeSet<usize>,
    /// The work at each point so far; [`UNCAPPED`] for one that was over the cap.
    costs: Vec<(Point, i64)>,
    sweep: Sweep,
}

impl Sweeper<'_> {
    fn stages(&mut self, space: &mut Space, executable: &Executable) -> Result<()> {
        self.stage(space.tiny(), TINY_BUDGET, executable)?;
        if space.is_fixed() {
            return Ok(());
        }
        self.stage(space.tiled(), TILED_BUDGET, executable)?;
        self.stage(space.edges(), EDGE_BUDGET, executable)?;
        let mut spent = 0.0;
        for _ in 0..(MOST_BATCHES as f64 * self.effort).ceil() as usize {
            let before = self.reached.len();
            spent += self.stage(space.mixed(BATCH), MIXED_BUDGET, executable)?;
            if self.reached.len() == before && spent > MIXED_BUDGET * self.effort / 2.0 {
                break;
            }
        }
        Ok(())
    }

    /// Runs `points` in order while the budget lasts, without those that are sure to cost more than is left.
    /// Returns the work done.
    fn stage(&mut self, points: Vec<Point>, budget: f64, executable: &Executable) -> Result<f64> {
        let cap = self.cap;
        let mut left = (budget * self.effort) as i64;
        let mut points = points.into_iter().peekable();
        let mut width = 4;
        while points.peek().is_some() && left > 0 && self.sweep.failure.is_none() {
            let (mut round, mut planned) = (Vec::new(), 0);
            while round.len() < width && planned < left / 8 + 1 {
                let Some(point) = points.next() else { break };
                let (least, likely) = self.estimate(&point);
                if least < left.max(cap / 8) {
                    planned += likely.min(cap);
                    round.push(point);
                }
            }
            left -= self.round(&round, cap, executable)?;
            width = (width * 4).min(128);
        }
        Ok(budget * self.effort - left as f64)
    }

    /// The work that a point takes at least, if work grows with every size; and a guess at what it does take.
    fn estimate(&self, point: &Point) -> (i64, i64) {
        let volume = |point: &Point| point.iter().map(|&size| size.max(1) as f64).product::<f64>();
        let below = self.costs.iter().filter(|(other, _)| other.iter().zip(point).all(|(a, b)| a <= b));
        let Some((nearest, work)) = below.max_by_key(|(_, work)| *work) else { return (0, 0) };
        (*work, (*work as f64 * volume(point) / volume(nearest)) as i64)
    }

    /// Runs every variant at each point, notes the outcomes up to the first failure, and returns the work.
    fn round(&mut self, points: &[Point], cap: i64, executable: &Executable) -> Result<i64> {
        let at_point = |point: &Point| {
            let case = |arguments: &&Vec<i64>| Case {
                point: point.clone(),
                arguments: arguments.to_vec(),
                cap,
                spare: self.spare,
            };
            self.variants.iter().map(case).collect::<Vec<_>>()
        };
        let cases: Vec<_> = points.iter().flat_map(at_point).collect();
        if let Some(last) = points.last() {
            self.session.progress(|| {
                format!(
                    "{} sizes checked; now at {}",
                    self.sweep.checked.len(),
                    self.pair.interface.named(last)
                )
            });
        }
        let outcomes = self.session.each_until(
            &cases,
            || Runner::new(self.session, executable),
            |runner, case| runner.run(case),
            |outcome| outcome.ending == Ending::Failed,
        )?;
        let count = self.variants.len();
        let mut spent = 0;
        for (cases, outcomes) in cases.chunks(count).zip(outcomes.chunks(count)) {
            spent += self.account(cases, outcomes);
            cases.iter().zip(outcomes).for_each(|(case, outcome)| self.note(case, outcome, executable));
        }
        Ok(spent)
    }

    /// Notes what one point has cost, and whether it counts as checked. Returns its work.
    fn account(&mut self, cases: &[Case], outcomes: &[Outcome]) -> i64 {
        let Case { point, cap, .. } = &cases[0];
        let has_run_away = |(case, outcome): &mut (&Case, &Outcome)| {
            let is_cheap = |(other, outcome): (&Case, &Outcome)| {
                outcome.ending == Ending::Passed
                    && outcome.work < cap / RUNAWAY
                    && other.team() == case.team()
            };
            outcome.ending == Ending::Costly && cases.iter().zip(outcomes).any(is_cheap)
        };
        let mut kept: Vec<_> = cases.iter().zip(outcomes).collect();
        for (case, _) in kept.extract_if(.., has_run_away) {
            // Each point of a round may drop others, and one must remain.
            let is_last = self.variants.len() == 1;
            self.variants.retain(|&arguments| is_last || *arguments != case.arguments);
        }
        let work = kept.iter().map(|(_, outcome)| outcome.work).max().unwrap_or(0);
        let any = |ending| kept.iter().any(|(_, outcome)| outcome.ending == ending);
        self.costs.push((point.clone(), if any(Ending::Costly) { UNCAPPED } else { work }));
        if any(Ending::Passed) && !any(Ending::Costly) && !any(Ending::Failed) {
            self.sweep.checked.push(point.clone());
            let count = |ending| kept.iter().filter(|(_, outcome)| outcome.ending == ending).count() as u64;
            self.sweep.passed += count(Ending::Passed);
            self.sweep.skipped += count(Ending::Skipped);
        }
        work.min(*cap)
    }

    fn note(&mut self, case: &Case, outcome: &Outcome, executable: &Executable) {
        self.sweep.operations += outcome.operations;
        self.sweep.placements = self.sweep.placements.max(outcome.placements);
        match outcome.ending {
            Ending::Passed => {
                self.reached.extend(
                    outcome.reached.iter().enumerate().filter(|(_, ran)| **ran).map(|(branch, _)| branch),
                );
                self.sweep.records.extend_from_slice(&outcome.records);
            }
            Ending::Failed => {
                let (case, records, executable) = (case.clone(), outcome.records.clone(), executable.clone());
                self.sweep.failure = Some(Failure { case, records, executable });
            }
            Ending::Skipped if self.sweep.skip.is_none() => {
                self.sweep.skip = outcome.records.last().map(|record| fault(record, &executable.sites).1);
            }
            Ending::Skipped | Ending::Costly => {}
        }
    }
}

/// Lowers one size at a time for as long as the case still fails.
fn shrink(session: &Session, space: &Space, mut failure: Failure) -> Result<Failure> {
    let is_slow =
        |records: &[Record]| records.iter().any(|record| matches!(record.kind(), "endless" | "memory"));
    if is_slow(&failure.records) || failure.case.cap == UNCAPPED {
        return Ok(failure);
    }
    let executable = failure.executable.clone();
    let mut runner = Runner::new(session, &executable);
    let mut tried = BTreeSet::new();
    'smaller: loop {
        for point in space.below_point(&failure.case.point) {
            if tried.len() < MOST_SHRINKS && tried.insert(point.clone()) {
                let case = Case { point, ..failure.case.clone() };
                let outcome = runner.run(&case)?;
                if outcome.ending == Ending::Failed && !is_slow(&outcome.records) {
                    (failure.case, failure.records) = (case, outcome.records);
                    continue 'smaller;
                }
            }
        }
        return Ok(failure);
    }
}

fn no_sizes(skip: Option<Finding>, is_fixed: bool) -> Stop {
    let which = if is_fixed { "these sizes" } else { "any of the sizes that were tried" };
    let mut finding =
        Finding::new("no-sizes", format!("the reference cannot run at {which}, so nothing was checked"));
    match skip {
        Some(skip) => {
            finding.labels = skip.labels;
            finding.notes = [skip.message].into_iter().chain(skip.notes).collect();
        }
        None => finding.notes.push(
            "an assumption does not hold, a size does not fit its type, or an extent is below 1".into(),
        ),
    }
    finding.note("choose sizes with --size, or bound the contents of an index array with --range").undecided()
}
