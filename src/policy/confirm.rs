//! Looks for real numbers on which two programs give different outputs.
//!
//! A broken dependence or a different expression is not yet a different result, so no such finding is called
//! `wrong` until this has shown one. `runtime/confirm/` does the comparing.

use std::ops::Range;

use crate::emit::{self, Plain, Style, Tables};
use crate::flow::Flow;
use crate::ir::Ty;
use crate::options::Math;
use crate::pair::{Input, Pair, Role, Side};
use crate::parallel::Team;
use crate::run::{self, Builds, Data, Executable, Failure, Optimise, Plan, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Finding, Result, Sizes, Status, Stop};

const PLAIN: &[Data] = &[Data::Mixed, Data::Positive, Data::Negative];
const HARSH: &[Data] = &[Data::Ties, Data::Huge, Data::Tiny, Data::Dominant];
/// These magnify rounding without bound.
const WILD: &[Data] = &[Data::Wide, Data::Special];

/// How many patterns each point gets, and the most work on one.
const PATTERNS: f64 = 256.0;
const PATTERN_CAP: i64 = 30_000;

/// The reference stops where C leaves its result undefined, which leaves that run out.
const TRAPS: &[&str] = &["-O0", "-fno-wrapv", "-fsanitize=signed-integer-overflow", OTHER_TRAPS, AS_TRAPS];
const TRAPS_BUT_WRAPS: &[&str] = &["-O0", "-fwrapv", OTHER_TRAPS, AS_TRAPS];
const OTHER_TRAPS: &str = "-fsanitize=shift-exponent,float-cast-overflow,builtin";
const AS_TRAPS: &str = "-fsanitize-undefined-trap-on-error";

/// Runs of one pair on real numbers. Nothing is compiled until the first.
pub struct Trials<'a> {
    session: &'a Session,
    pair: &'a Pair,
    /// Those to run parallel code under.
    teams: &'a [Team],
    builds: Builds<'a>,
    /// For a reference whose signed integers are meant to wrap.
    wrapping: Builds<'a>,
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
    /// The kind of data and its seed.
    pub sample: [i64; 2],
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
    /// The data is meant to overflow, so that counts as a difference.
    extreme: bool,
    /// Signed integers may overflow in the reference.
    wraps: bool,
    effort: f64,
}

impl<'a> Stage<'a> {
    fn new(kinds: &'a [Data], seeds: Range<i64>, effort: f64) -> Stage<'a> {
        Stage { kinds, seeds, flat: false, extreme: false, wraps: false, effort }
    }
}

impl<'a> Trials<'a> {
    pub fn new(session: &'a Session, pair: &'a Pair, teams: &'a [Team]) -> Trials<'a> {
        Trials {
            session,
            pair,
            teams,
            builds: Builds::new(|tier| build(session, pair, tier, TRAPS)),
            wrapping: Builds::new(|tier| build(session, pair, tier, TRAPS_BUT_WRAPS)),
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
        let (before, first) = (self.agreed, Stage::new(PLAIN, 0..1, 1.0));
        let (mut shown, mut wraps) = (self.run(at_sizes, first.clone(), math)?, false);
        // A reference that overflows on all plain data, as a hash does, is meant to.
        if matches!(shown, Shown::Nothing) && self.agreed == before {
            shown = self.run(at_sizes, Stage { wraps: true, ..first }, math)?;
            wraps = self.agreed > before;
        }
        let stage = |kinds, seeds, effort| Stage { wraps, ..Stage::new(kinds, seeds, effort) };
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
        let stage = Stage::new(PLAIN, 0..1, 1.0);
        let (before, plan) = (self.agreed, Plan { long_runs: false, ..self.plan(&stage, math) });
        let shown = self.follow(&self.pair.at(sizes), &plan, false)?;
        Ok(matches!(shown, Shown::Nothing) && self.agreed > before)
    }

    /// Runs the whole sweep of sizes once.
    pub fn sweep(&mut self, math: Math) -> Result<Shown> {
        self.run(
            self.pair,
            Stage { wraps: true, ..Stage::new(&[Data::Mixed, Data::Positive], 0..1, 1.0) },
            math,
        )
    }

    /// Runs `sizes` and small ones on the values at which comparisons turn, rounding ties, and numbers overflow.
    pub fn corners(&mut self, sizes: Option<&Sizes>, math: Math) -> Result<Option<Difference>> {
        use Data::*;
        let kinds = &[Constants, Fractions, Limits, Huge, Unit, Labels, Clusters];
        let stage = |seeds, effort| Stage { extreme: true, ..Stage::new(kinds, seeds, effort) };
        let found = self.run(self.pair, stage(0..3, 0.02), math)?.difference();
        match sizes.filter(|_| found.is_none()) {
            Some(sizes) => Ok(self.run(&self.pair.at(sizes), stage(0..16, 1.0), math)?.difference()),
            None => Ok(found),
        }
    }

    /// Runs small sizes on very many patterns, for code whose path depends on data.
    pub fn patterns(&mut self, math: Math) -> Result<Shown> {
        // More sizes make more points.
        let share = self.pair.interface.sizes().count().clamp(1, 4) as f64;
        let count = (PATTERNS * self.session.options.effort.unwrap_or(1.0).sqrt() / share).ceil() as i64;
        let variant = |(seed, team): (i64, &Team)| {
            team.with(&[Data::Patterns as i64, 0, seed, (math == Math::Real).into(), 0])
        };
        let variants = (0..count).zip(self.teams.iter().cycle()).map(variant).collect();
        self.follow(
            self.pair,
            &Plan { variants, effort: 0.004, cap: Some(PATTERN_CAP), long_runs: false },
            false,
        )
    }

    /// Runs some of what [`Trials::search`] does, but lets the reference overflow.
    pub fn overflowing(&mut self, math: Math) -> Result<Option<Difference>> {
        let kinds = &[Data::Mixed, Data::Huge, Data::Special][..if math == Math::Real { 2 } else { 3 }];
        Ok(self.run(self.pair, Stage { wraps: true, ..Stage::new(kinds, 0..1, 0.02) }, math)?.difference())
    }

    /// Runs each size that is not fixed at `length`, on data that makes sums and counts grow.
    pub fn pile_up(&mut self, length: i64, math: Math) -> Result<Option<Difference>> {
        let flat = |kinds, seeds| Stage { flat: true, extreme: true, ..Stage::new(kinds, seeds, 0.1) };
        let mut stages = vec![flat(&[Data::Limits, Data::Positive], 0..2)];
        // What is counted may be one value, or a change.
        if length < 1 << 20 {
            stages
                .extend([flat(&[Data::Constants], 0..8), Stage { flat: false, ..flat(&[Data::Ties], 0..1) }]);
        }
        stages.into_iter().find_map(|stage| self.stretch(length, stage, math).transpose()).transpose()
    }

    /// Runs each size that is not fixed at `length` on random data, for a fault that few values show.
    pub fn at_length(&mut self, length: i64, math: Math) -> Result<Option<Difference>> {
        let stage = Stage::new(&[Data::Mixed, Data::Huge], 0..1, 0.1);
        self.stretch(length, Stage { extreme: true, ..stage }, math)
    }

    /// It leaves out what is not affordable.
    fn stretch(&mut self, length: i64, stage: Stage, math: Math) -> Result<Option<Difference>> {
        for request in run::stretched(self.pair, length) {
            let mut pair = self.pair.clone();
            pair.interface.requests = vec![request];
            if let Some(difference) = self.run(&pair, stage.clone(), math)?.difference()
                && (math == Math::Strict || !difference.small)
            {
                return Ok(Some(difference));
            }
        }
        Ok(None)
    }

    fn run(&mut self, pair: &Pair, stage: Stage, math: Math) -> Result<Shown> {
        self.follow(pair, &self.plan(&stage, math), stage.wraps)
    }

    fn plan(&self, stage: &Stage, math: Math) -> Plan {
        let Stage { kinds, seeds, flat, extreme, effort, .. } = stage.clone();
        let mut variants = Vec::new();
        for (seed, &kind) in seeds.flat_map(|seed| kinds.iter().map(move |kind| (seed, kind))) {
            let own = [kind as i64, flat.into(), seed, (math == Math::Real).into(), extreme.into()];
            variants.extend(self.teams.iter().map(|team| team.with(&own)));
        }
        Plan { variants, effort, cap: None, long_runs: !extreme }
    }

    fn follow(&mut self, pair: &Pair, plan: &Plan, wraps: bool) -> Result<Shown> {
        if plan.variants.is_empty() {
            return Ok(Shown::Nothing);
        }
        match run::sweep(self.session, pair, plan, if wraps { &mut self.wrapping } else { &mut self.builds })
        {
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

/// Whether the two may differ by rounding, and be right all the same.
pub fn may_round(pair: &Pair, math: Math) -> bool {
    math == Math::Real && has_floating_point(pair)
}

fn has_floating_point(pair: &Pair) -> bool {
    Side::BOTH.iter().any(|&side| pair.kernel(side).any_expr(|e| e.ty.is_floating()))
}

impl Shown {
    pub fn difference(self) -> Option<Difference> {
        if let Shown::Difference(difference) = self { Some(difference) } else { None }
    }
}

fn build(session: &Session, pair: &Pair, tier: Tier, traps: &'static [&'static str]) -> Result<Executable> {
    let mut tables = Tables::default();
    let mut units = Vec::new();
    for side in Side::BOTH {
        let flow = Flow::new(pair.kernel(side), &pair.interface);
        let style = Style { metered: true, ..Style::default() };
        let text = emit::kernel(pair, side, &flow, style, &mut tables, &mut Plain)?;
        let optimise = match tier {
            Tier::Quick if side == Side::Reference => Optimise::Flags(traps),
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
    let data = match Data::ALL[own[0] as usize] {
        _ if own[1] != 0 => "arrays that each repeat one value",
        Data::Negative if pair.interface.inputs.iter().all(has_no_sign) => Data::Mixed.description(),
        Data::Special if !has_floating_point(pair) => Data::Huge.description(),
        Data::Tiny if !has_floating_point(pair) => Data::Ties.description(),
        Data::Dominant if !has_floating_point(pair) => Data::Mixed.description(),
        kind => kind.description(),
    };
    let team = if team == Team::NONE { String::new() } else { format!(" with {team}") };
    let placed = record.placement().map_or(String::new(), |placement| format!(", {placement}"));
    let (cell, observed, expected) = (record.text("cell"), record.text("observed"), record.text("expected"));
    let note =
        format!("on {data}{team}{placed}, {cell} ends as {observed} here and {expected} in the reference");
    Shown::Difference(Difference {
        sizes,
        sample: [own[0], own[2]],
        note,
        small: record.int("small") != 0,
        tiny: record.int("tiny") != 0,
        special: record.int("special") != 0,
    })
}

fn has_no_sign(input: &Input) -> bool {
    let is_unsigned = |ty: Ty| ty.is_integer() && !ty.is_signed();
    matches!(input.role, Role::Size { .. }) || input.ty.dimensions().1.scalar().is_some_and(is_unsigned)
}
