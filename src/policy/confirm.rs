//! Looks for real numbers on which two programs give different outputs.
//!
//! A broken dependence or a different expression is not yet a different result, so no such finding is called
//! `wrong` until this has shown one. `runtime/confirm/` does the comparing.

use std::ops::Range;

use crate::emit::{self, Plain, Style, Tables};
use crate::flow::Flow;
use crate::options::Math;
use crate::pair::{Pair, Side};
use crate::parallel::Team;
use crate::run::{self, Builds, Data, Executable, Failure, Optimise, Plan, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Finding, Result, Sizes, Status, Stop};

const PLAIN: &[Data] = &[Data::Mixed, Data::Positive, Data::Negative];
const HARSH: &[Data] = &[Data::Ties, Data::Huge, Data::Tiny];
/// These magnify rounding without bound.
const WILD: &[Data] = &[Data::Wide, Data::Special];

/// Runs of one pair on real numbers. Nothing is compiled until the first.
pub struct Trials<'a> {
    session: &'a Session,
    pair: &'a Pair,
    /// Those to run parallel code under.
    teams: &'a [Team],
    builds: Builds<'a>,
    /// How many runs have shown no difference.
    pub agreed: u64,
    /// The sizes that the user has asked for take long, so each kind of data gets one run.
    pub are_long: bool,
}

/// What a run on real numbers showed.
pub enum Shown {
    Difference(Difference),
    /// The transformed program crashes or leaves its arrays.
    Fault(Box<Finding>),
    Endless,
    Nothing,
}

/// An output that differs.
pub struct Difference {
    pub sizes: Sizes,
    /// On which data, and how.
    pub note: String,
    /// Rounding might explain it, in a computation that magnifies that.
    pub small: bool,
    /// `--math real` would ignore it.
    pub tiny: bool,
    /// It is in the sign of a zero, or in an infinity or a NaN.
    pub special: bool,
}

/// One sweep of the sizes, with each kind of data under each seed.
#[derive(Clone)]
struct Stage<'a> {
    kinds: &'a [Data],
    seeds: Range<i64>,
    /// All the cells of an input hold one value.
    flat: bool,
    effort: f64,
}

impl<'a> Trials<'a> {
    pub fn new(session: &'a Session, pair: &'a Pair, teams: &'a [Team]) -> Trials<'a> {
        Trials {
            session,
            pair,
            teams,
            builds: Builds::new(|tier| build(session, pair, tier)),
            agreed: 0,
            are_long: false,
        }
    }

    /// Runs at `sizes`, and then at others.
    pub fn search(&mut self, sizes: Option<&Sizes>, math: Math) -> Result<Shown> {
        let (pair, at_sizes) = (self.pair, sizes.map(|sizes| self.pair.at(sizes)));
        let at_sizes = at_sizes.as_ref().unwrap_or(pair);
        let wild = if math == Math::Real { &[] } else { WILD };
        let (tame, others) = ([PLAIN, HARSH].concat(), [HARSH, wild].concat());
        let stage = |kinds, seeds, effort| Stage { kinds, seeds, flat: false, effort };
        let mut shown = self.run(at_sizes, stage(PLAIN, 0..1, 1.0), math)?;
        let stages = match self.are_long {
            true => vec![(at_sizes, stage(&others, 0..1, 1.0))],
            false => vec![
                (at_sizes, stage(PLAIN, 1..4, 1.0)),
                (pair, stage(&tame, 0..1, 0.05)),
                (at_sizes, stage(&others, 0..16, 1.0)),
                (pair, stage(wild, 0..2, 0.02)),
            ],
        };
        for (pair, stage) in stages {
            if let Shown::Nothing = shown {
                shown = self.run(pair, stage, math)?;
            }
        }
        Ok(shown)
    }

    /// Whether one run on each plain kind of data at `sizes` is quick, and shows nothing.
    pub fn agree_at_a_glance(&mut self, sizes: &Sizes, math: Math) -> Result<bool> {
        let stage = Stage { kinds: PLAIN, seeds: 0..1, flat: false, effort: 1.0 };
        let (before, plan) = (self.agreed, Plan { long_runs: false, ..self.plan(&stage, math) });
        let shown = self.follow(&self.pair.at(sizes), &plan)?;
        Ok(matches!(shown, Shown::Nothing) && self.agreed > before)
    }

    /// Runs the whole sweep of sizes once.
    pub fn sweep(&mut self, math: Math) -> Result<Shown> {
        let kinds = &[Data::Mixed, Data::Positive];
        self.run(self.pair, Stage { kinds, seeds: 0..1, flat: false, effort: 1.0 }, math)
    }

    /// Runs each size that is not fixed at `length`, if that is affordable, on data that makes sums and counts grow.
    pub fn stretch(&mut self, length: i64, math: Math) -> Result<Shown> {
        let stage = Stage { kinds: &[Data::Huge, Data::Positive], seeds: 0..1, flat: true, effort: 0.3 };
        for request in run::stretched(&self.pair.interface, length) {
            let mut pair = self.pair.clone();
            pair.interface.requests = vec![request];
            match self.run(&pair, stage.clone(), math)? {
                Shown::Difference(difference) if !difference.small => {
                    return Ok(Shown::Difference(difference));
                }
                _ => {}
            }
        }
        Ok(Shown::Nothing)
    }

    fn run(&mut self, pair: &Pair, stage: Stage, math: Math) -> Result<Shown> {
        self.follow(pair, &self.plan(&stage, math))
    }

    fn plan(&self, stage: &Stage, math: Math) -> Plan {
        let Stage { kinds, seeds, flat, effort } = stage.clone();
        let mut variants = Vec::new();
        for (seed, &kind) in seeds.flat_map(|seed| kinds.iter().map(move |kind| (seed, kind))) {
            let own = [kind as i64, flat.into(), seed, (math == Math::Real).into()];
            variants.extend(self.teams.iter().map(|team| team.with(&own)));
        }
        Plan { variants, effort, long_runs: !flat }
    }

    fn follow(&mut self, pair: &Pair, plan: &Plan) -> Result<Shown> {
        if plan.variants.is_empty() {
            return Ok(Shown::Nothing);
        }
        match run::sweep(self.session, pair, plan, &mut self.builds) {
            Ok(sweep) => {
                self.agreed += sweep.operations;
                self.are_long |= sweep.ran_long;
                Ok(sweep.failure.map_or(Shown::Nothing, |failure| shown(pair, &failure)))
            }
            // The reference may be valid on other data, or at other sizes.
            Err(Stop::Undecided(_)) => Ok(Shown::Nothing),
            Err(stop) => Err(stop),
        }
    }
}

fn build(session: &Session, pair: &Pair, tier: Tier) -> Result<Executable> {
    let mut tables = Tables::default();
    let mut units = Vec::new();
    for side in Side::BOTH {
        let flow = Flow::new(pair.kernel(side), &pair.interface);
        let style = Style { metered: true, ..Style::default() };
        let text = emit::kernel(pair, side, &flow, style, &mut tables, &mut Plain)?;
        let optimise = match tier {
            Tier::Quick => Optimise::No,
            Tier::Tuned => Optimise::Flags(&["-O2", "-fwrapv", "-DLC_INLINE_ACCESSES"]),
        };
        units.push(Unit { name: side.prefix(), headers: &["team.h"], text, optimise });
    }
    units[0].text += &run::harness(pair, &Side::BOTH, &mut tables)?;
    run::build(session, "confirm", &units, &["confirm", "team"], &tables)
}

fn shown(pair: &Pair, failure: &Failure) -> Shown {
    let Some(record) = failure.records.last() else { return Shown::Nothing };
    let sizes = pair.interface.named(&failure.case.point);
    if record.kind() != "difference" {
        return match run::fault(record, &failure.executable.sites) {
            (Status::Wrong, finding) => Shown::Fault(Finding { sizes: Some(sizes), ..finding }.into()),
            (_, finding) if finding.kind == "endless" => Shown::Endless,
            _ => Shown::Nothing,
        };
    }
    let (team, own) = Team::split(&failure.case.arguments);
    let data = if own[1] != 0 {
        "arrays that each repeat one value"
    } else {
        Data::ALL[own[0] as usize].description()
    };
    let team = if team == Team::NONE { String::new() } else { format!(" with {team}") };
    let placed = record.placement().map_or(String::new(), |placement| format!(", {placement}"));
    let (cell, observed, expected) = (record.text("cell"), record.text("observed"), record.text("expected"));
    let note =
        format!("on {data}{team}{placed}, {cell} ends as {observed} here and {expected} in the reference");
    Shown::Difference(Difference {
        sizes,
        note,
        small: record.int("small") != 0,
        tiny: record.int("tiny") != 0,
        special: record.int("special") != 0,
    })
}
