//! From the records of `runtime/values/case.c` to a verdict.

use std::collections::BTreeSet;

use crate::ir::{BinaryOp, Expr, ExprKind, Loc};
use crate::options::Math;
use crate::pair::{Pair, Side};
use crate::parallel::Team;
use crate::run::{Failure, Record, Sweep};
use crate::verdict::{Evidence, Finding, Status, Verdict, WrongCells};

/// The kind of finding that only a run on real numbers can make certain.
pub const UNCONFIRMED: &str = "different-value";

pub fn verdict(pair: &Pair, sweep: &Sweep) -> Verdict {
    let mut verdict =
        sweep.verdict(pair, "values", &mut |failure, record| Report { failure, record }.finding());
    // A run on real numbers names the team under which it confirms a finding.
    if let (Some(failure), Some(finding)) = (&sweep.failure, verdict.findings.first_mut())
        && let (team, _) = Team::split(&failure.case.arguments)
        && team != Team::NONE
        && finding.kind != UNCONFIRMED
    {
        finding.notes.push(format!("this is with {team}"));
    }
    verdict.findings.retain(|finding| finding.kind != "detail");
    verdict
}

/// What else bounds a pass.
pub fn scope(pair: &Pair, math: Math) -> Option<String> {
    let may_divide_by_zero = |e: &Expr| match &e.kind {
        ExprKind::Binary(BinaryOp::Div, _, by) => {
            e.ty.is_floating() && by.any(&|e| e.as_var().is_some() || e.loads())
        }
        _ => false,
    };
    let divides =
        math == Math::Real && Side::BOTH.iter().any(|&side| pair.kernel(side).any_expr(may_divide_by_zero));
    divides.then(|| "denominators are taken not to be zero".to_owned())
}

struct Report<'a> {
    failure: &'a Failure,
    record: &'a Record,
}

impl Report<'_> {
    fn finding(&self) -> Option<(Status, Finding)> {
        let cell = self.record.text("cell");
        let (status, finding) = match self.record.kind() {
            "differs" => (Status::Wrong, self.difference()),
            "unset" => {
                let message = format!("the output {cell} is computed from uninitialised memory");
                (
                    Status::Wrong,
                    self.with_cells(self.poisoned("uninitialised", message, "it reaches the output here")),
                )
            }
            "maybe-unset" if self.record.has("divides_by_zero") => {
                let message = format!(
                    "the output {cell} comes from a division by zero that the reference does not make"
                );
                (Status::Wrong, self.with_cells(self.at(Finding::new(UNCONFIRMED, message), "site", "")))
            }
            "maybe-unset" => {
                let message =
                    format!("for some data, the output {cell} may be computed from uninitialised memory");
                (
                    Status::Wrong,
                    self.with_cells(self.poisoned(UNCONFIRMED, message, "it reaches the output here")),
                )
            }
            "steers" => {
                let message = "uninitialised memory decides a branch or an address".to_owned();
                (Status::Wrong, self.poisoned("uninitialised", message, "it is needed here"))
            }
            "maybe-steers" => {
                let side = Side::BOTH[usize::from(self.record.int("side") != 0)];
                let message =
                    format!("for some data, uninitialised memory may decide a branch in {}", side.name());
                let status = if side == Side::Reference { Status::Inconclusive } else { Status::Wrong };
                (status, self.poisoned(UNCONFIRMED, message, "it is needed here"))
            }
            "outside" => {
                let finding = Finding::new(UNCONFIRMED, "under a branch on data, an access is out of bounds");
                (Status::Wrong, self.at(finding, "site", &format!("this is {cell}")))
            }
            "divides" => {
                let message = "an integer division that the reference does not make may be by zero";
                (Status::Wrong, self.at(Finding::new(UNCONFIRMED, message), "site", ""))
            }
            "untracked" => {
                let finding = Finding::new("unsupported", "cannot tell which array this pointer leads to");
                (Status::Inconclusive, self.at(finding, "site", ""))
            }
            "maybe-unset-in-reference" => {
                let message =
                    format!("for some data, the reference may compute {cell} from uninitialised memory");
                (Status::Inconclusive, self.at(Finding::new("uninitialised", message), "read_site", ""))
            }
            "unknown-pointer" => {
                let message =
                    format!("the output {cell} points to memory that is no input, which cannot be compared");
                (
                    Status::Inconclusive,
                    Finding::new("unsupported", message).note("leave it out with --outputs"),
                )
            }
            "freed" => {
                let finding =
                    Finding::new("unsupported", "cannot follow memory that is freed under a branch on data");
                (Status::Inconclusive, self.at(finding, "site", ""))
            }
            // These only add to another record.
            "cells" | "overflowed" => (Status::Inconclusive, Finding::new("detail", "")),
            _ => return None,
        };
        Some((status, finding))
    }

    fn difference(&self) -> Finding {
        let record = self.record;
        let cell = record.text("cell");
        let mut finding = if record.has("culprit_site") {
            let message = format!(
                "an operation that feeds {} has a value that the reference never computes",
                record.text("fed")
            );
            let computes = |key, who: &str| match record.text(key) {
                "" => String::new(),
                value => format!("{who} computes {value}"),
            };
            let finding =
                self.at(Finding::new(UNCONFIRMED, message), "culprit_site", &computes("culprit", "this"));
            let finding = self.at(finding, "nearest_site", &computes("nearest", "the reference"));
            match record.int("rearranges") {
                0 => finding,
                _ => finding.note(
                    "this is the first such value; it may differ harmlessly, and the fault lie after it",
                ),
            }
        } else if record.int("traced") != 0 && record.int("site") == 0 && record.int("expected_site") != 0 {
            let finding = Finding::new(UNCONFIRMED, format!("the output {cell} is never written"));
            self.at(finding, "expected_site", "the reference writes it here")
        } else if record.int("traced") != 0 && record.int("site") != 0 && record.int("expected_site") == 0 {
            let finding = Finding::new(
                UNCONFIRMED,
                format!("{cell} is overwritten, and the reference leaves it alone"),
            );
            self.at(finding, "site", "").note("if it is only scratch, name the results with --outputs")
        } else {
            let finding = Finding::new(UNCONFIRMED, format!("the output {cell} ends with a different value"));
            self.at(
                self.at(finding, "site", "its last store"),
                "expected_site",
                "its last store in the reference",
            )
        };
        let (observed, expected) = (record.text("observed"), record.text("expected"));
        if !observed.is_empty()
            && !expected.is_empty()
            && observed != expected
            && observed != record.text("culprit")
        {
            finding = finding.note(format!("in terms of the inputs, {cell} ends as {observed} here"));
            finding = finding.note(format!("and as {expected} in the reference"));
        }
        self.with_cells(finding)
    }

    /// A finding at the first read of the poison, if that is known, and then at its use.
    fn poisoned(&self, kind: &'static str, message: String, at_use: &str) -> Finding {
        let label = match self.record.text("read") {
            "" => "this has not been set".to_owned(),
            cell => format!("{cell} has not been set"),
        };
        self.at(self.at(Finding::new(kind, message), "read_site", &label), "site", at_use)
    }

    fn with_cells(&self, mut finding: Finding) -> Finding {
        let mut arrays = Vec::new();
        for record in self.failure.records.iter().filter(|record| record.kind() == "cells") {
            let (array, count) = (record.text("array"), record.int("count"));
            let (first, second, last) = (record.text("first"), record.text("second"), record.text("last"));
            let listed = match count {
                1 => first.to_owned(),
                2 => format!("{first}, {second}"),
                3 => format!("{first}, {second}, {last}"),
                _ => format!("{first}, {second}, ..., {last}"),
            };
            let plural = if count == 1 { "" } else { "s" };
            let summary = match listed == array {
                true => format!("the expressions for `{array}` differ"),
                false => format!("the expressions differ in {count} cell{plural} of {array}: {listed}"),
            };
            let cells = BTreeSet::from_iter(record.ints("cells").into_iter().filter(|&cell| cell >= 0));
            let (array, extents) = (array.to_owned(), record.ints("extents"));
            finding = finding.note(&summary);
            arrays.push(WrongCells { array, summary, extents, cells: Vec::from_iter(cells) });
        }
        finding.evidence = Evidence::Cells(arrays);
        finding
    }

    fn at(&self, finding: Finding, key: &str, label: &str) -> Finding {
        match self.place(key) {
            Some(loc) => finding.label(loc, label),
            None => finding,
        }
    }

    fn place(&self, key: &str) -> Option<&Loc> {
        self.failure.executable.sites.get(self.record.int(key)).filter(|loc| loc.line > 0)
    }
}
