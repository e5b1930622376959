//! The general proof, from the outputs back to the inputs, and what to say when it fails.

mod algebra;
mod compare;
mod induction;
mod oracle;
mod parting;
mod polynomial;
mod prover;
mod table;

use prover::Prover;

use super::gap::{Gap, show, unproved};
use super::graph::{Graph, Kind, NodeId, Operator, Term};
use super::scope::unset_read;
use crate::ir::Pure;
use crate::model::CHOSEN;
use crate::pair::Side;
use crate::poly::{Dim, MultiAff, Set};
use crate::session::Session;
use crate::verdict::Result;

/// What is not proved of the output `arrays`; nothing if they are equal.
pub fn prove(session: &Session, mut graph: Graph, arrays: &[usize], sizes: &Set) -> Result<Vec<Gap>> {
    let mut outputs = Vec::new();
    for &array in arrays {
        outputs.extend(Output::new(&mut graph, array, sizes)?);
    }
    let (mut prover, mut gaps, mut whole) = (Prover::new(session, &graph), Vec::new(), Vec::new());
    for output in &outputs {
        let lost = output.lost(&mut prover)?;
        if lost.is_empty()? {
            whole.push(format!("`{}`", output.name));
        } else {
            gaps.extend(output.gaps(&mut prover, &lost, sizes)?);
        }
    }
    if let Some(gap) = gaps.first_mut().filter(|_| !whole.is_empty()) {
        gap.finding.notes.push(format!("proved in full: {}", whole.join(", ")));
    }
    if gaps.is_empty() && prover.has_cancelled {
        gaps.extend(unset_read(graph.transformed(), sizes, |_| true)?);
    }
    if gaps.is_empty() { unmirrored(&prover, sizes) } else { Ok(gaps) }
}

/// The cells of an output array that either program writes, and the nodes of their final values.
struct Output {
    name: String,
    cells: Set,
    nodes: [NodeId; 2],
}

impl Output {
    /// `None` if neither program writes the array, which is an input of both.
    fn new(graph: &mut Graph, array: usize, sizes: &Set) -> Result<Option<Output>> {
        let writers = graph.reference().writers(array).chain(graph.transformed().writers(array));
        let writes = writers.map(|(_, writer)| writer.write.relation.range());
        let Some(cells) = writes.reduce(|all, more| all.union(&more)) else { return Ok(None) };
        let cells = cells.intersect_params(sizes).coalesce().checked()?;
        let nodes = Side::BOTH.map(|side| graph.add_output(side, array, cells.clone()));
        Ok(Some(Output { name: graph.reference().arrays[array].name.clone(), cells, nodes }))
    }

    /// The cells that are not proved equal, as an unnamed set.
    fn lost(&self, prover: &mut Prover) -> Result<Set> {
        let on = self.cells.reset_tuple_id();
        let at = MultiAff::identity(&on.space().map_from_domain_and_range(&self.cells.space()));
        let [a, b] = self.nodes.map(|node| Term { node, at: at.clone() });
        prover.parting = None;
        prover.prove(&a, &b, &on)
    }

    /// One for sizes at which a cell is seen to differ, if any are found, and one for all that is `lost`.
    fn gaps(&self, prover: &mut Prover, lost: &Set, sizes: &Set) -> Result<Vec<Gap>> {
        let (places, point) = parting::find(prover, self.nodes, lost)?.unzip();
        let mut finding = unproved(format!("some elements of `{}` are not proved equal", self.name));
        if let Some([reference, transformed]) = places.or(prover.parting.take()) {
            finding = finding
                .label(&transformed, "this value is not shown to be the same")
                .label(&reference, "as this one in the reference");
        }
        let proved = self.cells.reset_tuple_id().subtract(lost);
        let finding = finding
            .note(format!("not proved: {}", self.describe(lost, sizes)))
            .note(format!("proved: {}", self.describe(&proved, sizes)));
        let differing = point.map(|point| sizes.fixed(&point[..sizes.dim(Dim::Param)?])).transpose()?;
        Ok(differing
            .into_iter()
            .chain([lost.params()])
            .map(|sizes| Gap { sizes, finding: finding.clone() })
            .collect())
    }

    /// Such as `{ out[i0] : 4 <= i0 <= 6 and n >= 7 }`.
    fn describe(&self, cells: &Set, sizes: &Set) -> String {
        if matches!(cells.is_empty(), Ok(true)) {
            return "none".to_owned();
        }
        show(&cells.set_tuple_name(&self.name).gist_params(sizes).coalesce())
    }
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
            gaps.push(Gap::at(&node.loc, alone.params(), message));
        }
    }
    Ok(gaps)
}
