//! Updates whose order does not matter: each combines a value into a cell, by one operator that is exact.

use super::regions::Regions;
use crate::ir::{Atomic, BinaryOp, Construct, Reduce};
use crate::model::{Access, Statement};
use crate::pair::Side;
use crate::prove::graph::{Graph, Kind, NodeId, Operator};

const OPERATORS: [(Reduce, BinaryOp); 7] = [
    (Reduce::Add, BinaryOp::Add),
    (Reduce::Mul, BinaryOp::Mul),
    (Reduce::Min, BinaryOp::Min),
    (Reduce::Max, BinaryOp::Max),
    (Reduce::BitAnd, BinaryOp::BitAnd),
    (Reduce::BitOr, BinaryOp::BitOr),
    (Reduce::BitXor, BinaryOp::BitXor),
];

/// A statement of a region that does anything to an array but combine a value into it, once, exactly.
pub fn misfit<'a>(regions: &Regions<'a>, id: usize, array: usize, reduce: &Reduce) -> Option<&'a Statement> {
    let Regions { graph, scop, .. } = *regions;
    let op = OPERATORS.iter().find(|(known, _)| known == reduce).map(|&(_, op)| op);
    let fits = |at: usize, statement: &Statement| {
        let is_in_place = |read: &Access| {
            read.array != array || matches!(read.relation.is_subset(&statement.write.relation), Ok(true))
        };
        statement.write.array == array
            && graph.is_exact(scop.arrays[array].element)
            && !is_replicated(regions, id, statement)
            && statement.reads.iter().all(is_in_place)
            && op.is_some_and(|op| accumulates(graph, graph.root(Side::Transformed, at), array, op))
    };
    let mut users = regions.statements(id).filter(|(_, statement)| statement.touches(array));
    users.find(|&(at, statement)| !fits(at, statement)).map(|(_, statement)| statement)
}

/// Whether all that the outermost region around this one does to an array is a reduction under one lock.
pub fn commutes_under_lock(regions: &Regions, id: usize, array: usize) -> bool {
    let outermost = regions.around(Some(id)).last().unwrap_or(id);
    let lock = |statement: &Statement| {
        let mut constructs =
            regions.around(statement.region).flat_map(|at| &regions.scop.regions[at].directive.constructs);
        constructs
            .find(|construct| matches!(construct, Construct::Critical(_) | Construct::Atomic(Atomic::Update)))
    };
    let users = regions.statements(outermost).filter(|(_, statement)| statement.touches(array));
    let locks: Vec<_> = users.map(|(_, statement)| lock(statement)).collect();
    locks.iter().all(|lock| lock.is_some() && *lock == locks[0])
        && OPERATORS.iter().any(|(reduce, _)| misfit(regions, outermost, array, reduce).is_none())
}

/// Whether every thread of some team, at or under the region, runs the statement.
fn is_replicated(regions: &Regions, id: usize, statement: &Statement) -> bool {
    let forks = |at: usize| regions.scop.regions[at].directive.has(&Construct::Parallel);
    let mut teams = regions.around(statement.region).filter(|&at| forks(at) && regions.holds(id, Some(at)));
    teams.any(|team| regions.unit(statement, team).is_none())
}

/// Whether a node is the array's old value, combined by `op` with values that do not depend on it.
fn accumulates(graph: &Graph, id: NodeId, array: usize, op: BinaryOp) -> bool {
    let (holds, free) = (|id| accumulates(graph, id, array, op), |id| !graph.reads(id, array));
    match &graph.nodes[id].kind {
        Kind::Read(read) => read.array == array,
        Kind::Choice(_, yes, no) => holds(*yes) && holds(*no),
        Kind::Operation(Operator::Select, operands) => {
            free(operands[0]) && holds(operands[1]) && holds(operands[2])
        }
        Kind::Operation(Operator::Binary(own), operands) => {
            let (left, right) =
                (holds(operands[0]) && free(operands[1]), free(operands[0]) && holds(operands[1]));
            (*own == op && (left || right)) || (*own == BinaryOp::Sub && op == BinaryOp::Add && left)
        }
        _ => false,
    }
}
