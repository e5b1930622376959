//! The short proof, for a program that only reorders: its instances are those of the reference, each once, and
//! every direct dependence of the reference keeps its direction. Then each read sees the same write, by
//! induction on time, and so does each output. It needs no dataflow of the transformed program.
//!
//! The loop tree is checked from its leaves up. Each subtree is summarised by the instances that it runs, and
//! the many parts of a summary mostly add up to one convex tile, so the work grows slowly with the code.

mod matching;

use matching::{Image, images};

use super::gap::{Gap, unproved};
use super::graph::Graph;
use super::scope::unset_read;
use crate::ir::Loc;
use crate::model::{Scop, Statement};
use crate::poly::{Dim, Map, PwAff, Set};
use crate::session::Session;
use crate::verdict::Result;

/// What a short proof has learnt.
#[derive(Default)]
pub struct Reordering {
    /// The parallel loops that carry no dependence at all.
    pub independent: Vec<usize>,
}

/// Tries the proof at all `sizes`.
pub fn attempt(session: &Session, graph: &Graph, sizes: &Set) -> Result<Result<Reordering, Gap>> {
    let (reference, transformed) = (graph.reference(), graph.transformed());
    let images = match images(graph, sizes)? {
        Ok(images) => images,
        Err(gap) => return Ok(Err(gap)),
    };
    let mut checker = Checker {
        session,
        reference,
        transformed,
        orders: orders(reference)?,
        gap: None,
        learnt: Reordering::default(),
    };
    let summary = checker.sequence(&images, 0, &sizes.to_set())?;
    if let Some(gap) = checker.gap {
        return Ok(Err(gap));
    }
    for (original, run) in reference.statements.iter().zip(summary) {
        let all = original.domain.intersect_params(sizes);
        let missing = run.map_or(all.clone(), |run| all.subtract(&run.range()));
        if !missing.is_empty()? {
            let message = "an operation of the reference is never performed";
            return Ok(Err(Gap::at(&original.loc, missing.params(), message)));
        }
    }
    // A local that is read before it is written has no value, even if both programs read it so. That includes one
    // that the transformed program declares in a loop and uses across its iterations.
    let unset = match unset_read(reference, sizes, |_| true)? {
        None => unset_read(transformed, sizes, |array| array.depth > 0)?,
        found => found,
    };
    Ok(unset.map_or(Ok(checker.learnt), Err))
}

/// For each statement of the reference, from the iterators around a subtree to the instances that it runs.
type Summary = Vec<Option<Map>>;

/// Instances of one statement of the reference, and those of another that must come later.
struct Order {
    from: usize,
    to: usize,
    pairs: Map,
    /// It pairs each instance with itself, so breaking it means running one twice.
    once: bool,
}

struct Checker<'a> {
    session: &'a Session,
    reference: &'a Scop,
    transformed: &'a Scop,
    orders: Vec<Order>,
    gap: Option<Gap>,
    learnt: Reordering,
}

impl Checker<'_> {
    /// Checks the statements in `depth` common loops, whose iterations are `around`, against each other.
    fn sequence(&mut self, images: &[Image], depth: usize, around: &Set) -> Result<Summary> {
        let statements = &self.transformed.statements;
        let position = |image: &Image| statements[image.transformed].positions[depth];
        let mut earlier: Vec<(Summary, Set, &Loc)> = Vec::new();
        for child in images.chunk_by(|a, b| position(a) == position(b)) {
            self.session.proceed()?;
            let first = &statements[child[0].transformed];
            let (summary, loc) = match first.loops.get(depth) {
                Some(&id) => (self.repetition(child, depth, id)?, &self.transformed.loops[id].loc),
                None => (self.leaf(child), &first.loc),
            };
            let when = summary
                .iter()
                .flatten()
                .fold(Set::empty(&around.space()), |all, map| all.union(&map.remove_divs().domain()));
            let (when, needs) = (when.remove_divs(), self.needs(&summary));
            for (other, other_when, other_loc) in &earlier {
                if self.gap.is_some() || when.is_disjoint(other_when)? {
                    continue;
                }
                for (at, needs) in &needs {
                    if let Some(done) = &other[self.orders[*at].to]
                        && !needs.is_disjoint(done)?
                    {
                        self.fail(*at, needs.intersect(done).params(), &[other_loc, loc]);
                    }
                }
            }
            if self.gap.is_some() {
                return Ok(summary);
            }
            earlier.push((summary, when, loc));
        }
        let merged = |id: usize| {
            let parts = earlier.iter().filter_map(|(summary, ..)| summary[id].clone());
            let whole = Map::from_domain_and_range(around, &self.reference.statements[id].domain);
            parts.reduce(|all, more| all.union(&more)).map(|all| simplified(&all, &whole)).transpose()
        };
        (0..self.reference.statements.len()).map(merged).collect()
    }

    fn leaf(&self, images: &[Image]) -> Summary {
        let mut summary = vec![None; self.reference.statements.len()];
        images.iter().for_each(|image| summary[image.reference] = Some(image.map.reset_tuple_id(Dim::In)));
        summary
    }

    /// Checks the iterations of a loop against each other.
    fn repetition(&mut self, images: &[Image], depth: usize, id: usize) -> Result<Summary> {
        let code = &self.transformed.loops[id];
        let body = self.sequence(images, depth + 1, &code.iterations)?;
        let run = Map::universe(&code.iterations.space().map_from_set()).same_prefix(depth);
        let (forward, backward) = (run.moving(depth, code.step > 0), run.moving(depth, code.step < 0));
        if self.gap.is_none() {
            if let Some((order, pairs)) = self.crossing(&body, &backward)? {
                self.fail(order, pairs.params(), &[&code.loc]);
            }
            let is_parallel = self.transformed.regions.iter().any(|region| region.governed.contains(&id));
            if is_parallel && self.crossing(&body, &forward)?.is_none() {
                self.learnt.independent.push(id);
            }
        }
        Ok(body.iter().map(|map| map.as_ref().map(|map| map.project_out(Dim::In, depth, 1))).collect())
    }

    /// An order that leads from an iteration to one that `others` relates it to, and where it does.
    fn crossing(&self, body: &Summary, others: &Map) -> Result<Option<(usize, Map)>> {
        let there: Summary = body.iter().map(|map| map.as_ref().map(|map| others.apply_range(map))).collect();
        for (at, needs) in self.needs(body) {
            if let Some(there) = &there[self.orders[at].to]
                && !needs.is_disjoint(there)?
            {
                return Ok(Some((at, needs.intersect(there))));
            }
        }
        Ok(None)
    }

    /// For each order, the instances that must not have run before those of a summary.
    fn needs(&self, summary: &Summary) -> Vec<(usize, Map)> {
        let after = |(at, order): (usize, &Order)| {
            Some((at, summary[order.from].as_ref()?.apply_range(&order.pairs)))
        };
        self.orders.iter().enumerate().filter_map(after).collect()
    }

    fn fail(&mut self, order: usize, sizes: Set, places: &[&Loc]) {
        let order = &self.orders[order];
        let message = match order.once {
            true => "an operation of the reference is performed twice here",
            false => "two operations that depend on each other change places here",
        };
        let finding = places.iter().fold(unproved(message), |finding, loc| finding.at(loc));
        let finding = finding.label(&self.reference.statements[order.to].loc, "this one runs too soon");
        self.gap.get_or_insert(Gap { sizes, finding });
    }
}

/// The same relation, as a part of `whole` under a single conjunction if it is one.
fn simplified(parts: &Map, whole: &Map) -> Result<Map> {
    if parts.n_basic_map()? <= 1 {
        return Ok(parts.clone());
    }
    let parts = parts.coalesce();
    if parts.n_basic_map()? <= whole.n_basic_map()? {
        return Ok(parts);
    }
    let all = parts.wrap();

    let (mut hull, mut seen) = (whole.wrap(), Vec::<PwAff>::new());
    for piece in all.parts()? {
        for bound in piece.faces()? {
            if seen.iter().any(|known| matches!(known.plain_is_equal(&bound), Ok(true))) {
                continue;
            }
            if all.is_disjoint(&bound.neg().pos_set())? {
                hull = hull.intersect(&bound.nonneg_set());
            }
            seen.push(bound);
        }
    }
    let hull = hull.detect_equalities().remove_redundancies();
    Ok(if hull.is_subset(&all)? { hull.unwrap() } else { parts })
}

/// From each write to the reads of it and to the next write, and from each read to the next write. Every
/// other conflict follows from a chain of these.
fn orders(scop: &Scop) -> Result<Vec<Order>> {
    let mut all: Vec<Order> = Vec::new();
    let mut add =
        |from, to, pairs: Map| match all.iter_mut().find(|known| (known.from, known.to) == (from, to)) {
            Some(known) => known.pairs = known.pairs.union(&pairs).coalesce(),
            None => all.push(Order { from, to, pairs, once: false }),
        };
    for (id, statement) in scop.statements.iter().enumerate() {
        for read in &statement.reads {
            for (writer, map) in scop.nearest_writes(statement, read, false)?.writers {
                add(writer, id, map.reverse());
            }
        }
        for access in statement.accesses() {
            for (writer, map) in scop.nearest_writes(statement, access, true)?.writers {
                add(id, writer, map);
            }
        }
    }
    let same =
        |(id, s): (usize, &Statement)| Order { from: id, to: id, pairs: s.domain.identity(), once: true };
    Ok(scop.statements.iter().enumerate().map(same).chain(all).collect())
}
