//! Both programs as one dependence graph: a node for each operation, an edge for each piece of exact dataflow.
//!
//! A node has a value at each instance of its domain. The edges of a read are found when first needed, and
//! lead to earlier instances, so every value is a finite expression of the inputs.

mod lower;
mod predicate;
mod sums;

use std::cell::OnceCell;

use num_rational::BigRational;

use crate::ir::{BinaryOp, CompareOp, Loc, Pure, Ty, UnaryOp};
use crate::model::{Access, Origin, Scop};
use crate::options::Math;
use crate::pair::Side;
use crate::poly::{Map, MultiAff, PwAff, PwMultiAff, Set};
use crate::verdict::Result;

pub type NodeId = usize;

pub struct Graph<'a> {
    scops: [&'a Scop; 2],
    math: Math,
    pub nodes: Vec<Node>,
    /// By side and statement.
    roots: [Vec<NodeId>; 2],
    /// By side, the node of each array's first contents.
    initial: [Vec<NodeId>; 2],
    /// By side, whether each statement may depend on itself.
    recurrent: [OnceCell<Vec<bool>>; 2],
}

pub struct Node {
    pub kind: Kind,
    /// Over the reals every floating type is `double`.
    pub ty: Ty,
    pub domain: Set,
    pub side: Side,
    /// `None` for the first and the final contents of an array.
    pub statement: Option<usize>,
    /// How many branches on data must be taken for it to be evaluated.
    pub guards: usize,
    /// Another node with the same value, to try if this one does not match.
    pub alias: Option<NodeId>,
    pub loc: Loc,
}

pub enum Kind {
    /// A floating-point number that is not a small integer.
    Constant(BigRational),
    /// An integer that iterators and sizes give, in the node's type.
    Index(PwAff),
    /// The cells of an input: its position in the interface, and the offset of the field.
    Input(usize, u64),
    /// The cells of a local that nothing has written.
    Unset,
    Read(Read),
    /// The first node within the set, and the second outside it.
    Choice(Set, NodeId, NodeId),
    /// All the values of a read that has free dimensions.
    Slice(NodeId),
    Operation(Operator, Vec<NodeId>),
    Predicate(Predicate),
}

pub struct Read {
    pub array: usize,
    /// A position in the statement's reads; `None` for the final contents of the array, or if the edges are given.
    access: Option<usize>,
    /// The branches on data that were taken wherever this value is used.
    facts: Vec<(usize, bool)>,
    edges: OnceCell<Vec<Edge>>,
}

/// The domains of a read's edges partition its own.
#[derive(Clone)]
pub struct Edge {
    pub domain: Set,
    pub target: NodeId,
    pub instance: MultiAff,
}

/// A condition that is affine in integer data.
pub struct Predicate {
    /// The data that it tests.
    pub keys: Vec<NodeId>,
    /// An unnamed set over the node's instance and then [`MAX_KEYS`] values.
    pub holds: Set,
}

pub const MAX_KEYS: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Unary(UnaryOp),
    Binary(BinaryOp),
    /// Never `>` or `>=`.
    Compare(CompareOp),
    And,
    Or,
    Select,
    Convert,
    /// `1 / x`, over the reals.
    Inverse,
    /// `fmin` or `fmax`, where a NaN is possible.
    IgnoringNan(BinaryOp),
    Apply(Pure),
}

/// A node at an instance that is a function of some other set's points.
#[derive(Clone)]
pub struct Term {
    pub node: NodeId,
    pub at: MultiAff,
}

impl Term {
    pub fn with(&self, node: NodeId) -> Term {
        Term { node, at: self.at.clone() }
    }

    pub fn along(&self, edge: &Edge) -> Term {
        Term { node: edge.target, at: edge.instance.pullback_multi_aff(&self.at) }
    }
}

impl<'a> Graph<'a> {
    pub fn scop(&self, side: Side) -> &'a Scop {
        self.scops[side as usize]
    }

    pub fn reference(&self) -> &'a Scop {
        self.scop(Side::Reference)
    }

    pub fn transformed(&self) -> &'a Scop {
        self.scop(Side::Transformed)
    }

    /// The node of a statement's whole value.
    pub fn root(&self, side: Side, statement: usize) -> NodeId {
        self.roots[side as usize][statement]
    }

    pub fn edges(&self, id: NodeId) -> Result<&[Edge]> {
        let Kind::Read(read) = &self.nodes[id].kind else { return Ok(&[]) };
        if let Some(edges) = read.edges.get() {
            return Ok(edges);
        }
        let edges = self.find_edges(&self.nodes[id], read)?;
        Ok(read.edges.get_or_init(|| edges))
    }

    pub fn access(&self, id: NodeId) -> Option<&Access> {
        let node = &self.nodes[id];
        let Kind::Read(read) = &node.kind else { return None };
        Some(&self.scop(node.side).statements[node.statement?].reads[read.access?])
    }

    /// Whether the expression of a node reads an array.
    pub fn reads(&self, id: NodeId, array: usize) -> bool {
        match &self.nodes[id].kind {
            Kind::Read(read) => read.array == array,
            Kind::Choice(_, yes, no) => self.reads(*yes, array) || self.reads(*no, array),
            Kind::Slice(read) => self.reads(*read, array),
            Kind::Operation(_, operands) => operands.iter().any(|&operand| self.reads(operand, array)),
            _ => false,
        }
    }

    pub fn commutes(&self, operator: &Operator, ty: Ty) -> bool {
        match operator {
            Operator::Binary(BinaryOp::Min | BinaryOp::Max) => self.is_ordered(ty),
            Operator::Binary(op) => op.commutes(ty),
            Operator::Compare(op) => matches!(op, CompareOp::Eq | CompareOp::Ne),
            Operator::And | Operator::Or | Operator::IgnoringNan(_) => true,
            _ => false,
        }
    }

    /// Whether arithmetic in a type obeys the laws of a ring.
    pub fn is_exact(&self, ty: Ty) -> bool {
        matches!(ty, Ty::Int { .. }) || (ty.is_floating() && self.math == Math::Real)
    }

    /// Whether of two different values of a type one is always the less, so that minima and maxima commute.
    pub fn is_ordered(&self, ty: Ty) -> bool {
        ty.is_integer() || (matches!(ty, Ty::Float(_)) && self.math == Math::Real)
    }

    /// Whether a node is an operation of a ring.
    pub fn is_algebraic(&self, id: NodeId) -> bool {
        use BinaryOp::{Add, Mul, Sub};
        let node = &self.nodes[id];
        let Kind::Operation(operator, _) = &node.kind else { return false };
        self.is_exact(node.ty)
            && matches!(
                operator,
                Operator::Binary(Add | Sub | Mul) | Operator::Unary(UnaryOp::Neg) | Operator::Inverse
            )
    }

    /// Whether the node's statement is on a cycle of the dataflow.
    pub fn is_recurrent(&self, id: NodeId) -> Result<bool> {
        let Node { side, statement: Some(statement), .. } = self.nodes[id] else { return Ok(false) };
        let known = &self.recurrent[side as usize];
        if known.get().is_none() {
            let cycles = self.find_cycles(side)?;
            known.get_or_init(|| cycles);
        }
        Ok(known.get().is_some_and(|cycles| cycles[statement]))
    }

    /// Whether two nodes of one statement are plainly the same expression of the same cells.
    fn is_repeated(&self, a: NodeId, b: NodeId) -> Result<bool> {
        match (&self.nodes[a].kind, &self.nodes[b].kind) {
            _ if self.nodes[a].ty != self.nodes[b].ty => Ok(false),
            (Kind::Constant(x), Kind::Constant(y)) => Ok(x == y),
            (Kind::Index(x), Kind::Index(y)) => x.plain_is_equal(y),
            (Kind::Operation(operator, left), Kind::Operation(other, right)) => {
                let alike = operator == other && left.len() == right.len();
                left.iter().zip(right).try_fold(alike, |all, (&x, &y)| Ok(all && self.is_repeated(x, y)?))
            }
            _ => match self.access(a).zip(self.access(b)) {
                Some((x, y)) if x.array == y.array => x.relation.is_equal(&y.relation),
                _ => Ok(false),
            },
        }
    }

    fn find_cycles(&self, side: Side) -> Result<Vec<bool>> {
        let mut sources = vec![Vec::new(); self.roots[side as usize].len()];
        for (id, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.side == side) {
            if let Some(statement) = node.statement {
                sources[statement]
                    .extend(self.edges(id)?.iter().filter_map(|e| self.nodes[e.target].statement));
            }
        }
        let on_cycle = |start: usize| {
            let (mut seen, mut next) = (vec![false; sources.len()], sources[start].clone());
            while let Some(statement) = next.pop().filter(|_| !seen[start]) {
                if !std::mem::replace(&mut seen[statement], true) {
                    next.extend(&sources[statement]);
                }
            }
            seen[start]
        };
        Ok((0..sources.len()).map(on_cycle).collect())
    }

    fn find_edges(&self, node: &Node, read: &Read) -> Result<Vec<Edge>> {
        let (scop, side) = (self.scop(node.side), node.side as usize);
        let (writers, initial) = match (node.statement, read.access) {
            (Some(statement), Some(access)) => {
                let statement = &scop.statements[statement];
                let sources = scop.dataflow(statement, &statement.reads[access])?;
                (sources.writers, statement.reads[access].relation.intersect_domain(&sources.unwritten))
            }
            _ => {
                let writers = scop.final_writes(read.array)?;
                let unwritten =
                    writers.iter().fold(node.domain.clone(), |rest, (_, map)| rest.subtract(&map.domain()));
                (writers, unwritten.identity())
            }
        };
        let mut edges = Vec::new();
        add_edges(&mut edges, self.initial[side][read.array], &initial.intersect_domain(&node.domain))?;
        for (writer, map) in writers {
            let (mut target, mut map) = (self.roots[side][writer], map.intersect_domain(&node.domain));
            // A conditional assignment under a branch that the reader also took has its known arm.
            while let Some((guard, arms)) = self.guarded(target)
                && let Some(&(_, way)) = read.facts.iter().find(|(known, _)| *known == guard)
            {
                let same = map.same_prefix(scop.arrays[guard].depth);
                add_edges(&mut edges, target, &map.subtract(&same))?;
                (target, map) = (arms[usize::from(!way)], same);
            }
            add_edges(&mut edges, target, &map)?;
        }
        Ok(edges)
    }

    /// For the select of a conditional assignment, the array that holds its condition, and its arms.
    fn guarded(&self, id: NodeId) -> Option<(usize, [NodeId; 2])> {
        let Kind::Operation(Operator::Select, operands) = &self.nodes[id].kind else { return None };
        Some((self.guard(operands[0])?, [operands[1], operands[2]]))
    }

    /// The array that a node reads, if it is one that the model made.
    fn guard(&self, id: NodeId) -> Option<usize> {
        let Kind::Read(read) = &self.nodes[id].kind else { return None };
        (self.scop(self.nodes[id].side).arrays[read.array].origin == Origin::Synthetic).then_some(read.array)
    }
}

fn add_edges(edges: &mut Vec<Edge>, target: NodeId, map: &Map) -> Result<()> {
    if !map.is_empty()? {
        for (domain, instance) in PwMultiAff::from_map(&map.coalesce()).coalesce().pieces()? {
            edges.push(Edge { domain, target, instance });
        }
    }
    Ok(())
}
