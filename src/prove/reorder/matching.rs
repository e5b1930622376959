//! Guesses which instance of the reference each instance of the transformed program is.
//!
//! An instance can be one that computes the same expression of the same cells. Where that leaves a choice, as
//! it does for the time loop of a stencil, the k-th write to a cell is taken for the k-th: that is counted at a
//! few samples, and an affine function is fitted through them. Only the first condition is relied on.

use std::cmp::Reverse;

use crate::ir::Pure;
use crate::model::{Access, Array, Scop, Statement};
use crate::pair::Side;
use crate::poly::{Dim, Map, Set};
use crate::prove::gap::Gap;
use crate::prove::graph::{Graph, Kind, NodeId, Operator};
use crate::prove::sample::typical;
use crate::verdict::Result;

/// Instances of a transformed statement, each with the one instance of a reference statement that it is.
pub struct Image {
    pub transformed: usize,
    pub reference: usize,
    pub map: Map,
}

struct Matcher<'a> {
    graph: &'a Graph<'a>,
    /// For each transformed array, the reference's.
    arrays: Vec<Option<usize>>,
    /// The functions fitted so far. A compiler gives one statement's copies the same iterators.
    fitted: Vec<Image>,
}

/// Images whose domains partition the transformed program's instances at `sizes`.
pub fn images(graph: &Graph, sizes: &Set) -> Result<Result<Vec<Image>, Gap>> {
    let transformed = graph.transformed();
    let mut matcher = Matcher { graph, arrays: pair_arrays(graph), fitted: Vec::new() };
    let mut order: Vec<usize> = (0..transformed.statements.len()).collect();
    order.sort_by_key(|&id| Reverse(transformed.statements[id].loops.len()));
    let mut images = Vec::new();
    for id in order {
        let (code, mut candidates) = (&transformed.statements[id], Vec::new());
        let domain = code.domain.intersect_params(sizes);
        let gap = |instances: &Set| {
            let message = "this is not an operation that the reference performs, in its turn for that cell";
            Gap::at(&code.loc, instances.params(), message)
        };
        for reference in 0..graph.reference().statements.len() {
            let map = matcher.candidates(id, reference, &domain)?;
            candidates.extend(map.map(|map| Image { transformed: id, reference, map }));
        }
        let unmatched =
            candidates.iter().fold(domain.clone(), |rest, image| rest.subtract(&image.map.domain()));
        if !unmatched.is_empty()? {
            return Ok(Err(gap(&unmatched)));
        } else if is_function(&candidates)? {
            images.extend(candidates);
            continue;
        }
        match matcher.choose(&candidates, &domain)? {
            Ok(image) => images.push(image),
            Err(instances) => return Ok(Err(gap(&instances))),
        }
    }
    images.sort_by_key(|image| image.transformed);
    Ok(Ok(images))
}

/// Inputs pair by position, and locals by name and shape, in order.
fn pair_arrays(graph: &Graph) -> Vec<Option<usize>> {
    let (reference, transformed) = (graph.reference(), graph.transformed());
    let mut taken = vec![false; reference.arrays.len()];
    let twin = |array: &Array| {
        let id = reference.arrays.iter().zip(&taken).position(|(other, taken)| {
            let input = array.is_input() || other.is_input();
            let named = if input { other.origin == array.origin } else { other.name == array.name };
            let shape = |a: &Array| (a.element, a.offset, a.dimensions.len());
            !taken && named && shape(other) == shape(array)
        })?;
        taken[id] = true;
        Some(id)
    };
    transformed.arrays.iter().map(twin).collect()
}

fn is_function(candidates: &[Image]) -> Result<bool> {
    for (at, image) in candidates.iter().enumerate() {
        for other in &candidates[..at] {
            if !image.map.domain().is_disjoint(&other.map.domain())? {
                return Ok(false);
            }
        }
        if !image.map.is_single_valued()? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_function_on(map: &Map, domain: &Set) -> Result<bool> {
    Ok(domain.is_subset(&map.domain())? && map.is_single_valued()?)
}

impl Matcher<'_> {
    /// The pairs of instances that store the same expression of the same cells in the same cell.
    fn candidates(&self, transformed: usize, reference: usize, domain: &Set) -> Result<Option<Map>> {
        let (code, original) = (
            &self.graph.transformed().statements[transformed],
            &self.graph.reference().statements[reference],
        );
        let all = Map::universe(&domain.space().map_from_domain_and_range(&original.domain.space()));
        let Some(pairs) = self.same_cell(&code.write, &original.write, &all) else { return Ok(None) };
        let roots =
            (self.graph.root(Side::Transformed, transformed), self.graph.root(Side::Reference, reference));
        // Without the domains the equalities are cheap, and they mostly settle the order of operands.
        let mut found = self.same_expression(roots.0, roots.1, &pairs, false)?;
        let within = |map: Map| map.intersect_domain(domain).intersect_range(&original.domain);
        found = found.map(within);
        if !found.as_ref().map_or(Ok(false), |map| domain.is_subset(&map.domain()))? {
            found = self.same_expression(roots.0, roots.1, &within(pairs), true)?.map(|map| map.coalesce());
        }
        Ok(match found {
            Some(map) if !map.is_empty()? => Some(map),
            _ => None,
        })
    }

    fn same_cell(&self, access: &Access, original: &Access, pairs: &Map) -> Option<Map> {
        let comparable =
            self.arrays[access.array] == Some(original.array) && access.free + original.free == 0;
        let subscripts = access.subscripts.iter().zip(&original.subscripts);
        comparable.then(|| subscripts.fold(pairs.clone(), |pairs, (a, b)| pairs.intersect(&a.same_value(b))))
    }

    /// The `pairs` at which two nodes are the same expression: with operands in any order, or in the first
    /// that some pairs allow.
    fn same_expression(&self, a: NodeId, b: NodeId, pairs: &Map, any_order: bool) -> Result<Option<Map>> {
        let graph = self.graph;
        let (first, second) = (&graph.nodes[a], &graph.nodes[b]);
        let each = |left: &[NodeId], right: &[NodeId], pairs: &Map| -> Result<Option<Map>> {
            let mut pairs = Some(pairs.clone());
            for (&x, &y) in left.iter().zip(right) {
                pairs =
                    pairs.map(|pairs| self.same_expression(x, y, &pairs, any_order)).transpose()?.flatten();
            }
            Ok(pairs)
        };
        let either = |one: Option<Map>, other: Option<Map>| {
            [one, other].into_iter().flatten().reduce(|a, b| a.union(&b))
        };
        let found = match (&first.kind, &second.kind) {
            _ if first.ty != second.ty => None,
            (Kind::Constant(x), Kind::Constant(y)) => (x == y).then(|| pairs.clone()),
            (Kind::Index(x), Kind::Index(y)) => Some(pairs.intersect(&x.same_value(y))),
            (Kind::Read(_), Kind::Read(_)) => {
                graph.access(a).zip(graph.access(b)).and_then(|(x, y)| self.same_cell(x, y, pairs))
            }
            (Kind::Choice(x, yes, no), Kind::Choice(y, other_yes, other_no)) => either(
                each(&[*yes], &[*other_yes], &pairs.intersect_domain(x).intersect_range(y))?,
                each(&[*no], &[*other_no], &pairs.subtract_domain(x).subtract_range(y))?,
            ),
            (Kind::Operation(Operator::Apply(Pure::Runtime(_)), _), _) => None,
            (Kind::Operation(operator, left), Kind::Operation(other, right))
                if operator == other && left.len() == right.len() =>
            {
                let straight = each(left, right, pairs)?;
                let settled = match &straight {
                    Some(found) => !any_order || pairs.domain().is_subset(&found.domain())?,
                    None => false,
                };
                let crossed = !settled && graph.commutes(operator, first.ty);
                either(straight, if crossed { each(left, &[right[1], right[0]], pairs)? } else { None })
            }
            _ => None,
        };
        Ok(match found {
            Some(map) if !map.plain_is_empty()? => Some(map),
            _ => None,
        })
    }

    /// One function within the candidates, or the instances that show that none was found.
    fn choose(&mut self, candidates: &[Image], domain: &Set) -> Result<Result<Image, Set>> {
        if let [only] = candidates
            && let Some(image) = self.like_a_fitted(only, domain)?
        {
            return Ok(Ok(image));
        }
        let (candidate, span) = match self.fit(candidates, domain)? {
            Ok(fit) => fit,
            Err(instances) => return Ok(Err(instances)),
        };
        let map = candidate.map.intersect(&span);
        if !is_function_on(&map, domain)? {
            return Ok(Err(domain.clone()));
        }
        self.fitted.push(Image { map: span, ..*candidate });
        Ok(Ok(Image { map, ..*candidate }))
    }

    /// The part of a candidate that a function fitted earlier gives, with iterators paired by name.
    fn like_a_fitted(&self, candidate: &Image, domain: &Set) -> Result<Option<Image>> {
        let scop = self.graph.transformed();
        let iterators = scop.iterators(&scop.statements[candidate.transformed]);
        for known in self.fitted.iter().filter(|known| known.reference == candidate.reference) {
            let other = &scop.statements[known.transformed];
            let mut alike = Map::universe(&domain.space().map_from_domain_and_range(&other.domain.space()));
            for (at, name) in iterators.iter().enumerate() {
                if let Some(twin) = scop.iterators(other).iter().position(|other| other == name) {
                    alike = alike.equate(Dim::In, at, Dim::Out, twin);
                }
            }
            let map = candidate.map.intersect(&alike.apply_range(&known.map));
            if is_function_on(&map, domain)? {
                return Ok(Some(Image { map, ..*candidate }));
            }
        }
        Ok(None)
    }

    /// The candidate that samples fall in, and the affine hull of the samples; or else one that does not fit.
    fn fit<'c>(&self, candidates: &'c [Image], domain: &Set) -> Result<Result<(&'c Image, Map), Set>> {
        let code = &self.graph.transformed().statements[candidates[0].transformed];
        let (mut rest, mut fit): (_, Option<(&Image, Map)>) = (domain.clone(), None);
        for seed in 0..=(domain.dim(Dim::Set)? + domain.dim(Dim::Param)?) as u64 {
            let Some(point) = typical(&rest, seed)? else { break };
            let instance = domain.fixed(&point)?;
            let Some((id, original)) = self.by_rank(code, &instance)? else { return Ok(Err(instance)) };
            let is_consistent = fit.as_ref().is_none_or(|(earlier, _)| earlier.reference == id);
            let sample = Map::from_domain_and_range(&instance, &original);
            let candidate = match candidates.iter().find(|candidate| candidate.reference == id) {
                Some(candidate) if is_consistent && sample.is_subset(&candidate.map)? => candidate,
                _ => return Ok(Err(instance)),
            };
            let samples = fit.map_or(sample.clone(), |(_, span)| span.union(&sample));
            let span = Map::from_basic_map(&samples.affine_hull());
            rest = domain.subtract(&span.domain());
            fit = Some((candidate, span));
        }
        Ok(fit.ok_or_else(|| domain.clone()))
    }

    /// The reference's write to the cell of one instance that has as many writes before it.
    fn by_rank(&self, code: &Statement, instance: &Set) -> Result<Option<(usize, Set)>> {
        let (reference, transformed) = (self.graph.reference(), self.graph.transformed());
        let Some(array) = self.arrays[code.write.array] else { return Ok(None) };
        let cell = Set::from_point(&instance.apply(&code.write.relation).sample_point());
        let now = transformed.time(code, &instance.sample_point().coordinates(Dim::Set)?);
        let earlier =
            history(transformed, code.write.array, &cell)?.into_iter().filter(|write| write.0 < now).count();
        let mut writes = history(reference, array, &cell.set_tuple_name(&reference.arrays[array].tuple))?;
        writes.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(writes.into_iter().nth(earlier).map(|(_, id, instance)| (id, instance)))
    }
}

/// The time, statement and instance of each write to one cell at one point of sizes.
fn history(scop: &Scop, array: usize, cell: &Set) -> Result<Vec<(Vec<i64>, usize, Set)>> {
    let mut writes = Vec::new();
    for (id, writer) in scop.writers(array) {
        let instances = writer.write.relation.intersect_range(cell).domain();
        for instance in instances.points()? {
            writes.push((
                scop.time(writer, &instance.coordinates(Dim::Set)?),
                id,
                Set::from_point(&instance),
            ));
        }
    }
    Ok(writes)
}
