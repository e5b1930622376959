//! Conditions that are affine in integer data, as sets: `i + k[i] >= 0` and `-k[i] <= i` are one condition.

use super::{Graph, Kind, MAX_KEYS, NodeId, Operator, Predicate};
use crate::ir::{BinaryOp, CompareOp, UnaryOp};
use crate::poly::{Dim, PwAff, Set, Space};
use crate::verdict::Result;

struct Builder<'a> {
    graph: &'a Graph<'a>,
    space: Space,
    depth: usize,
    keys: Vec<NodeId>,
}

impl Graph<'_> {
    pub(super) fn predicate(&self, id: NodeId) -> Result<Option<Predicate>> {
        let domain = &self.nodes[id].domain;
        let depth = domain.dim(Dim::Set)?;
        let space = domain.space().tuple("", depth + MAX_KEYS);
        let mut builder = Builder { graph: self, space, depth, keys: Vec::new() };
        Ok(builder.condition(id)?.map(|holds| Predicate { keys: builder.keys, holds }))
    }
}

impl Builder<'_> {
    fn condition(&mut self, id: NodeId) -> Result<Option<Set>> {
        let Kind::Operation(operator, operands) = &self.graph.nodes[id].kind else { return Ok(None) };
        Ok(match (operator, &operands[..]) {
            (Operator::Unary(UnaryOp::Not), &[a]) => self.condition(a)?.map(|holds| holds.complement()),
            (Operator::And, &[a, b]) => {
                self.condition(a)?.zip(self.condition(b)?).map(|(a, b)| a.intersect(&b))
            }
            (Operator::Or, &[a, b]) => self.condition(a)?.zip(self.condition(b)?).map(|(a, b)| a.union(&b)),
            (Operator::Compare(op), &[a, b]) if self.graph.nodes[a].ty.is_integer() => {
                self.value(a)?.zip(self.value(b)?).map(|(a, b)| match op {
                    CompareOp::Lt => a.lt_set(&b),
                    CompareOp::Le => a.le_set(&b),
                    CompareOp::Gt => a.gt_set(&b),
                    CompareOp::Ge => a.ge_set(&b),
                    CompareOp::Eq => a.eq_set(&b),
                    CompareOp::Ne => a.ne_set(&b),
                })
            }
            _ => None,
        })
    }

    /// Signed arithmetic does not overflow; anything else is a key.
    fn value(&mut self, id: NodeId) -> Result<Option<PwAff>> {
        let node = &self.graph.nodes[id];
        let (operator, operands) = match &node.kind {
            Kind::Index(value) => return Ok(Some(value.add_dims(Dim::In, MAX_KEYS).reset_tuple_id(Dim::In))),
            Kind::Operation(operator, operands) if node.ty.is_signed() => (operator, &operands[..]),
            _ => return self.key(id),
        };
        let is_constant = |id: NodeId| match &self.graph.nodes[id].kind {
            Kind::Index(value) => value.is_cst(),
            _ => Ok(false),
        };
        let combine = match (operator, operands) {
            (Operator::Convert, &[a]) if node.ty.includes(self.graph.nodes[a].ty) => return self.value(a),
            (Operator::Unary(UnaryOp::Neg), &[a]) => return Ok(self.value(a)?.map(|a| a.neg())),
            (Operator::Binary(BinaryOp::Add), _) => PwAff::add,
            (Operator::Binary(BinaryOp::Sub), _) => PwAff::sub,
            (Operator::Binary(BinaryOp::Mul), &[a, b]) if is_constant(a)? || is_constant(b)? => PwAff::mul,
            _ => return self.key(id),
        };
        Ok(self.value(operands[0])?.zip(self.value(operands[1])?).map(|(a, b)| combine(&a, &b)))
    }

    fn key(&mut self, id: NodeId) -> Result<Option<PwAff>> {
        let mut position = 0;
        while position < self.keys.len() && !self.graph.is_repeated(self.keys[position], id)? {
            position += 1;
        }
        if position == self.keys.len() {
            self.keys.push(id);
        }
        Ok((position < MAX_KEYS).then(|| PwAff::variable(&self.space, Dim::Set, self.depth + position)))
    }
}
