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

mod arms;
mod classes;
mod explain;
mod jumps;
mod keys;
mod live;
mod prints;
mod runs;
mod sampling;
#[cfg(test)]
mod tests;
mod weave;

use serde_json::json;

use crate::emit::{self, Style, Tables};
use crate::ir::{Callee, StmtKind};
use crate::options::Math;
use crate::pair::{Pair, Side};
use crate::parallel;
use crate::run::{self, Executable, Optimise, Plan, Record, Sweep, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Result, Status, Verdict};
use classes::Classes;
use keys::Keys;
use sampling::{Conditions, Sampled};
use weave::Weaver;

const VALUES_H: &str = include_str!("../../runtime/values.h");

const RUNTIME: [&str; 9] = [
    "values.c",
    "values_branches.c",
    "values_constants.c",
    "values_functions.c",
    "values_laws.c",
    "values_memory.c",
    "values_operations.c",
    "values_terms.c",
    "values_trace.c",
];

/// Compares the outputs' prints over the sizes. `variants` are the scheduler's arguments for each run of a point.
///
/// A `wrong` verdict whose finding is a `different-value` has yet to be confirmed on real numbers.
pub fn check(session: &Session, pair: &Pair, math: Math, variants: &[Vec<i64>]) -> Result<Verdict> {
    let mut pair = pair.clone();
    jumps::nest(&mut pair.reference, &pair.interface);
    jumps::nest(&mut pair.transformed, &pair.interface);
    let (classes, sampled) = classes::classify(session, &pair, math)?;
    let conditions = Conditions::of(&pair, &classes);
    let check = Check { pair: &pair, keys: Keys::of(&pair, math), classes, sampled, conditions };
    let sweep = check.sweep(session, variants)?;
    let mut verdict = explain::verdict(&pair, &sweep, math);
    verdict.sampled = check.sampled.names(&pair.interface);
    if verdict.status == Status::Verified {
        verdict.scope.extend(explain::scope(&pair, math));
        if let Some(finding) = check.conditions.unexplored(&pair, &sweep) {
            (verdict.status, verdict.findings) = (Status::Inconclusive, vec![finding]);
        }
    }
    Ok(verdict)
}

/// All that is known of a pair before it is woven.
struct Check<'a> {
    pair: &'a Pair,
    keys: Keys,
    classes: [Classes<'a>; 2],
    sampled: Sampled,
    conditions: Conditions,
}

impl Check<'_> {
    fn sweep(&self, session: &Session, schedules: &[Vec<i64>]) -> Result<Sweep> {
        let variants = sampling::variants(schedules, &self.sampled, &self.conditions);
        // Every variant gets the whole budget, so with many the largest sizes give way.
        let effort = (2.0 / variants.len() as f64).clamp(0.05, 1.0);
        let mut plan = Plan { variants, effort };
        let sweep = run::sweep(session, self.pair, &plan, &mut |tier| self.build(session, tier))?;
        let has = |records: &[Record], kind| records.iter().any(|record| record.kind() == kind);
        if !has(&sweep.records, "needs-laws")
            || !sweep.failure.as_ref().is_some_and(|it| has(&it.records, "overflowed"))
        {
            return Ok(sweep);
        }
        // The programs agree only by laws that need tables, so a point that overflows those shows nothing. The last
        // argument leaves such points out of the sweep.
        plan.variants.iter_mut().for_each(|arguments| arguments.push(1));
        run::sweep(session, self.pair, &plan, &mut |tier| self.build(session, tier))
    }

    fn build(&self, session: &Session, tier: Tier) -> Result<Executable> {
        let mut tables = Tables::default();
        let mut units = Vec::new();
        let mut runtime = RUNTIME.to_vec();
        let optimise = match tier {
            Tier::Quick => Optimise::No,
            Tier::Tuned => Optimise::Flags(runs::FLAGS),
        };
        for side in Side::BOTH {
            session.proceed()?;
            let mut weaver = Weaver::new(self, side, tier, &mut tables);
            let style = Style { metered: true, ..Style::default() };
            let flow = &self.classes[side as usize].flow;
            let body = emit::kernel(self.pair, side, flow, style, &mut tables, &mut weaver)?;
            let mut headers = VALUES_H.to_owned();
            if self.is_scheduled(side) {
                headers += parallel::TEAM_H;
                runtime.push("team.c");
            }
            let text = format!("{headers}\n{}\n{body}", self.constants(side, tier));
            units.push(Unit { name: side.prefix(), text, optimise });
        }
        runtime.dedup();
        units[0].text += &run::harness(self.pair, &Side::BOTH, &mut tables)?;
        run::build(session, "values", &units, &runtime, &tables)
    }

    fn is_scheduled(&self, side: Side) -> bool {
        let mut found = false;
        self.pair.kernel(side).walk(&mut |stmt| {
            found |= matches!(stmt.kind, StmtKind::Call { callee: Callee::Runtime(_), .. });
        });
        found
    }

    /// What `values.h` says that woven code defines.
    fn constants(&self, side: Side, tier: Tier) -> String {
        let values = json!({
            "keys": self.keys.initialiser(),
            "first": side == Side::Reference,
            "tuned": u8::from(tier == Tier::Tuned),
            "sampled": self.sampled.flags(),
            "conditions": self.conditions.len(),
            "thresholds": self.conditions.thresholds(),
        });
        emit::render(include_str!("../../templates/values.c"), values)
    }
}
