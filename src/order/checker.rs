//! A pair in; its statements matched, and the executables that check them, out.

use super::matching::{Matcher, Matching};
use super::objects::Objects;
use super::operations::Operations;
use super::pattern::Pattern;
use super::reference::{Host, Reference};
use super::runs::Runs;
use super::shapes::{QUICK_ROOM, Shapes, TUNED_ROOM};
use super::tiles::{Known, Tiles};
use super::weave::Weaver;
use crate::emit::{self, Style, Tables};
use crate::flow::Flow;
use crate::model::{self, Control, Scop};
use crate::options::Tuned;
use crate::pair::{Pair, Side};
use crate::poly;
use crate::run::{self, Executable, Optimise, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// A pair whose statements have been matched.
pub struct Checker<'a> {
    session: &'a Session,
    pub reference: &'a Reference<'a>,
    pub operations: &'a Operations,
    objects: &'a Objects,
    pub flow: &'a Flow<'a>,
}

/// Declines, if it must, before the costly part of the analysis.
pub fn with_checker<T>(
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

pub fn model_of(session: &Session, pair: &Pair) -> Result<Scop> {
    let scop = model::extract(session, &pair.interface, &pair.reference, Control::Static, None)?;
    if scop.statements.is_empty() {
        let finding = Finding::new("nothing-checked", "the reference has no statement that ever runs");
        return Err(finding.at(&pair.reference.entry().loc).undecided());
    }
    Ok(scop)
}

impl<'a> Checker<'a> {
    pub fn build(&self, tier: Tier, narrow: bool) -> Result<Executable> {
        if tier == Tier::Quick {
            return self.build_quick();
        }
        // Planning the bulk checks is the costly part of the analysis.
        let options = &self.session.options;
        let choices =
            format!("{:?}", (narrow, options.engine, options.algorithm, options.tuned, options.math));
        let key = ["tuned order check", &choices, &format!("{:?}", self.reference.pair)];
        let (text, harness, tables) = run::cache::memo(self.session, &key, || self.weave_tuned(narrow))?;
        let headers = &["order_case.h", "affine.h", "order_runs.h", "order_faces.h"];
        let units = [
            Unit { name: "tuned", headers, text, optimise: Optimise::Fully },
            Unit { name: "harness", headers: &[], text: harness, optimise: Optimise::No },
        ];
        run::build(self.session, "order", &units, &["order"], &tables)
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
        let program = [weaver.shapes.prototypes(), kernel, harness];
        let checks =
            [self.reference.text(&self.reference.wide(), Host::Harness)?, weaver.shapes.definitions("")];
        let units = [
            Unit {
                name: "program",
                headers: &["order_case.h"],
                text: program.concat(),
                optimise: Optimise::No,
            },
            Unit {
                name: "checks",
                headers: &["order_case.h", "affine.h"],
                text: checks.concat(),
                optimise: Optimise::Some,
            },
        ];
        run::build(self.session, "order", &units, &["order"], &tables)
    }

    pub fn weaver(&self, shapes: Shapes, runs: Option<Runs>) -> Weaver<'a> {
        let &Checker { reference, operations, objects, flow, .. } = self;
        Weaver { reference, operations, objects, flow, shapes, runs, tiles: Tiles::default() }
    }

    pub fn kernel(&self, style: Style, tables: &mut Tables, weaver: &mut Weaver) -> Result<String> {
        emit::kernel(self.reference.pair, Side::Transformed, self.flow, style, tables, weaver)
    }
}
