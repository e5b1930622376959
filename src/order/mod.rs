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

mod diagnosis;
mod instrument;
mod lines;
mod matching;
mod objects;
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

pub use instrument::instrument;
use matching::{Matcher, Matching, Operations};
use objects::Objects;
use pattern::Pattern;
pub use probes::header;
use reference::{Host, Reference};
use runs::Runs;
use shapes::Shapes;
use tiles::{Known, Tiles};
use weave::Weaver;

use crate::emit::{self, Style, Tables};
use crate::flow::Flow;
use crate::model::{self, Control, Scop};
use crate::options::{Engine, Tuned};
use crate::pair::{Pair, Side};
use crate::poly;
use crate::run::{self, Executable, Optimise, Plan, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Verdict};

const ORDER_H: &str = include_str!("../../runtime/order.h");
const ORDER_C: &str = include_str!("../../runtime/order.c");
const CASE_H: &str = include_str!("../../runtime/order_case.h");
const RUNS_H: &str = include_str!("../../runtime/order_runs.h");
const FACES_H: &str = include_str!("../../runtime/order_faces.h");
const RUNTIME: [&str; 3] = ["order.c", "order_case.c", "order_faces.c"];

/// How many words of checks are expanded in place, in each tier.
const QUICK_ROOM: usize = 64;
const TUNED_ROOM: usize = 600;

/// Sweeps the sizes. A violation is `Wrong` as it stands, though the outputs may still agree.
pub fn check(session: &Session, pair: &Pair) -> Result<Verdict> {
    let matching = if session.options.engine == Engine::Order { Matching::Strict } else { Matching::Lenient };
    with_checker(session, pair, matching, |checker| {
        let sweep =
            |narrow| run::sweep(session, pair, &Plan::default(), &mut |tier| checker.build(tier, narrow));
        let mut swept = sweep(true)?;
        if swept
            .failure
            .iter()
            .flat_map(|failure| &failure.records)
            .any(|record| record.kind() == "too-narrow")
        {
            swept = sweep(false)?;
        }
        let mut verdict = swept.verdict(pair, "order", &mut |failure, record| {
            diagnosis::explain(checker.reference, checker.operations, &failure.executable.sites, record)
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

/// A pair whose statements have been matched.
struct Checker<'a> {
    session: &'a Session,
    reference: &'a Reference<'a>,
    operations: &'a Operations,
    objects: &'a Objects,
    flow: &'a Flow<'a>,
}

/// Declines, if it must, before the costly part of the analysis.
fn with_checker<T>(
    session: &Session,
    pair: &Pair,
    matching: Matching,
    work: impl FnOnce(&Checker) -> Result<T>,
) -> Result<T> {
    poly::watched(session, || {
        let scop = model_of(session, pair)?;
        let mut flow = Flow::new(&pair.transformed, &pair.interface);
        let mut objects = Objects::of(pair, &scop, &mut flow)?;
        let patterns = Pattern::all(&scop, &objects.homes)?;
        let (kernel, flow, scop) = (&pair.transformed, &flow, &scop);
        let operations = Matcher { kernel, flow, scop, patterns: &patterns, objects: &mut objects, matching }
            .operations()?;
        let reference = Reference::new(session, pair, scop, &patterns, &objects.homes)?;
        work(&Checker { session, reference: &reference, operations: &operations, objects: &objects, flow })
    })
}

fn model_of(session: &Session, pair: &Pair) -> Result<Scop> {
    let scop = model::extract(session, &pair.interface, &pair.reference, Control::Static, None)?;
    if scop.statements.is_empty() {
        let finding = Finding::new("nothing-checked", "the reference has no statement that ever runs");
        return Err(finding.at(&pair.reference.entry().loc).undecided());
    }
    Ok(scop)
}

impl<'a> Checker<'a> {
    fn build(&self, tier: Tier, narrow: bool) -> Result<Executable> {
        if tier == Tier::Quick {
            return self.build_quick();
        }
        // Planning the bulk checks is the costly part of the analysis.
        let options = &self.session.options;
        let choices =
            format!("{:?}", (narrow, options.engine, options.algorithm, options.tuned, options.math));
        let key = ["tuned order check", &choices, &format!("{:?}", self.reference.pair)];
        let (text, harness, tables) = run::cache::memo(self.session, &key, || self.weave_tuned(narrow))?;
        let units = [
            Unit { name: "tuned", text, optimise: Optimise::Fully },
            Unit { name: "harness", text: harness, optimise: Optimise::No },
        ];
        run::build(self.session, "order", &units, &RUNTIME, &tables)
    }

    /// The woven program, its harness, and what they refer to by number.
    fn weave_tuned(&self, narrow: bool) -> Result<(String, String, Tables)> {
        let widths = if narrow { self.reference.narrow()? } else { self.reference.wide() };
        let mut weaver = self.weaver(Shapes::new(TUNED_ROOM), Some(Runs::new(&widths.bytes)));
        let &Checker { session, reference, objects, operations, .. } = self;
        weaver.tiles = Tiles::plan(&Known { session, reference, objects, operations })?;
        let (mut tables, metered) = (Tables::default(), self.session.options.tuned == Tuned::Always);
        let kernel = self.kernel(Style { metered, ..Style::default() }, &mut tables, &mut weaver)?;
        let text = [
            headers(&[ORDER_H, CASE_H, poly::c::HEADER, RUNS_H, FACES_H]),
            self.reference.text(&widths, Host::Harness)?,
            weaver.shapes.definitions("static "),
            weaver.runs.as_ref().map_or(Ok(String::new()), |runs| runs.definitions(self.reference))?,
            std::mem::take(&mut weaver.tiles.definitions),
            kernel,
        ];
        let harness = run::harness(self.reference.pair, &[Side::Transformed], &mut tables)?;
        Ok((text.concat(), harness, tables))
    }

    /// The user's program, which may be huge, is not optimised; the checks, which are few, are.
    fn build_quick(&self) -> Result<Executable> {
        let (mut weaver, mut tables) = (self.weaver(Shapes::new(QUICK_ROOM), None), Tables::default());
        let kernel = self.kernel(Style { metered: true, ..Style::default() }, &mut tables, &mut weaver)?;
        let harness = run::harness(self.reference.pair, &[Side::Transformed], &mut tables)?;
        let program = [headers(&[ORDER_H, CASE_H]), weaver.shapes.prototypes(), kernel, harness];
        let checks = [
            headers(&[ORDER_H, CASE_H, poly::c::HEADER]),
            self.reference.text(&self.reference.wide(), Host::Harness)?,
            weaver.shapes.definitions(""),
        ];
        let units = [
            Unit { name: "program", text: program.concat(), optimise: Optimise::No },
            Unit { name: "checks", text: checks.concat(), optimise: Optimise::Some },
        ];
        run::build(self.session, "order", &units, &RUNTIME, &tables)
    }

    fn weaver(&self, shapes: Shapes, runs: Option<Runs>) -> Weaver<'a> {
        let &Checker { reference, operations, objects, flow, .. } = self;
        Weaver { reference, operations, objects, flow, shapes, runs, tiles: Tiles::default() }
    }

    fn kernel(&self, style: Style, tables: &mut Tables, weaver: &mut Weaver) -> Result<String> {
        emit::kernel(self.reference.pair, Side::Transformed, self.flow, style, tables, weaver)
    }
}

/// Files of the runtime as one text, in which they need not include each other.
fn headers(files: &[&str]) -> String {
    let lines = files.iter().flat_map(|file| file.lines().chain([""]));
    lines.filter(|line| !line.starts_with("#include \"")).flat_map(|line| [line, "\n"]).collect()
}
