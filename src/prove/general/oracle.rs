//! Fingerprints of nodes at single instances, to guide the search for a proof.
//!
//! Values that the rules can prove equal have one fingerprint, and others almost never do. So one sample tells
//! which operands to pair and whether a widening overshoots. No proof rests on an answer from here.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::ir::{BinaryOp, CompareOp, UnaryOp};
use crate::poly::{Dim, Formula, Membership, Set};
use crate::prove::graph::{Graph, Kind, NodeId, Operator, Term};
use crate::prove::sample::Point;
use crate::verdict::Result;

pub struct Oracle<'a> {
    graph: &'a Graph<'a>,
    sizes: usize,
    known: HashMap<(NodeId, Point), i64>,
    compiled: HashMap<NodeId, Rc<Vec<Piece>>>,
    /// How many more values this question, and all questions, may take.
    fuel: usize,
    reserve: usize,
}

/// Where a read has one source, a choice its first arm, or an index one formula.
struct Piece {
    domain: Membership,
    values: Vec<Formula>,
}

/// Fingerprints are the integers modulo this prime, centred on 0.
const PRIME: i128 = (1 << 61) - 1;

const FUEL: usize = 100_000;
const RESERVE: usize = 2_000_000;
const MAX_ELEMENTS: i64 = 4096;

impl<'a> Oracle<'a> {
    pub fn new(graph: &'a Graph<'a>) -> Oracle<'a> {
        let (sizes, known, compiled) = (graph.reference().parameters.len(), HashMap::new(), HashMap::new());
        Oracle { graph, sizes, known, compiled, fuel: 0, reserve: RESERVE }
    }

    /// Whether two terms have one value at a point; `None` if that takes too long to tell.
    pub fn agree(&mut self, a: &Term, b: &Term, point: &[i64]) -> Result<Option<bool>> {
        Ok(self.of(a, point)?.zip(self.of(b, point)?).map(|(a, b)| a == b))
    }

    pub fn of(&mut self, term: &Term, point: &[i64]) -> Result<Option<i64>> {
        let instance = self.instance(term, point)?;
        self.at(term.node, &instance)
    }

    pub fn instance(&self, term: &Term, point: &[i64]) -> Result<Point> {
        Ok(self.image(&Formula::each(&term.at)?, point))
    }

    pub fn at(&mut self, node: NodeId, instance: &[i64]) -> Result<Option<i64>> {
        self.fuel = FUEL.min(self.reserve);
        self.reserve -= self.fuel;
        let value = self.value(node, instance);
        self.reserve += self.fuel;
        value
    }

    /// Which edge of a read holds an instance, or for a choice 0 if the first arm does.
    pub fn branch(&mut self, node: NodeId, instance: &[i64]) -> Result<Option<usize>> {
        Ok(self.pieces(node)?.iter().position(|piece| piece.domain.contains(instance)))
    }

    /// The node and instance that a read or choice takes its value from.
    pub fn follow(&mut self, node: NodeId, instance: &[i64]) -> Result<Option<(NodeId, Point)>> {
        Ok(match self.graph.nodes[node].kind {
            Kind::Choice(_, yes, no) => {
                Some((self.branch(node, instance)?.map_or(no, |_| yes), instance.to_vec()))
            }
            Kind::Read(_) => match self.branch(node, instance)? {
                Some(at) => {
                    let pieces = self.pieces(node)?;
                    Some((self.graph.edges(node)?[at].target, self.image(&pieces[at].values, instance)))
                }
                None => None,
            },
            _ => None,
        })
    }

    /// The instances of the read in a slice, in order; `None` if they are too many.
    pub fn elements(&self, read: NodeId, instance: &[i64]) -> Result<Option<Vec<Point>>> {
        let cells = self.graph.nodes[read].domain.fixed(instance)?.without_parameters()?;
        let mut volume = 1i64;
        for at in (instance.len()..cells.dim(Dim::Set)?).filter(|_| !cells.is_empty().unwrap_or(true)) {
            let length = cells.dim_max_val(at).sub(&cells.dim_min_val(at)).to_i64()?;
            volume = volume.saturating_mul(length.unwrap_or(i64::MAX).saturating_add(1));
        }
        if volume > MAX_ELEMENTS {
            return Ok(None);
        }
        let mut points = cells.points()?.iter().map(|point| point.values()).collect::<Result<Vec<_>>>()?;
        points.sort();
        Ok(Some(points))
    }

    fn image(&self, formulas: &[Formula], point: &[i64]) -> Point {
        point[..self.sizes].iter().copied().chain(formulas.iter().map(|formula| formula.at(point))).collect()
    }

    fn pieces(&mut self, node: NodeId) -> Result<Rc<Vec<Piece>>> {
        if let Some(pieces) = self.compiled.get(&node) {
            return Ok(Rc::clone(pieces));
        }
        let piece =
            |domain: &Set, values: Result<_>| Ok(Piece { domain: Membership::new(domain)?, values: values? });
        let pieces: Result<Vec<Piece>> = match &self.graph.nodes[node].kind {
            Kind::Choice(holds, ..) => piece(holds, Ok(Vec::new())).map(|piece| vec![piece]),
            Kind::Index(value) => {
                value.pieces()?.iter().map(|(set, f)| piece(set, Formula::new(f).map(|f| vec![f]))).collect()
            }
            _ => {
                self.graph.edges(node)?.iter().map(|e| piece(&e.domain, Formula::each(&e.instance))).collect()
            }
        };
        Ok(Rc::clone(self.compiled.entry(node).or_insert(Rc::new(pieces?))))
    }

    fn value(&mut self, id: NodeId, instance: &[i64]) -> Result<Option<i64>> {
        let key = (id, instance.to_vec());
        if let Some(&value) = self.known.get(&key) {
            return Ok(Some(value));
        } else if self.fuel == 0 {
            return Ok(None);
        }
        self.fuel -= 1;
        let value = self.compute(id, instance)?;
        self.known.extend(value.map(|value| (key, value)));
        Ok(value)
    }

    fn values(&mut self, nodes: &[NodeId], instance: &[i64]) -> Result<Option<Vec<i64>>> {
        nodes.iter().map(|&node| self.value(node, instance)).collect()
    }

    fn compute(&mut self, id: NodeId, instance: &[i64]) -> Result<Option<i64>> {
        let graph = self.graph;
        let (node, cell) = (&graph.nodes[id], &instance[self.sizes..]);
        Ok(match &node.kind {
            Kind::Constant(value) => Some(multiply(residue(value.numer()), inverse(residue(value.denom())))),
            Kind::Index(_) => {
                let pieces = self.pieces(id)?;
                pieces
                    .iter()
                    .find(|piece| piece.domain.contains(instance))
                    .map(|piece| piece.values[0].at(instance))
            }
            // Sums of a few integers stay small, so they compare as integers do.
            Kind::Input(input, offset) if node.ty.is_integer() => Some(hash((input, offset, cell)) >> 32),
            Kind::Input(input, offset) => Some(hash((input, offset, cell))),
            Kind::Unset => Some(hash((id, cell))),
            Kind::Read(_) | Kind::Choice(..) => match self.follow(id, instance)? {
                Some((source, instance)) => self.value(source, &instance)?,
                None => None,
            },
            Kind::Slice(read) => {
                let Some(elements) = self.elements(*read, instance)? else { return Ok(None) };
                let mut all = Vec::new();
                for element in &elements {
                    let Some(value) = self.value(*read, element)? else { return Ok(None) };
                    all.push((&element[instance.len()..], value));
                }
                Some(hash(all))
            }
            Kind::Predicate(predicate) => {
                let Some(keys) = self.values(&predicate.keys, instance)? else { return Ok(None) };
                Some(Membership::new(&predicate.holds)?.contains(&[instance, &keys].concat()).into())
            }
            Kind::Operation(operator, operands) => {
                let Some(mut values) = self.values(operands, instance)? else { return Ok(None) };
                if *operator == Operator::Select
                    && graph.is_ordered(node.ty)
                    && let Some(op) = self.extremum(operands[0], instance, &values[1..])?
                {
                    return Ok(Some(self.apply(id, &Operator::Binary(op), values.split_off(1))));
                }
                Some(self.apply(id, operator, values))
            }
        })
    }

    /// Whether a select between `arms` is their minimum or maximum.
    fn extremum(&mut self, test: NodeId, instance: &[i64], arms: &[i64]) -> Result<Option<BinaryOp>> {
        if let Some((source, instance)) = self.follow(test, instance)? {
            return self.extremum(source, &instance, arms);
        }
        let Kind::Operation(Operator::Compare(CompareOp::Lt | CompareOp::Le), compared) =
            &self.graph.nodes[test].kind
        else {
            return Ok(None);
        };
        let compared = self.value(compared[0], instance)?.zip(self.value(compared[1], instance)?);
        let orders = [((arms[0], arms[1]), BinaryOp::Min), ((arms[1], arms[0]), BinaryOp::Max)];
        Ok(orders.into_iter().find(|(order, _)| Some(*order) == compared).map(|(_, op)| op))
    }

    fn apply(&self, id: NodeId, operator: &Operator, mut values: Vec<i64>) -> i64 {
        let (graph, node) = (self.graph, &self.graph.nodes[id]);
        let Kind::Operation(_, operands) = &node.kind else { return 0 };
        let from = operands.first().map(|&operand| graph.nodes[operand].ty);
        let (algebraic, tested) = (graph.is_algebraic(id), node.alias.is_some());
        match (operator, &values[..]) {
            (Operator::Binary(BinaryOp::Add), &[a, b]) if algebraic => centred(i128::from(a) + i128::from(b)),
            (Operator::Binary(BinaryOp::Sub), &[a, b]) if algebraic => centred(i128::from(a) - i128::from(b)),
            (Operator::Binary(BinaryOp::Mul), &[a, b]) if algebraic => multiply(a, b),
            (Operator::Unary(UnaryOp::Neg), &[a]) if algebraic => centred(-i128::from(a)),
            (Operator::Inverse, &[a]) => inverse(a),
            (Operator::Convert, &[a]) if from.is_some_and(|from| node.ty.includes(from)) => a,
            (Operator::Compare(op), &[a, b]) if from.is_some_and(|from| from.is_integer()) => {
                op.holds(a.into(), b.into()).into()
            }
            (Operator::Unary(UnaryOp::Not), &[a]) if tested => (a == 0).into(),
            (Operator::And, &[a, b]) if tested => (a != 0 && b != 0).into(),
            (Operator::Or, &[a, b]) if tested => (a != 0 || b != 0).into(),
            _ => {
                if graph.commutes(operator, node.ty) {
                    values.sort_unstable();
                }
                hash((operator, node.ty, values))
            }
        }
    }
}

fn hash(value: impl Hash) -> i64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    centred(hasher.finish().into())
}

fn centred(value: i128) -> i64 {
    ((value + PRIME / 2).rem_euclid(PRIME) - PRIME / 2) as i64
}

fn multiply(a: i64, b: i64) -> i64 {
    centred(i128::from(a) * i128::from(b))
}

fn inverse(value: i64) -> i64 {
    centred(i128::from(value).rem_euclid(PRIME).extended_gcd(&PRIME).x)
}

fn residue(value: &BigInt) -> i64 {
    centred((value % PRIME).to_i128().unwrap_or_default())
}
