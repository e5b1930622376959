//! Proves two affine programs equivalent at all sizes, or says where it cannot.
//!
//! Both become models, and the models one dependence graph. A program that only reorders has a short proof
//! (`reorder`). Any other is compared from the outputs back, by the method of Verdoolaege, Palkovic, Bruynooghe,
//! Janssens and Catthoor (*Experience with Widening based Equivalence Checking in Realistic Multimedia Systems*),
//! over the normal forms of Banerjee, Mandal and Sarkar (*Translation Validation of Loop and Arithmetic
//! Transformations in the Presence of Recurrences*). Parallel constructs are shown not to matter by the two rules
//! of Banerjee's *Data-Race Detection: The Missing Piece for an End-to-End Semantic Equivalence Checker*.
//!
//! It departs from the papers in two ways. Samples, not backtracking, choose among orders of operands and among
//! widenings; they can cost a proof but never make one. And the result is one table that is checked to be
//! inductive, so recurrences need not be named alike, and may be mutual or nested.
//!
//! Blind spots: sizes are unbounded integers, so an overflow of signed arithmetic is not seen; and a
//! recurrence must face a recurrence that runs the same way.

mod algebra;
mod compare;
mod graph;
mod lower;
mod matching;
mod oracle;
mod outputs;
mod parallel;
mod predicate;
mod reorder;
mod sample;
mod scope;
mod sharing;
mod table;
#[cfg(test)]
mod tests;

use graph::Graph;
use outputs::Output;
use reorder::Reordering;

use crate::model::{self, Control, Origin, Scop};
use crate::pair::{Pair, Role};
use crate::poly::{self, Set};
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// What is not proved, and the sizes to look for a witness at.
#[derive(Clone)]
pub struct Gap {
    pub sizes: Set,
    pub finding: Finding,
}

/// The models of a pair, ready for each part of the proof.
pub struct Problem<'a> {
    session: &'a Session,
    pair: &'a Pair,
    scops: [Scop; 2],
    /// The sizes that a proof covers.
    sizes: Set,
}

/// isl's operations for each part of a proof but the general one.
const BUDGET: u64 = 400_000_000;

impl<'a> Problem<'a> {
    /// Also gives the sizes at which the reference has no model.
    pub fn new(session: &'a Session, pair: &'a Pair) -> Result<(Problem<'a>, Vec<Gap>)> {
        let extract =
            |kernel, known| model::extract(session, &pair.interface, kernel, Control::Dynamic, known);
        let reference = extract(&pair.reference, None)?;
        let transformed = extract(&pair.transformed, Some(&reference))?;
        let (sizes, gaps) = poly::bounded(BUDGET, || scope::sizes(&pair.interface, &reference))?;
        let problem = Problem { session, pair, scops: [reference, transformed], sizes };
        if gaps.is_empty() && !problem.has_work()? {
            let finding = Finding::new(
                "vacuous",
                "there is nothing to prove: at no size that is allowed is an output written",
            );
            return Err(finding
                .at(&pair.reference.entry().loc)
                .note("check --assume, --size and --outputs")
                .undecided());
        }
        Ok((problem, gaps))
    }

    /// Where the transformed program may fail, or its parallel constructs may matter.
    pub fn safety(&self, short: Option<&Reordering>) -> Result<Vec<Gap>> {
        poly::bounded(BUDGET, || {
            let mut gaps = scope::hazards(&self.scops[0], &self.scops[1], &self.sizes, short.is_some())?;
            if gaps.is_empty() {
                let independent = short.map_or(&[][..], |short| &short.independent);
                gaps.extend(parallel::check(
                    &self.graph()?,
                    &self.pair.transformed,
                    &self.sizes,
                    independent,
                )?);
            }
            Ok(gaps)
        })
    }

    /// The short proof. A gap in it is no gap in the general one.
    pub fn reordering(&self) -> Result<Result<Reordering, Gap>> {
        poly::bounded(BUDGET, || reorder::attempt(self.session, &self.graph()?, &self.sizes))
    }

    /// The general proof, within a budget of isl's operations.
    pub fn equivalence(&self, budget: u64) -> Result<Vec<Gap>> {
        poly::bounded(budget, || {
            let (mut graph, mut outputs) = (self.graph()?, Vec::new());
            for array in self.outputs() {
                outputs.extend(Output::new(&mut graph, array, &self.sizes)?);
            }
            outputs::prove(self.session, &graph, &outputs, &self.sizes)
        })
    }

    pub fn sizes(&self) -> &Set {
        &self.sizes
    }

    /// The sizes that a proof covers, as a condition; `None` if there are no sizes.
    pub fn coverage(&self) -> Option<String> {
        (!self.scops[0].parameters.is_empty()).then(|| show(&self.sizes))
    }

    /// A few points of a gap's sizes that are in scope: the smallest, and some typical ones.
    pub fn candidates(&self, gap: &Gap) -> Result<Vec<Vec<i64>>> {
        let sizes = gap.sizes.intersect(&self.scops[0].context).coalesce();
        let mut points = sample::smallest(&sizes)?;
        points.truncate(4);
        for seed in 0..3 {
            points.extend(sample::typical(&sizes, seed)?);
        }
        Ok(points)
    }

    /// A gap's sizes, if they are not all.
    pub fn extent(&self, gap: &Gap) -> Result<Option<String>> {
        let sizes = gap.sizes.coalesce().gist(&self.scops[0].context).coalesce();
        Ok((!sizes.plain_is_universe()?).then(|| show(&sizes)))
    }

    fn graph(&self) -> Result<Graph<'_>> {
        let ranges = model::ranges(self.session, &self.pair.interface, &self.scops[0])?;
        Graph::new([&self.scops[0], &self.scops[1]], self.session.options.math, &ranges)
    }

    /// The output arrays, which have the same positions in both models.
    fn outputs(&self) -> impl Iterator<Item = usize> {
        let is_output = |origin| matches!(origin, Origin::Input(at) if self.pair.interface.inputs[at].role == Role::Array { output: true });
        self.scops[0]
            .arrays
            .iter()
            .enumerate()
            .filter(move |(_, array)| is_output(array.origin))
            .map(|(id, _)| id)
    }

    fn has_work(&self) -> Result<bool> {
        for (_, writer) in
            self.outputs().flat_map(|array| self.scops.iter().flat_map(move |scop| scop.writers(array)))
        {
            if !writer.domain.intersect_params(&self.sizes).is_empty()? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A set in isl's notation, without its list of parameters; a set of sizes as its condition alone.
fn show(set: &Set) -> String {
    const LONGEST: usize = 600;
    let text = set.to_string();
    let mut text = &text[text.find('{').unwrap_or(0)..];
    if let Some(condition) = text.strip_prefix("{  : ").and_then(|rest| rest.strip_suffix(" }")) {
        text = condition;
    }
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text.to_owned(),
    }
}
