//! Tests that need many runs of one checker. Those of whole commands are in `tests/cases/order/`.

mod seidel;
mod theorem;

use std::fs;

use super::matching::Matching;
use super::{explain, with_checker};
use crate::kernel;
use crate::options::{Algorithm, Options, Tuned};
use crate::run::{Case, Ending, Runner, Tier, UNCAPPED};
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// The violation at each point, if there is one; `None` if the algorithm does not apply.
fn violations(
    (reference, transformed): (&str, &str),
    algorithm: Algorithm,
    tier: Tier,
    points: &[Vec<i64>],
) -> Option<Vec<Option<Finding>>> {
    let session =
        Session::new(Options { algorithm, tuned: Tuned::Always, no_cache: true, ..Options::default() })
            .unwrap();
    let paths = ["ref.c", "opt.c"].map(|name| session.scratch().join(name));
    fs::write(&paths[0], reference).and_then(|()| fs::write(&paths[1], transformed)).unwrap();
    let pair = kernel::pairs(&session, Some(&paths[0]), &paths[1]).unwrap().remove(0);
    let found: Result<Vec<_>> = with_checker(&session, &pair, Matching::Strict, |checker| {
        let executable = checker.build(tier, true)?;
        let mut runner = Runner::new(&session, &executable);
        let at = |point: &Vec<i64>| {
            let outcome =
                runner.run(&Case { point: point.clone(), arguments: Vec::new(), cap: UNCAPPED, spare: 0 })?;
            assert!(matches!(outcome.ending, Ending::Passed | Ending::Failed), "{outcome:?}\n{reference}");
            Ok(outcome.records.first().map(|record| {
                assert_eq!(record.kind(), "violation", "{record:?}\n{reference}");
                explain::explain(checker.reference, checker.operations, &executable.sites, record).unwrap().1
            }))
        };
        points.iter().map(at).collect()
    });
    match found {
        Err(crate::verdict::Stop::Undecided(finding)) if finding.kind == "algorithm" => None,
        found => Some(found.unwrap_or_else(|stop| panic!("{stop:?}\n{reference}"))),
    }
}
