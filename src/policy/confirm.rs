//! Looks for real numbers on which two programs give different outputs.
//!
//! A broken dependence or a different expression is not yet a different result, so no such finding is called
//! `wrong` until this has shown one. `runtime/confirm/` does the comparing.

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

/// Runs at `sizes`, and then at others. `teams` are those to run parallel code under.
pub fn confirm(
    session: &Session,
    pair: &Pair,
    sizes: Option<&Sizes>,
    math: Math,
    teams: &[Team],
) -> Result<Shown> {
    match search(session, pair, sizes, math, teams) {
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
    teams: &[Team],
) -> Result<Option<Failure>> {
    let mut builds = Builds::new(|tier| build(session, pair, tier));
    let mut at_sizes = pair.clone();
    if let Some(sizes) = sizes {
        at_sizes.interface.requests = vec![pair.interface.request(sizes)];
    }
    let wild = if math == Math::Real { &[] } else { WILD };
    for (pair, kinds, seeds, effort) in [
        (&at_sizes, PLAIN.to_vec(), 4, 1.0),
        (pair, [PLAIN, HARSH].concat(), 1, 0.05),
        (&at_sizes, [HARSH, wild].concat(), 16, 1.0),
        (pair, wild.to_vec(), 2, 0.02),
    ] {
        let mut variants = Vec::new();
        for (seed, &kind) in (0..seeds).flat_map(|seed| kinds.iter().map(move |kind| (seed, kind))) {
            variants.extend(
                teams.iter().map(|team| team.with(&[kind as i64, seed, (math == Math::Real).into()])),
            );
        }
        if variants.is_empty() {
            continue;
        }
        match run::sweep(session, pair, &Plan { variants, effort }, &mut builds) {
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
        let text = emit::kernel(pair, side, &flow, style, &mut tables, &mut Plain)?;
        let optimise = if tier == Tier::Quick { Optimise::No } else { Optimise::Some };
        units.push(Unit { name: side.prefix(), headers: &["team.h"], text, optimise });
    }
    units[0].text += &run::harness(pair, &Side::BOTH, &mut tables)?;
    run::build(session, "confirm", &units, &["confirm", "team"], &tables)
}

fn shown(pair: &Pair, sizes: Option<&Sizes>, failure: &Failure) -> Shown {
    let Some(record) = failure.records.last() else { return Shown::Nothing };
    let here = pair.interface.named(&failure.case.point);
    if record.kind() == "difference" {
        let (team, own) = Team::split(&failure.case.arguments);
        let mut setting = format!("on {}", Data::ALL[own[0] as usize].description());
        if sizes != Some(&here) {
            setting += &format!(" at {here}");
        }
        if team != Team::NONE {
            setting += &format!(" with {team}");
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
