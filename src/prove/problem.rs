//! A pair in, its two models out, ready for each part of the proof.

use super::gap::{Gap, show};
use super::graph::Graph;
use super::reorder::{self, Reordering};
use super::{general, sample, scope, threads};
use crate::model::{self, Control, Origin, Scop};
use crate::pair::{Pair, Role};
use crate::poly::{self, Set};
use crate::session::Session;
use crate::verdict::{Finding, Result};

pub struct Problem<'a> {
    session: &'a Session,
    pair: &'a Pair,
    reference: Scop,
    transformed: Scop,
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
        let problem = Problem { session, pair, reference, transformed, sizes };
        if gaps.is_empty() && !problem.has_work()? {
            let message = "there is nothing to prove: at no size that is allowed is an output written";
            let finding = Finding::new("vacuous", message).at(&pair.reference.entry().loc);
            return Err(finding.note("check --assume, --size and --outputs").undecided());
        }
        Ok((problem, gaps))
    }

    /// Where the transformed program may fail, or its parallel constructs may matter.
    pub fn safety(&self, short: Option<&Reordering>) -> Result<Vec<Gap>> {
        poly::bounded(BUDGET, || {
            let mut gaps = scope::hazards(&self.reference, &self.transformed, &self.sizes, short.is_some())?;
            if gaps.is_empty() {
                let independent = short.map_or(&[][..], |short| &short.independent);
                gaps.extend(threads::check(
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
        poly::bounded(budget, || general::prove(self.session, self.graph()?, &self.outputs(), &self.sizes))
    }

    /// Whether the general proof succeeds once partial sums are joined to their totals.
    pub fn is_equal_by_sums(&self, budget: u64) -> Result<bool> {
        poly::bounded(budget, || {
            let mut graph = self.graph()?;
            Ok(graph.join_partial_sums()?
                && general::prove(self.session, graph, &self.outputs(), &self.sizes)?.is_empty())
        })
    }

    pub fn sizes(&self) -> &Set {
        &self.sizes
    }

    /// The sizes that a proof covers, as a condition; `None` if there are no sizes.
    pub fn coverage(&self) -> Option<String> {
        (!self.reference.parameters.is_empty()).then(|| show(&self.sizes))
    }

    /// A few points of a gap's sizes that are in scope: the smallest, and some typical ones.
    pub fn candidates(&self, gap: &Gap) -> Result<Vec<Vec<i64>>> {
        let sizes = gap.sizes.intersect(&self.reference.context).coalesce();
        let mut points = sample::smallest(&sizes)?;
        points.truncate(4);
        for seed in 0..3 {
            points.extend(sample::typical(&sizes, seed)?);
        }
        Ok(points)
    }

    /// A gap's sizes, if they are not all.
    pub fn extent(&self, gap: &Gap) -> Result<Option<String>> {
        let sizes = gap.sizes.coalesce().gist(&self.reference.context).coalesce();
        Ok((!sizes.plain_is_universe()?).then(|| show(&sizes)))
    }

    fn graph(&self) -> Result<Graph<'_>> {
        let ranges = model::ranges(self.session, &self.pair.interface, &self.reference)?;
        Graph::new([&self.reference, &self.transformed], self.session.options.math, &ranges)
    }

    /// The output arrays, which have the same positions in both models.
    fn outputs(&self) -> Vec<usize> {
        let is_output = |&id: &usize| match self.reference.arrays[id].origin {
            Origin::Input(at) => self.pair.interface.inputs[at].role == Role::Array { output: true },
            _ => false,
        };
        (0..self.reference.arrays.len()).filter(is_output).collect()
    }

    fn has_work(&self) -> Result<bool> {
        let outputs = self.outputs();
        for statement in self.reference.statements.iter().chain(&self.transformed.statements) {
            if outputs.contains(&statement.write.array)
                && !statement.domain.params().is_disjoint(&self.sizes)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
