//! Checks whole loop nests at once, in time that follows their surface and not their volume.
//!
//! This is PolyCheck's optimisation of full tiles (section 5), taken further: any affine nest qualifies, be it a
//! full tile, a partial one, or a loop over tiles, and nothing at all runs for its inside. `skeleton` and `nest`
//! map its operations to instances of the reference, `legality` proves the order within it, and `surface` writes
//! the C that compares the versions that enter and stores those that leave.
//!
//! Why it is exact: if the entering states hold, then every cell has just one, so the versions that the nest
//! makes of a cell follow on from that one without a gap. They are made once each and in order, with each read
//! between the write that it needs and the next. So Algorithm B would pass every operation, and end with the
//! leaving states. In any other case nothing is stored and the nest runs with its usual checks, which alone
//! report faults. Nests with scalar temporaries, or versions that are not affine, always do.

mod faces;
mod legality;

mod nest;
mod skeleton;
mod surface;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use legality::{Piece, States, later};

use nest::Nest;
use skeleton::Skeleton;

use super::objects::Objects;
use super::operations::Operations;
use super::reference::Reference;
use crate::flow::{Liveness, maybe_unset};
use crate::ir::{Expr, Function, Stmt, StmtKind, Uses, VarId, walk};
use crate::model;
use crate::options::Tuned;
use crate::poly::{self, Dim, Set, Val};
use crate::session::Session;
use crate::verdict::{Result, Stop};

/// What the order engine knows of a pair.
pub struct Known<'a> {
    pub session: &'a Session,
    pub reference: &'a Reference<'a>,
    pub objects: &'a Objects,
    pub operations: &'a Operations,
}

/// The nests of the transformed program that have a bulk check.
#[derive(Default)]
pub struct Tiles {
    /// C that needs the shadows and the vector code before it.
    pub definitions: String,
    checks: HashMap<*const Stmt, Check>,
}

/// A call that returns 1 if it has done all that running the nest would.
pub struct Check {
    pub function: String,
    pub arguments: Vec<Expr>,
    /// Only a fault elsewhere can make it fail, so the nest's other checks need not be fast.
    pub is_sure: bool,
}

/// Below this many operations, the vector code is done before the analysis would be.
const LEAST_WORK: i64 = 300_000_000;

/// A unit of [`Candidate::cost`] is allowed for this many operations, which the vector code would check in about
/// half its time; within these limits.
const WORK_PER_UNIT: i64 = 5_000_000;
const LEAST_ALLOWANCE: u64 = 200;
const MOST_ALLOWANCE: u64 = 20_000;

/// The most of isl's operations for a unit.
const EFFORT: u64 = 30_000;

impl Tiles {
    /// A nest that is too hard is left alone, silently.
    pub fn plan(known: &Known) -> Result<Tiles> {
        let mut tiles = Tiles::default();
        let Reference { scop, writers, versions: Some(versions), .. } = known.reference else {
            return Ok(tiles);
        };
        let Some((sizes, allowance)) = known.demand()? else { return Ok(tiles) };
        let Some(states) = poly::attempt(LEAST_ALLOWANCE * EFFORT, || States::of(scop, writers, versions))?
        else {
            return Ok(tiles);
        };
        let mut planner = Planner { known, states, sizes, allowance };
        let deepest = scop.statements.iter().map(|statement| statement.loops.len()).max().unwrap_or(0);
        for candidate in known.candidates() {
            // Beside a nest of the full depth, a shallower one is an edge, and holds little of the work.
            let is_edge = candidate.depth < deepest && !tiles.checks.is_empty();
            if is_edge || candidate.outer.iter().any(|outer| tiles.checks.contains_key(outer)) {
                continue;
            }
            let (cost, function) = (candidate.cost(), format!("lc_nest_{}", tiles.checks.len()));
            let analysis = poly::bounded(EFFORT * cost, || planner.analyse(&candidate, function));
            match analysis {
                Ok(Some((check, definition))) => {
                    tiles.definitions += &definition;
                    tiles.checks.insert(std::ptr::from_ref(candidate.nest), check);
                }
                Ok(None) | Err(Stop::Undecided(_) | Stop::Refused(_)) => known.session.proceed()?,
                Err(stop) => return Err(stop),
            }
        }
        Ok(tiles)
    }

    /// The check of a nest, the first time that it is asked for.
    pub fn take(&mut self, stmt: &Stmt) -> Option<Check> {
        self.checks.remove(&std::ptr::from_ref(stmt))
    }
}

struct Planner<'a> {
    known: &'a Known<'a>,
    states: States,
    /// The sizes that matter most.
    sizes: Set,
    /// What is left, in units of [`Candidate::cost`].
    allowance: u64,
}

impl Planner<'_> {
    /// The check of a nest, and the definition of its function.
    fn analyse(&mut self, candidate: &Candidate, function: String) -> Result<Option<(Check, String)>> {
        let affordable = candidate.cost() <= self.allowance;
        let Some(skeleton) = affordable.then(|| Skeleton::of(self.known, candidate.nest)).flatten() else {
            return Ok(None);
        };
        let may_be_unset = |value: &Expr| candidate.unset.iter().any(|&var| value.mentions(var));
        if skeleton.parameters.iter().any(|(_, value)| may_be_unset(value)) {
            return Ok(None);
        }
        self.allowance -= 1;
        let Some(mut nest) = Nest::of(self.known, &skeleton)? else { return Ok(None) };
        self.allowance -= candidate.cost() - 1;
        let Some(piece) = self.states.piece(&nest)? else { return Ok(None) };
        let unshifted = nest.context.fix_si(Dim::Param, nest.shift, 0).intersect(&self.sizes);
        let is_outermost = nest.parameters.is_empty() && self.repays(&piece, &unshifted)?;
        if is_outermost {
            nest.fix_shift();
        } else if !self.repays(&piece, &nest.context.intersect(&self.sizes))? {
            return Ok(None);
        }
        let is_forced = self.known.session.options.tuned == Tuned::Always;
        let is_sure =
            is_outermost && !is_forced && unshifted.is_disjoint(&piece.all_doubts(&nest.context))?;
        let definition = surface::definition(self.known, &self.states, &nest, &piece, &function)?;
        let arguments = nest.parameters.into_iter().map(|(_, value)| value).collect();
        Ok(definition.map(|definition| (Check { function, arguments, is_sure }, definition)))
    }

    /// Whether the nest can pass at these parameters while it writes a cell twice. If not, its surface is its volume.
    fn repays(&self, piece: &Piece, parameters: &Set) -> Result<bool> {
        let doubts = piece.all_doubts(parameters);
        for made in self.states.made(piece).values() {
            let twice =
                made.intersect(&made.preimage_multi_aff(&later(made, 1))).intersect_params(parameters);
            if !twice.params().remove_unknown_divs().is_subset(&doubts)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A loop with loops in it, which leaves no register for later code to read.
struct Candidate<'a> {
    nest: &'a Stmt,
    /// The loops around it.
    outer: Vec<*const Stmt>,
    depth: usize,
    operations: usize,
    /// The registers that its function may read before it sets them.
    unset: BTreeSet<VarId>,
}

impl Candidate<'_> {
    /// What its analysis takes, in units of about 5 ms: each operation has a surface, and each pair an order. The
    /// surface of a tile has many more faces than that of an outermost nest.
    fn cost(&self) -> u64 {
        let operations = self.operations as u64;
        operations * (operations / 4 + if self.outer.is_empty() { 6 } else { 40 })
    }
}

impl<'a> Known<'a> {
    /// The name in the model of the size that an expression always equals.
    fn size(&self, value: &Expr) -> Option<String> {
        let input = self.objects.input(value)?;
        let position = self.reference.pair.interface.sizes().position(|(at, _)| at == input)?;
        Some(self.reference.scop.parameters[position].clone())
    }

    /// The sizes of the longest run that is asked for, and the analysis that it repays; `None` if it repays none.
    fn demand(&self) -> Result<Option<(Set, u64)>> {
        if self.session.options.tuned == Tuned::Always {
            return Ok(Some((self.reference.scop.context.clone(), 2 * LEAST_ALLOWANCE)));
        }
        let Some(instances) = model::instances(self.reference.scop)? else { return Ok(None) };
        let (interface, mut longest) = (&self.reference.pair.interface, None);
        let mut most = LEAST_WORK;
        for request in interface.requests.iter().map(Vec::as_slice).chain([&[][..]]) {
            let mut sizes = self.reference.scop.context.clone();
            for (position, (input, _)) in interface.sizes().enumerate() {
                if let Some((_, value)) = request.iter().find(|(at, _)| *at == input) {
                    sizes = sizes.fix_val(Dim::Param, position, &Val::int(*value));
                }
            }
            if !sizes.is_empty()? {
                let work = instances.at(&sizes.to_set().sample_point())?.unwrap_or(0);
                if work >= most {
                    (most, longest) = (work, Some(sizes));
                }
            }
        }
        Ok(longest
            .map(|sizes| (sizes, ((most / WORK_PER_UNIT) as u64).clamp(LEAST_ALLOWANCE, MOST_ALLOWANCE))))
    }

    /// The deepest first, so a nest comes before those in it, and of those the simplest, as a full tile is.
    fn candidates(&self) -> Vec<Candidate<'a>> {
        let (kernel, mut found) = (&self.reference.pair.transformed, Vec::new());
        for (_, Function { body, .. }) in kernel.functions() {
            self.collect(body, &Liveness::of(body), &[], &maybe_unset(&kernel.program, body), &mut found);
        }
        found.sort_by_key(|candidate| (Reverse(candidate.depth), candidate.operations));
        found
    }

    /// Returns how deep in loops the block's operations lie, plus one; 0 if it has none.
    fn collect(
        &self,
        block: &'a [Stmt],
        live: &Liveness,
        outer: &[*const Stmt],
        unset: &BTreeSet<VarId>,
        found: &mut Vec<Candidate<'a>>,
    ) -> usize {
        let depths = block.iter().map(|stmt| {
            let StmtKind::Loop(repeat) = &stmt.kind else {
                let inner =
                    stmt.blocks().into_iter().map(|inner| self.collect(inner, live, outer, unset, found));
                return inner.fold(usize::from(self.operations.get(stmt).is_some()), usize::max);
            };
            let around = [outer, &[std::ptr::from_ref(stmt)]].concat();
            let depth = self.collect(&repeat.body, live, &around, unset, found);
            let nest = stmt.as_block();
            if depth > 1 && Uses::of(nest).renewed().is_disjoint(live.after(stmt)) {
                let mut operations = 0;
                walk(nest, &mut |stmt| operations += usize::from(self.operations.get(stmt).is_some()));
                found.push(Candidate {
                    nest: stmt,
                    outer: outer.to_vec(),
                    depth,
                    operations,
                    unset: unset.clone(),
                });
            }
            depth + usize::from(depth > 0)
        });
        depths.fold(0, usize::max)
    }
}
