//! The values engine: do the outputs of two programs hold the same expressions of the inputs?
//!
//! Both programs run with a 64-bit fingerprint, or *print*, in place of every datum. An input's print is a hash of
//! its position, and an operation's is computed from its operands', in a prime field where the operation obeys the
//! ring laws and by a keyed hash where it does not. Equal prints mean equal expressions but for a chance that
//! `docs/values.md` derives. So a program may keep values in registers, pack, re-lay out and recompute, at compiled
//! speed and in the space of the data. The reference need not be affine.
//!
//! Control stays real. A branch on data runs both arms and chooses between their prints. Data that must be real,
//! because it reaches an address or ends a loop, is sampled, and the verdict names it.
//!
//! Its blind spots: different prints need not mean different results (`x * 2` and `x + x`), so a difference is
//! for the caller to confirm; and it speaks only for the sizes that it ran.

mod analysis;
mod arms;
mod classes;
mod conditions;
mod explain;
mod jumps;
mod keys;
mod margins;
mod names;
mod prints;
mod runs;
mod sampling;
mod stages;
mod swayed;
mod tables;
#[cfg(test)]
mod tests;
mod weave;

use serde_json::json;

use crate::emit::{self, Style, Tables};
use crate::options::Math;
use crate::pair::{Pair, Side};
use crate::parallel::Team;
use crate::run::{self, Builds, Executable, Optimise, Plan, Sweep, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Result, Status, Verdict};
use analysis::Analysis;
pub use stages::leaves_out_sizes;
use weave::Weaver;

/// Compares the outputs' prints over the sizes, under each of `teams`.
///
/// A `wrong` verdict whose finding is a `different-value` has yet to be confirmed on real numbers.
pub fn check(session: &Session, pair: &Pair, math: Math, teams: &[Team]) -> Result<Verdict> {
    let mut pair = nested(pair);
    let verdict = compare(session, &pair, math, teams)?;
    if verdict.status == Status::Wrong && verdict.findings.iter().all(|it| it.kind == explain::UNCONFIRMED) {
        let inlined =
            [&mut pair.reference, &mut pair.transformed].map(|it| tables::inline(it, &pair.interface));
        if inlined.contains(&true)
            && let again @ Verdict { status: Status::Verified, .. } = compare(session, &pair, math, teams)?
        {
            return Ok(again);
        }
    }
    Ok(verdict)
}

/// Compares the prints on one sample, given by its kind of data and its seed, to locate a difference that it has shown.
pub fn on_sample(
    session: &Session,
    pair: &Pair,
    math: Math,
    teams: &[Team],
    sample: [i64; 2],
) -> Result<Verdict> {
    let pair = nested(pair);
    let analysis = Analysis::of(session, &pair, math)?;
    let (sweep, _) = sweep(session, &analysis, teams.iter().map(|team| team.with(&sample)).collect())?;
    Ok(explain::verdict(&pair, &sweep))
}

fn nested(pair: &Pair) -> Pair {
    let mut pair = pair.clone();
    jumps::nest(&mut pair.reference, &pair.interface);
    jumps::nest(&mut pair.transformed, &pair.interface);
    pair
}

fn compare(session: &Session, pair: &Pair, math: Math, teams: &[Team]) -> Result<Verdict> {
    let analysis = Analysis::of(session, pair, math)?;
    let variants = analysis.sampled.variants(teams, analysis.conditions.len() > 0);
    let (sweep, scope) = sweep(session, &analysis, variants)?;
    let mut verdict = explain::verdict(pair, &sweep);
    verdict.sampled = analysis.sampled.names(&pair.interface);
    if verdict.status == Status::Verified {
        verdict.scope.extend(explain::scope(pair, math).into_iter().chain(scope));
        verdict.scope.extend(analysis.conditions.rarest(&sweep));
        if let Some(finding) = analysis.conditions.unexplored(pair, &sweep) {
            (verdict.status, verdict.findings) = (Status::Inconclusive, vec![finding]);
        }
    }
    Ok(verdict)
}

fn sweep(session: &Session, analysis: &Analysis, variants: Vec<Vec<i64>>) -> Result<(Sweep, Vec<String>)> {
    // Every variant gets the whole budget, so with many the largest sizes give way.
    let effort = (2.0 / variants.len() as f64).clamp(0.05, 1.0);
    let plan = Plan { variants, effort, ..Plan::default() };
    stages::sweep(session, analysis.pair, &plan, &mut Builds::new(|tier| build(session, analysis, tier)))
}

fn build(session: &Session, analysis: &Analysis, tier: Tier) -> Result<Executable> {
    let (pair, mut tables, mut units) = (analysis.pair, Tables::default(), Vec::new());
    let optimise = match tier {
        Tier::Quick => Optimise::No,
        Tier::Tuned => Optimise::Flags(runs::FLAGS),
    };
    for side in Side::BOTH {
        session.proceed()?;
        let mut weaver = Weaver::new(analysis, side, tier, &mut tables);
        let (flow, style) =
            (&analysis.classes[side as usize].flow, Style { metered: true, ..Style::default() });
        let text = constants(analysis, side, tier)
            + &emit::kernel(pair, side, flow, style, &mut tables, &mut weaver)?;
        units.push(Unit { name: side.prefix(), headers: &["values.h", "team.h"], text, optimise });
    }
    units[0].text += &run::harness(pair, &Side::BOTH, &mut tables)?;
    run::build(session, "values", &units, &["values", "team"], &tables)
}

/// What `values.h` says that woven code defines.
fn constants(analysis: &Analysis, side: Side, tier: Tier) -> String {
    let values = json!({
        "keys": analysis.keys.initialiser(),
        "first": side == Side::Reference,
        "tuned": u8::from(tier == Tier::Tuned),
        "sampled": analysis.sampled.flags(),
        "conditions": analysis.conditions.len(),
    });
    emit::render(include_str!("../../templates/values.c"), values)
}
