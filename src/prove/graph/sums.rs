//! Joins partial sums to their totals, where arithmetic is exact.
//!
//! In `r = 0; for (k) r += e(k); s += c * r;` no single value is one that `for (k) s += c * e(k);` computes, and
//! the table pairs only single values. So the last statement, as a linear function `f(r)`, is moved to the head
//! of the recurrence: new nodes hold `f` of each partial sum, by `f(r + e) = f(r) + c * e`. They have an instance
//! for each pair of an instance of that statement and one of the sum. The old nodes stay for any other reader.

use std::cell::OnceCell;
use std::collections::HashMap;

use super::{Edge, Graph, Kind, Node, NodeId, Operator, Read};
use crate::ir::BinaryOp::{self, Add, Mul, Sub};
use crate::model::Origin;
use crate::pair::Side;
use crate::poly::{Dim, MultiAff, Set};
use crate::verdict::Result;

impl Graph<'_> {
    /// Every node keeps its value. Says whether any sum was joined.
    pub fn join_partial_sums(&mut self) -> Result<bool> {
        let nodes = self.nodes.len();
        for side in Side::BOTH {
            for (statement, code) in self.scop(side).statements.iter().enumerate() {
                self.join_within(self.root(side, statement), code.write.array)?;
            }
        }
        Ok(self.nodes.len() > nodes)
    }

    /// Joins the one partial sum that a node, or each of its arms, is a linear function of.
    fn join_within(&mut self, id: NodeId, written: usize) -> Result<()> {
        if let Some(arms) = self.arms(id) {
            return arms.into_iter().try_for_each(|arm| self.join_within(arm, written));
        }
        let mut found = self.uses_of_sums(id, written);
        let (Some((read, sum, steps)), None) = (found.pop(), found.pop()) else { return Ok(()) };
        if !steps.is_empty() {
            let mut joiner = Joiner { graph: self, total: id, written, sum, steps, images: HashMap::new() };
            let identity = MultiAff::identity(&joiner.graph.nodes[id].domain.space().map_from_set());
            let edges = joiner.edges(read, &identity, &identity)?;
            self.nodes[id].kind = link(written, edges);
        }
        Ok(())
    }

    /// Each read of a sum in a node that is a linear function of it, with its array and the steps up from it.
    fn uses_of_sums(&self, id: NodeId, written: usize) -> Vec<(NodeId, usize, Vec<Step>)> {
        match &self.nodes[id].kind {
            Kind::Read(read) if read.array != written && self.is_sum(self.nodes[id].side, read.array) => {
                vec![(id, read.array, Vec::new())]
            }
            Kind::Operation(Operator::Binary(op), operands) if self.is_algebraic(id) => {
                let through = |at: usize| {
                    let step = Step { op: *op, other: operands[1 - at], is_left: at == 0 };
                    let uses = self.uses_of_sums(operands[at], written).into_iter();
                    uses.map(move |(read, sum, steps)| (read, sum, [steps, vec![step]].concat()))
                };
                through(0).chain(through(1)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether some statement computes a cell of the array from the array.
    fn is_sum(&self, side: Side, array: usize) -> bool {
        let scop = self.scop(side);
        scop.arrays[array].origin != Origin::Synthetic
            && scop.writers(array).any(|(_, writer)| writer.reads.iter().any(|read| read.array == array))
    }

    fn arms(&self, id: NodeId) -> Option<[NodeId; 2]> {
        match &self.nodes[id].kind {
            Kind::Choice(_, yes, no) => Some([*yes, *no]),
            Kind::Operation(Operator::Select, operands) => Some([operands[1], operands[2]]),
            _ => None,
        }
    }
}

/// One operation of the linear function.
#[derive(Clone, Copy)]
struct Step {
    op: BinaryOp,
    other: NodeId,
    /// Whether the sum is in the left operand.
    is_left: bool,
}

struct Joiner<'g, 'a> {
    graph: &'g mut Graph<'a>,
    /// The node that is `f` of the sum, and the array that its statement writes.
    total: NodeId,
    written: usize,
    /// The array that holds the sum.
    sum: usize,
    /// Those of `f`, innermost first.
    steps: Vec<Step>,
    /// For a node, the one that holds `f` of its value.
    images: HashMap<NodeId, NodeId>,
}

/// The pairs of an instance of the total and one of the node `of`, with the function to each.
struct Pairs {
    of: NodeId,
    domain: Set,
    total: MultiAff,
    part: MultiAff,
}

impl Joiner<'_, '_> {
    /// The node that holds `f` of a node's value.
    fn image(&mut self, id: NodeId) -> Result<NodeId> {
        if let Some(&image) = self.images.get(&id) {
            return Ok(image);
        }
        let pairs = self.pairs(id)?;
        // The node is entered before it is defined, since a recurrence comes back to it.
        let image = self.add(Kind::Unset, &pairs);
        self.images.insert(id, image);
        let (graph, sum) = (&*self.graph, self.sum);
        self.graph.nodes[image].kind = match &graph.nodes[id].kind {
            Kind::Read(read) if read.array == sum => {
                link(self.written, self.edges(id, &pairs.total, &pairs.part)?)
            }
            &Kind::Choice(ref holds, yes, no) => {
                Kind::Choice(holds.preimage_multi_aff(&pairs.part), self.image(yes)?, self.image(no)?)
            }
            Kind::Operation(Operator::Select, operands) if graph.reads(id, sum) => {
                let (test, yes, no) = (operands[0], operands[1], operands[2]);
                Kind::Operation(
                    Operator::Select,
                    vec![self.value(test, &pairs.part, &pairs), self.image(yes)?, self.image(no)?],
                )
            }
            &Kind::Operation(Operator::Binary(op @ (Add | Sub)), ref operands)
                if graph.reads(operands[0], sum) =>
            {
                self.accumulation(op, operands[0], operands[1], &pairs)?
            }
            Kind::Operation(Operator::Binary(Add), operands) if graph.reads(operands[1], sum) => {
                self.accumulation(Add, operands[1], operands[0], &pairs)?
            }
            _ => self.application(&pairs)?,
        };
        Ok(image)
    }

    /// `f(old + term)` or `f(old - term)`, from `f(old)`.
    fn accumulation(&mut self, op: BinaryOp, old: NodeId, term: NodeId, pairs: &Pairs) -> Result<Kind> {
        let (mut term, mut adds) = (self.value(term, &pairs.part, pairs), op == Add);
        for step in self.steps.clone() {
            if step.op == Mul {
                term = self.apply(step, term, pairs);
            }
            adds ^= step.op == Sub && !step.is_left;
        }
        Ok(Kind::Operation(Operator::Binary(if adds { Add } else { Sub }), vec![self.image(old)?, term]))
    }

    /// `f` of a value, step by step. Zeros are left out, so that a sum that starts from zero adds no operation.
    fn application(&mut self, pairs: &Pairs) -> Result<Kind> {
        let mut is_zero = match &self.graph.nodes[pairs.of].kind {
            Kind::Index(value) => value.as_constant()?.map_or(Ok(false), |value| value.is_zero())?,
            _ => false,
        };
        let mut value = self.value(pairs.of, &pairs.part, pairs);
        for step in self.steps.clone() {
            (value, is_zero) = match (is_zero, step.op, step.is_left) {
                (true, Mul, _) => (value, true),
                (true, Add, _) | (true, Sub, false) => (self.value(step.other, &pairs.total, pairs), false),
                _ => (self.apply(step, value, pairs), false),
            };
        }
        let instance = MultiAff::identity(&pairs.domain.space().map_from_set());
        Ok(link(self.written, vec![Edge { domain: pairs.domain.clone(), target: value, instance }]))
    }

    fn apply(&mut self, step: Step, value: NodeId, pairs: &Pairs) -> NodeId {
        let other = self.value(step.other, &pairs.total, pairs);
        let operands = if step.is_left { vec![value, other] } else { vec![other, value] };
        self.add(Kind::Operation(Operator::Binary(step.op), operands), pairs)
    }

    /// The edges of a read, led to the images of their targets. The functions give the instances of the total
    /// and of the read.
    fn edges(&mut self, read: NodeId, total: &MultiAff, part: &MultiAff) -> Result<Vec<Edge>> {
        let (mut edges, totals) =
            (self.graph.edges(read)?.to_vec(), self.graph.nodes[self.total].domain.preimage_multi_aff(total));
        for edge in &mut edges {
            edge.target = self.image(edge.target)?;
            edge.domain = edge.domain.preimage_multi_aff(part).intersect(&totals);
            let instance = total.flat_range_product(&edge.instance.pullback_multi_aff(part));
            edge.instance = instance.set_tuple_name(Dim::Out, &self.tuple(edge.target));
        }
        Ok(edges)
    }

    /// A node on the pairs that has the value of an old one, at the instance that a function gives.
    fn value(&mut self, id: NodeId, instance: &MultiAff, pairs: &Pairs) -> NodeId {
        let array = if self.graph.reads(id, self.written) { self.written } else { self.sum };
        let edge = Edge { domain: pairs.domain.clone(), target: id, instance: instance.clone() };
        let value = self.add(link(array, vec![edge]), pairs);
        self.graph.nodes[value].ty = self.graph.nodes[id].ty;
        value
    }

    fn pairs(&self, of: NodeId) -> Result<Pairs> {
        let [first, second] = [self.total, of].map(|id| &self.graph.nodes[id].domain);
        let (left, right) = (first.dim(Dim::Set)?, second.dim(Dim::Set)?);
        let (outer, inner) = (self.tuple(self.total), self.tuple(of));
        let space = first.space().tuple(&format!("{outer}_{inner}"), left + right);
        let total = MultiAff::project_out_map(&space, Dim::Set, left, right).set_tuple_name(Dim::Out, &outer);
        let part = MultiAff::project_out_map(&space, Dim::Set, 0, left).set_tuple_name(Dim::Out, &inner);
        let domain = first.preimage_multi_aff(&total).intersect(&second.preimage_multi_aff(&part));
        Ok(Pairs { of, domain, total, part })
    }

    fn tuple(&self, id: NodeId) -> String {
        self.graph.nodes[id].domain.tuple_name().unwrap_or_default()
    }

    fn add(&mut self, kind: Kind, pairs: &Pairs) -> NodeId {
        let like = &self.graph.nodes[pairs.of];
        let node = Node { kind, domain: pairs.domain.clone(), alias: None, loc: like.loc.clone(), ..*like };
        self.graph.nodes.push(node);
        self.graph.nodes.len() - 1
    }
}

/// A read whose edges are given. Its array only says which sum it carries on, should that be joined in turn.
fn link(array: usize, edges: Vec<Edge>) -> Kind {
    Kind::Read(Read { array, access: None, facts: Vec::new(), edges: OnceCell::from(edges) })
}
