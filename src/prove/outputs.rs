//! The general proof, from the outputs back to the inputs, and what to say when it fails.

use super::Gap;
use super::compare::Prover;
use super::graph::{Graph, Kind, NodeId, Operator, Term};
use super::oracle::{Oracle, Point};
use super::sample::smallest;
use crate::ir::{Loc, Pure};
use crate::model::CHOSEN;
use crate::pair::Side;
use crate::poly::{Dim, MultiAff, Set};
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// The cells of an output array that either program writes, and the nodes of their final values.
pub struct Output {
    name: String,
    cells: Set,
    nodes: [NodeId; 2],
}

impl Output {
    /// `None` if neither program writes the array, which is an input of both.
    pub fn new(graph: &mut Graph, array: usize, sizes: &Set) -> Result<Option<Output>> {
        let writes =
            graph.scops.iter().flat_map(|scop| scop.writers(array)).map(|(_, s)| s.write.relation.range());
        let Some(cells) = writes.reduce(|all, more| all.union(&more)) else { return Ok(None) };
        let cells = cells.intersect_params(sizes).coalesce();
        let nodes = Side::BOTH.map(|side| graph.add_output(side, array, cells.clone()));
        Ok(Some(Output { name: graph.scops[0].arrays[array].name.clone(), cells: cells.checked()?, nodes }))
    }
}

/// What is not proved; nothing if the outputs are equal.
pub fn prove(session: &Session, graph: &Graph, outputs: &[Output], sizes: &Set) -> Result<Vec<Gap>> {
    let (mut prover, mut gaps, mut whole) = (Prover::new(session, graph), Vec::new(), Vec::new());
    for output in outputs {
        let on = output.cells.reset_tuple_id();
        let at = MultiAff::identity(&on.space().map_from_domain_and_range(&output.cells.space()));
        let [a, b] = output.nodes.map(|node| Term { node, at: at.clone() });
        prover.parting = None;
        let lost = prover.prove(&a, &b, &on)?;
        if lost.is_empty()? {
            whole.push(format!("`{}`", output.name));
            continue;
        }
        let (places, differing) = match refute(&mut prover, output, &lost)? {
            Some((places, point)) => (Some(places), Some(point)),
            None => (prover.parting.take(), None),
        };
        let mut finding =
            Finding::new("unproved", format!("some elements of `{}` are not proved equal", output.name));
        if let Some([reference, transformed]) = places {
            finding = finding.label(&transformed, "the graphs part here").label(&reference, "and here");
        }
        finding = finding.note(format!("not proved: {}", describe(&lost, output, sizes)));
        finding = finding.note(format!("proved: {}", describe(&on.subtract(&lost), output, sizes)));
        if let Some(point) = differing {
            let sizes = sizes.fixed(&point[..sizes.dim(Dim::Param)?])?;
            gaps.push(Gap { sizes, finding: finding.clone() });
        }
        gaps.push(Gap { sizes: lost.params(), finding });
    }
    if let Some(gap) = gaps.first_mut().filter(|_| !whole.is_empty()) {
        gap.finding.notes.push(format!("proved in full: {}", whole.join(", ")));
    }
    if gaps.is_empty() { unmirrored(&prover, sizes) } else { Ok(gaps) }
}

/// A subscript that is data is known to be in bounds only where the reference uses it too.
fn unmirrored(prover: &Prover, sizes: &Set) -> Result<Vec<Gap>> {
    let mut gaps = Vec::new();
    for (id, node) in prover.graph.nodes.iter().enumerate().filter(|(_, node)| node.side == Side::Transformed)
    {
        let Kind::Operation(Operator::Apply(Pure::Runtime(name)), _) = &node.kind else { continue };
        let mut mirrored =
            prover.mirrored.get(&id).cloned().unwrap_or_else(|| Set::empty(&node.domain.space()));
        if **name == *CHOSEN {
            mirrored = mirrored.eliminate(Dim::Set, node.domain.dim(Dim::Set)? - 1, 1);
        }
        let alone = node.domain.intersect_params(sizes).subtract(&mirrored);
        if !alone.is_empty()? {
            let message = "the reference makes no such access, so this subscript may leave its array";
            gaps.push(Gap {
                sizes: alone.params(),
                finding: Finding::new("unproved", message).at(&node.loc),
            });
        }
    }
    Ok(gaps)
}

/// A lost cell whose two values are different expressions, and the places where those part.
fn refute(prover: &mut Prover, output: &Output, lost: &Set) -> Result<Option<([Loc; 2], Point)>> {
    let mut points = smallest(lost)?;
    points.truncate(8);
    for _ in 0..8 {
        points.extend(prover.sample(lost)?);
    }
    for point in points {
        let values = output.nodes.map(|node| (node, point.clone()));
        if differ(&mut prover.oracle, &values)? {
            return Ok(Some((parting(prover.graph, &mut prover.oracle, values)?, point)));
        }
    }
    Ok(None)
}

type Value = (NodeId, Point);

fn differ(oracle: &mut Oracle, [a, b]: &[Value; 2]) -> Result<bool> {
    Ok(oracle.at(a.0, &a.1)?.zip(oracle.at(b.0, &b.1)?).is_some_and(|(a, b)| a != b))
}

/// Walks down two different values for as long as they are the same operation.
fn parting(graph: &Graph, oracle: &mut Oracle, mut values: [Value; 2]) -> Result<[Loc; 2]> {
    let mut places = [0, 1].map(|side| graph.nodes[values[side].0].loc.clone());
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
        let [(a, first), (b, second)] = &values;
        let pair = |x: NodeId, y: NodeId| [(x, first.clone()), (y, second.clone())];
        let mut orders: Vec<Vec<[Value; 2]>> = Vec::new();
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
        for order in &mut orders {
            order.retain(|operands| matches!(differ(oracle, operands), Ok(true)));
        }
        match orders.into_iter().min_by_key(Vec::len).and_then(|order| order.into_iter().next()) {
            Some(operands) => values = operands,
            None => return Ok(places),
        }
    }
}

/// Such as `{ out[i0] : 4 <= i0 <= 6 and n >= 7 }`.
fn describe(cells: &Set, output: &Output, sizes: &Set) -> String {
    if matches!(cells.is_empty(), Ok(true)) {
        return "none".to_owned();
    }
    super::show(&cells.set_tuple_name(&output.name).gist_params(sizes).coalesce())
}
