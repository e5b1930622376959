//! Cells that are not proved in; one whose two values differ, and the lines where they part, out.

use super::oracle::Oracle;
use super::prover::Prover;
use crate::ir::Loc;
use crate::poly::Set;
use crate::prove::graph::{Graph, Kind, NodeId};
use crate::prove::sample::{Point, smallest};
use crate::verdict::Result;

/// How many of the smallest cells are tried, and then how many typical ones.
const TRIES: usize = 8;

/// A node at an instance.
type Value = (NodeId, Point);

/// A `lost` cell at which two nodes are different expressions, and the places where those part.
pub fn find(prover: &mut Prover, nodes: [NodeId; 2], lost: &Set) -> Result<Option<([Loc; 2], Point)>> {
    let mut points = smallest(lost)?;
    points.truncate(TRIES);
    for _ in 0..TRIES {
        points.extend(prover.sample(lost)?);
    }
    for point in points {
        let values = nodes.map(|node| (node, point.clone()));
        if differ(&mut prover.oracle, &values)? {
            return Ok(Some((descend(prover.graph, &mut prover.oracle, values)?, point)));
        }
    }
    Ok(None)
}

fn differ(oracle: &mut Oracle, [a, b]: &[Value; 2]) -> Result<bool> {
    Ok(oracle.at(a.0, &a.1)?.zip(oracle.at(b.0, &b.1)?).is_some_and(|(a, b)| a != b))
}

/// Walks down two different values for as long as they are the same operation.
fn descend(graph: &Graph, oracle: &mut Oracle, mut values: [Value; 2]) -> Result<[Loc; 2]> {
    let mut places = values.each_ref().map(|(node, _)| graph.nodes[*node].loc.clone());
    loop {
        for (value, place) in values.iter_mut().zip(&mut places) {
            loop {
                if graph.nodes[value.0].statement.is_some() {
                    place.clone_from(&graph.nodes[value.0].loc);
                }
                let Some(source) = oracle.follow(value.0, &value.1)? else { break };
                *value = source;
            }
        }
        let mut orders = pairings(graph, oracle, &values)?;
        for order in &mut orders {
            order.retain(|operands| matches!(differ(oracle, operands), Ok(true)));
        }
        match orders.into_iter().min_by_key(Vec::len).and_then(|order| order.into_iter().next()) {
            Some(operands) => values = operands,
            None => return Ok(places),
        }
    }
}

/// The ways to pair the operands of two values; none unless they are the same operation.
fn pairings(
    graph: &Graph,
    oracle: &Oracle,
    [(a, first), (b, second)]: &[Value; 2],
) -> Result<Vec<Vec<[Value; 2]>>> {
    let pair = |x: NodeId, y: NodeId| [(x, first.clone()), (y, second.clone())];
    let mut orders = Vec::new();
    match (&graph.nodes[*a].kind, &graph.nodes[*b].kind) {
        (Kind::Operation(operator, left), Kind::Operation(other, right)) if operator == other => {
            orders.push(left.iter().zip(right).map(|(&x, &y)| pair(x, y)).collect());
            if graph.commutes(operator, graph.nodes[*a].ty) {
                orders.push(vec![pair(left[0], right[1]), pair(left[1], right[0])]);
            }
        }
        (&Kind::Slice(x), &Kind::Slice(y)) => {
            let (left, right) = (oracle.elements(x, first)?, oracle.elements(y, second)?);
            let elements = left.into_iter().flatten().zip(right.into_iter().flatten());
            orders.push(elements.map(|(left, right)| [(x, left), (y, right)]).collect());
        }
        _ => {}
    }
    Ok(orders)
}
