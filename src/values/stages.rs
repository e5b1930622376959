//! Sweeps the sizes with the cheapest rules that make the outputs agree.
//!
//! Rules that need tables cannot run at the largest points. A sweep leaves such a point out only once the programs are
//! known to need those rules, for otherwise it would leave out a fault that shows nowhere else.

use super::margins;
use crate::pair::Pair;
use crate::run::{self, Builds, Case, Ending, Plan, Record, Runner, Sweep};
use crate::session::{Phase, Session};
use crate::verdict::{Result, Verdict};

/// The last argument of a case: `LC_STAGE`.
#[derive(Clone, Copy)]
enum Stage {
    NeedsLaws = 1,
    NeedsAlgebra = 2,
}

/// In the scope of a pass that needed algebra.
const BY_ALGEBRA: &str = "the two agree by algebra, which leaves out sizes of over about 200,000 operations";

/// The failures that further rules may clear.
const DOUBTS: [&str; 6] =
    ["differs", "maybe-unset", "maybe-unset-in-reference", "maybe-steers", "outside", "divides"];

/// For each flag of an `algebra` record, what the verdict then takes for granted.
const PREMISES: [(&str, &str); 3] = [
    ("ranges", "the inputs are taken to stay inside their --range"),
    ("no_overflow", "signed sums in the reference are taken not to overflow, which C leaves undefined"),
    (
        "exponentials",
        "exp(a + b) is taken as exp(a) * exp(b), though one may overflow or vanish and not the other",
    ),
];

/// The sweep, and what bounds it if it passes.
pub fn sweep(
    session: &Session,
    pair: &Pair,
    plan: &Plan,
    builds: &mut Builds,
) -> Result<(Sweep, Vec<String>)> {
    let mut sweep = run::sweep(session, pair, plan, builds)?;
    if sweep.failed_with("overflowed") && sweep.records.iter().any(|record| record.kind() == "needs-laws") {
        sweep = run::sweep(session, pair, &plan_at(plan, Stage::NeedsLaws), builds)?;
    }
    if !DOUBTS.iter().any(|kind| sweep.failed_with(kind)) || !algebra_clears(session, plan, &mut sweep)? {
        return Ok((sweep, Vec::new()));
    }
    let plan = plan_at(plan, Stage::NeedsAlgebra);
    let mut sweep = run::sweep(session, pair, &plan, builds)?;
    let growing = margins::probe(session, pair, &plan, builds, &mut sweep)?;
    let relies_on =
        |flag| sweep.records.iter().any(|it: &Record| it.kind() == "algebra" && it.int(flag) != 0);
    let premises = PREMISES.iter().filter(|(flag, _)| relies_on(flag)).map(|(_, text)| text.to_string());
    let scope = [BY_ALGEBRA.to_owned()].into_iter().chain(premises).chain(growing).collect();
    Ok((sweep, scope))
}

/// Whether a pass has left out larger sizes of the sweep, because the rules that it needed do not reach them.
pub fn leaves_out_sizes(verdict: &Verdict) -> bool {
    verdict.scope.iter().any(|sentence| sentence == BY_ALGEBRA)
}

fn plan_at(plan: &Plan, stage: Stage) -> Plan {
    let variants = plan.variants.iter().map(|arguments| [arguments, &[stage as i64][..]].concat()).collect();
    Plan { variants, ..plan.clone() }
}

/// Whether the case that failed passes by algebra. If not, the failure takes the closer account that algebra gives.
fn algebra_clears(session: &Session, plan: &Plan, sweep: &mut Sweep) -> Result<bool> {
    let Some(failure) = &mut sweep.failure else { return Ok(false) };
    let arguments =
        [&failure.case.arguments[..plan.variants[0].len()], &[Stage::NeedsAlgebra as i64]].concat();
    let case = Case { arguments, ..failure.case.clone() };
    let outcome = session.timed(Phase::Run, || Runner::new(session, &failure.executable).run(&case))?;
    if outcome.ending == Ending::Failed
        && outcome.records.iter().any(|record| DOUBTS.contains(&record.kind()))
    {
        failure.records = outcome.records;
    }
    Ok(outcome.ending == Ending::Passed)
}
