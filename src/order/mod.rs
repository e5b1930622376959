//! The order engine: does the transformed program run the reference's own operations, in an order that keeps
//! their dependences? It follows PolyCheck (Bao, Krishnamoorthy, Pouchet, Rastello and Sadayappan, POPL 2016).
//!
//! The reference is affine and is analysed. The transformed program is any C, and is run with a check in place of
//! each data statement, so no datum is computed. If each operation is the next writer of its cell, has that
//! instance's operands and finds in them the values that the instance finds, then by induction it stores what the
//! instance stores; and if each output cell ends with its last writer, the outputs agree for all data.
//!
//! It departs from the paper in comparing whole expressions, arrays and reads of cells that are not yet written,
//! and in checking innermost runs from their ends. Its blind spot is any value that the reference does not store,
//! and any size that is not run.

mod checker;
mod explain;
mod instrument;
mod lines;
mod matching;
mod objects;
mod operations;
mod pattern;
mod probes;
mod reference;
mod runs;
mod shapes;
mod sums;
#[cfg(test)]
mod tests;
mod tiles;
mod weave;

use checker::with_checker;
pub use instrument::instrument;
use matching::Matching;
pub use probes::header;

use crate::options::Engine;
use crate::pair::Pair;
use crate::run::{self, Builds, Plan};
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Verdict};

/// Sweeps the sizes. A violation is `Wrong` as it stands, though the outputs may still agree.
pub fn check(session: &Session, pair: &Pair) -> Result<Verdict> {
    let matching = if session.options.engine == Engine::Order { Matching::Strict } else { Matching::Lenient };
    with_checker(session, pair, matching, |checker| {
        let sweep = |narrow| {
            run::sweep(session, pair, &Plan::default(), &mut Builds::new(|tier| checker.build(tier, narrow)))
        };
        let mut swept = sweep(true)?;
        if swept.failed_with("too-narrow") {
            swept = sweep(false)?;
        }
        let mut verdict = swept.verdict(pair, "order", &mut |failure, record| {
            explain::explain(checker.reference, checker.operations, &failure.executable.sites, record)
        });
        let declines = |finding: &Finding| matches!(finding.kind, "limit" | "not-affine");
        if verdict.status == Status::Inconclusive && verdict.findings.first().is_some_and(declines) {
            return Err(verdict.findings.remove(0).undecided());
        }
        if verdict.status == Status::Verified {
            let algorithm = checker.reference.algorithm();
            verdict.scope.insert(
                0,
                format!("the same operations run, and every dependence is kept (Algorithm {algorithm})"),
            );
        }
        Ok(verdict)
    })
}
