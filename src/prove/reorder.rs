//! The short proof, for a program that only reorders: its instances are those of the reference, each once, and
//! every direct dependence of the reference keeps its direction. Then each read sees the same write, by
//! induction on time, and so does each output. It needs no dataflow of the transformed program.

use super::Gap;
use super::graph::Graph;
use super::matching::{Image, images};
use crate::model::{Origin, Scop, Statement};
use crate::poly::{Dim, Map, Set};
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// `None` if the proof succeeds at all `sizes`.
pub fn attempt(session: &Session, graph: &Graph, sizes: &Set) -> Result<Option<Gap>> {
    let [reference, transformed] = graph.scops;
    let images = match images(graph, sizes)? {
        Ok(images) => images,
        Err(gap) => return Ok(Some(gap)),
    };
    let of = |id: usize| images.iter().filter(move |image| image.reference == id).collect::<Vec<_>>();
    for (id, original) in reference.statements.iter().enumerate() {
        if let Some(gap) = once_each(original, &of(id), transformed, sizes)? {
            return Ok(Some(gap));
        }
    }
    for (from, to, dependence) in dependences(reference)? {
        for first in of(from) {
            session.proceed()?;
            let needs = first.map.apply_range(&dependence);
            for second in of(to) {
                let [early, late] = [first, second].map(|image| &transformed.statements[image.transformed]);
                let pairs = || needs.apply_range(&second.map.reverse());
                if let Some(sizes) = out_of_order(transformed, early, late, &pairs)? {
                    let finding = Finding::new(
                        "unproved",
                        "two operations that depend on each other have changed places",
                    );
                    let finding =
                        finding.label(&late.loc, "this runs first").label(&early.loc, "this should");
                    return Ok(Some(Gap { sizes, finding }));
                }
            }
        }
    }
    unset_reads(graph, sizes)
}

fn once_each(
    original: &Statement,
    images: &[&Image],
    transformed: &Scop,
    sizes: &Set,
) -> Result<Option<Gap>> {
    let (mut missing, mut seen) = (original.domain.intersect_params(sizes), Vec::<Set>::new());
    for image in images {
        let instances = image.map.range().compute_divs();
        let mut repeated = if image.map.is_injective()? { None } else { Some(instances.clone()) };
        for other in &seen {
            if repeated.is_none() && !instances.is_disjoint(other)? {
                repeated = Some(instances.intersect(other));
            }
        }
        if let Some(repeated) = repeated {
            let finding = Finding::new("unproved", "an operation of the reference is performed twice");
            let finding = finding.at(&transformed.statements[image.transformed].loc).at(&original.loc);
            return Ok(Some(Gap { sizes: repeated.params(), finding }));
        }
        seen.push(instances);
    }
    if let Some(all) = seen.into_iter().reduce(|all, more| all.union(&more)) {
        let all = all.coalesce();
        if missing.is_subset(&all)? {
            return Ok(None);
        }
        missing = missing.subtract(&all);
    }
    let finding =
        Finding::new("unproved", "an operation of the reference is never performed").at(&original.loc);
    Ok((!missing.is_empty()?).then(|| Gap { sizes: missing.params(), finding }))
}

/// From each write to the reads of it and to the next write, and from each read to the next write. Every
/// other conflict follows from a chain of these.
fn dependences(scop: &Scop) -> Result<Vec<(usize, usize, Map)>> {
    let mut all: Vec<(usize, usize, Map)> = Vec::new();
    let mut add = |from, to, map: Map| match all.iter_mut().find(|known| (known.0, known.1) == (from, to)) {
        Some(known) => known.2 = known.2.union(&map),
        None => all.push((from, to, map)),
    };
    for (id, statement) in scop.statements.iter().enumerate() {
        for read in &statement.reads {
            scop.nearest_writes(statement, read, false)?
                .writers
                .into_iter()
                .for_each(|(writer, map)| add(writer, id, map.reverse()));
        }
        for access in statement.accesses() {
            scop.nearest_writes(statement, access, true)?
                .writers
                .into_iter()
                .for_each(|(writer, map)| add(id, writer, map));
        }
    }
    all.into_iter().map(|(from, to, map)| Ok((from, to, map.coalesce().checked()?))).collect()
}

/// The sizes, if any, at which some of `pairs` do not run with `early` first.
fn out_of_order(
    scop: &Scop,
    early: &Statement,
    late: &Statement,
    pairs: &dyn Fn() -> Map,
) -> Result<Option<Set>> {
    let shared = early.loops.iter().zip(&late.loops).take_while(|(a, b)| a == b).count();
    let in_order = early.positions[shared] < late.positions[shared];
    if shared == 0 && in_order {
        return Ok(None);
    }
    let mut pairs = pairs();
    for (at, &id) in early.loops[..shared].iter().enumerate() {
        if pairs.is_empty()? {
            return Ok(None);
        }
        let backward = if scop.loops[id].step > 0 { Map::order_gt } else { Map::order_lt };
        let reversed = backward(&pairs, Dim::In, at, Dim::Out, at);
        if !reversed.is_empty()? {
            return Ok(Some(reversed.params()));
        }
        pairs = pairs.equate(Dim::In, at, Dim::Out, at);
    }
    Ok((!in_order && !pairs.is_empty()?).then(|| pairs.params()))
}

/// A local that is read before it is written has no value, even if both programs read it so. That includes
/// one that the transformed program declares in a loop and uses across its iterations.
fn unset_reads(graph: &Graph, sizes: &Set) -> Result<Option<Gap>> {
    for (side, scop) in graph.scops.into_iter().enumerate() {
        for (statement, read) in
            scop.statements.iter().flat_map(|s| s.reads.iter().map(move |read| (s, read)))
        {
            let array = &scop.arrays[read.array];
            if matches!(array.origin, Origin::Input(_)) || (side == 1 && array.depth == 0) {
                continue;
            }
            let unset = scop.sources(statement, read)?.unwritten.intersect_params(sizes);
            if !unset.is_empty()? {
                let finding =
                    Finding::new("unproved", format!("`{}` may be read before it has a value", array.name));
                return Ok(Some(Gap { sizes: unset.params(), finding: finding.at(&read.loc) }));
            }
        }
    }
    Ok(None)
}
