//! Looks for real numbers on which two programs give different outputs.
//!
//! A broken dependence or a different expression is not yet a different result, so no such finding is called
//! `wrong` until this has shown one. `runtime/confirm.c` does the comparing.

use crate::emit::{self, Plain, Style, Tables};
use crate::flow::Flow;
use crate::options::Math;
use crate::pair::{Pair, Side};
use crate::parallel;
use crate::run::{self, Executable, Failure, Optimise, Plan, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Finding, Result, Sizes, Status, Stop};

/// The values of `enum lc_data`, in order.
const DATA: [&str; 8] = [
    "random data",
    "positive data",
    "negative data",
    "small whole numbers",
    "huge numbers",
    "tiny numbers",
    "numbers of very different magnitudes",
    "data with zeros, infinities and NaNs",
];

/// The last kinds of data magnify rounding without bound.
const TAME_DATA: usize = 6;

/// How many of a case's arguments are the scheduler's.
const SCHEDULE: usize = 4;

/// What a run on real numbers showed.
pub enum Shown {
    /// An output differs.
    Difference {
        note: String,
        /// Rounding might explain it.
        small: bool,
        /// It is in the sign of a zero, or in an infinity or a NaN.
        special: bool,
    },
    /// The transformed program crashes or leaves its arrays.
    Fault(Box<Finding>),
    Endless,
    Nothing,
}

/// Runs at `sizes`, and then at others. `schedules` are those to run parallel code under.
pub fn confirm(
    session: &Session,
    pair: &Pair,
    sizes: Option<&Sizes>,
    math: Math,
    schedules: &[Vec<i64>],
) -> Result<Shown> {
    match search(session, pair, sizes, math, schedules) {
        Ok(Some(failure)) => Ok(shown(pair, sizes, &failure)),
        Ok(None) | Err(Stop::Undecided(_)) => Ok(Shown::Nothing),
        Err(stop) => Err(stop),
    }
}

fn search(
    session: &Session,
    pair: &Pair,
    sizes: Option<&Sizes>,
    math: Math,
    schedules: &[Vec<i64>],
) -> Result<Option<Failure>> {
    let mut built: [Option<Executable>; 2] = [None, None];
    let mut executable = |tier| match &built[tier as usize] {
        Some(executable) => Ok(executable.clone()),
        None => Ok(built[tier as usize].insert(build(session, pair, tier)?).clone()),
    };
    let mut at_sizes = pair.clone();
    if let Some(sizes) = sizes {
        at_sizes.interface.requests = vec![pair.interface.request(sizes)];
    }
    let all = if math == Math::Real { TAME_DATA } else { DATA.len() };
    for (pair, kinds, seeds, effort) in [
        (&at_sizes, 0..3, 4, 1.0),
        (pair, 0..TAME_DATA, 1, 0.05),
        (&at_sizes, 3..all, 16, 1.0),
        (pair, TAME_DATA..all, 2, 0.02),
    ] {
        let mut variants = Vec::new();
        for (seed, kind) in (0..seeds).flat_map(|seed| kinds.clone().map(move |kind| (seed, kind))) {
            for schedule in schedules {
                let padded = schedule.iter().copied().chain([0; SCHEDULE]).take(SCHEDULE);
                variants.push(padded.chain([kind as i64, seed, i64::from(math == Math::Real)]).collect());
            }
        }
        if variants.is_empty() {
            continue;
        }
        match run::sweep(session, pair, &Plan { variants, effort }, &mut executable) {
            Ok(run::Sweep { failure: None, .. }) => {}
            Ok(sweep) => return Ok(sweep.failure),
            // The reference may be valid on other data, or at other sizes.
            Err(Stop::Undecided(finding)) if finding.kind == "no-sizes" => {}
            Err(stop) => return Err(stop),
        }
    }
    Ok(None)
}

fn build(session: &Session, pair: &Pair, tier: Tier) -> Result<Executable> {
    let mut tables = Tables::default();
    let mut units = Vec::new();
    for side in Side::BOTH {
        let flow = Flow::new(pair.kernel(side), &pair.interface);
        let style = Style { metered: true, ..Style::default() };
        let text = format!(
            "{}\n{}",
            parallel::TEAM_H,
            emit::kernel(pair, side, &flow, style, &mut tables, &mut Plain)?
        );
        let optimise = if tier == Tier::Quick { Optimise::No } else { Optimise::Some };
        units.push(Unit { name: side.prefix(), text, optimise });
    }
    units[0].text += &run::harness(pair, &Side::BOTH, &mut tables)?;
    run::build(session, "confirm", &units, &["confirm.c", "team.c"], &tables)
}

fn shown(pair: &Pair, sizes: Option<&Sizes>, failure: &Failure) -> Shown {
    let Some(record) = failure.records.last() else { return Shown::Nothing };
    let here = pair.interface.named(&failure.case.point);
    if record.kind() == "difference" {
        let mut setting = format!("on {}", DATA[failure.case.arguments[SCHEDULE] as usize]);
        if sizes != Some(&here) {
            setting += &format!(" at {here}");
        }
        if failure.case.arguments[0] != 0 {
            setting += &format!(" with {}", parallel::describe(&failure.case.arguments));
        }
        let (cell, observed, expected) =
            (record.text("cell"), record.text("observed"), record.text("expected"));
        let note = format!("{setting}, {cell} ends as {observed} here and {expected} in the reference");
        return Shown::Difference {
            note,
            small: record.int("small") != 0,
            special: record.int("special") != 0,
        };
    }
    match run::fault(record, &failure.executable.sites) {
        (Status::Wrong, finding) => Shown::Fault(Finding { sizes: Some(here), ..finding }.into()),
        (_, finding) if finding.kind == "endless" => Shown::Endless,
        _ => Shown::Nothing,
    }
}
