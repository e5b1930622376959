//! One step of a proof: two terms are equal where they are the same operation on equal operands.
//!
//! Every function here takes a set `on`, and returns the part of it where equality is *lost*: not shown.

use super::prover::Prover;
use crate::ir::Pure;
use crate::pair::Side;
use crate::poly::{Aff, Dim, Map, MultiAff, Set};
use crate::prove::graph::{Kind, MAX_KEYS, NodeId, Operator, Predicate, Term};
use crate::verdict::Result;

/// One way to show two terms equal.
enum Way {
    Operands(Vec<(NodeId, NodeId)>),
    Aliases(NodeId, NodeId),
    Algebra,
}

impl Prover<'_> {
    /// Follows reads to what they see. Past an edge, a pair of operations is left to the table.
    pub fn compare(&mut self, a: &Term, b: &Term, on: &Set) -> Result<Set> {
        let crosses =
            |term: &Term| matches!(self.graph.nodes[term.node].kind, Kind::Read(_) | Kind::Choice(..));
        self.compare_sources(a, b, on, crosses(a) || crosses(b))
    }

    pub fn compare_sources(&mut self, a: &Term, b: &Term, on: &Set, crossed: bool) -> Result<Set> {
        let mut lost = Set::empty(&on.space());
        for (on, first) in self.resolve(a, on, &mut Vec::new())? {
            for (on, second) in self.resolve(b, &on, &mut Vec::new())? {
                lost = lost.union(&if crossed && self.may_match(&first, &second) {
                    self.assume(&first, &second, &on)?
                } else {
                    self.step(&first, &second, &on)?
                });
            }
        }
        Ok(lost)
    }

    /// Compares two terms by their own operations.
    pub fn step(&mut self, a: &Term, b: &Term, on: &Set) -> Result<Set> {
        let graph = self.graph;
        let (first, second) = (&graph.nodes[a.node], &graph.nodes[b.node]);
        let on = &if a.node == b.node && !matches!(first.kind, Kind::Unset) {
            on.subtract(&coincide(a, b)?)
        } else {
            on.clone()
        };
        if a.node == b.node && on.is_empty()? {
            return Ok(on.clone());
        }
        let lost = match (&first.kind, &second.kind) {
            _ if first.ty != second.ty => on.clone(),
            (Kind::Read(_), _) | (_, Kind::Read(_)) => return self.compare(a, b, on),
            (Kind::Constant(x), Kind::Constant(y)) if x == y => return Ok(Set::empty(&on.space())),
            (Kind::Index(x), Kind::Index(y)) => {
                on.subtract(&x.pullback_multi_aff(&a.at).eq_set(&y.pullback_multi_aff(&b.at)))
            }
            (Kind::Input(x, i), Kind::Input(y, j)) if (x, i) == (y, j) => on.subtract(&coincide(a, b)?),
            (Kind::Slice(x), Kind::Slice(y)) => self.slices(&a.with(*x), &b.with(*y), on)?,
            (Kind::Predicate(x), Kind::Predicate(y)) => self.predicates((a, x), (b, y), on)?,
            _ => self.operations(a, b, on)?,
        };
        if self.parting.is_none() && !lost.is_empty()? {
            self.note_parting(a, b);
        }
        Ok(lost)
    }

    /// Splits `on` by the node that gives a term its value. A copy that feeds itself is left as it is.
    fn resolve(&self, term: &Term, on: &Set, path: &mut Vec<NodeId>) -> Result<Vec<(Set, Term)>> {
        let branches = match &self.graph.nodes[term.node].kind {
            Kind::Read(_) if !path.contains(&term.node) && path.len() < 8 => {
                let edges = self.graph.edges(term.node)?.iter();
                edges
                    .map(|edge| (on.intersect(&edge.domain.preimage_multi_aff(&term.at)), term.along(edge)))
                    .collect()
            }
            Kind::Choice(holds, yes, no) => {
                let holds = holds.preimage_multi_aff(&term.at);
                vec![(on.intersect(&holds), term.with(*yes)), (on.subtract(&holds), term.with(*no))]
            }
            _ => return Ok(vec![(on.clone(), term.clone())]),
        };
        let mut pieces = Vec::new();
        path.push(term.node);
        for (on, source) in branches {
            if !on.is_empty()? {
                pieces.extend(self.resolve(&source, &on, path)?);
            }
        }
        path.pop();
        Ok(pieces)
    }

    fn may_match(&self, a: &Term, b: &Term) -> bool {
        let [first, second] = [a, b].map(|term| &self.graph.nodes[term.node]);
        let copies = [first, second].iter().any(|node| matches!(node.kind, Kind::Read(_)));
        first.ty == second.ty && (copies || !self.ways(a.node, b.node).is_empty())
    }

    fn ways(&self, a: NodeId, b: NodeId) -> Vec<Way> {
        let (graph, mut ways) = (self.graph, Vec::new());
        let (first, second) = (&graph.nodes[a], &graph.nodes[b]);
        if let (Kind::Operation(operator, left), Kind::Operation(other, right)) = (&first.kind, &second.kind)
            && operator == other
            && left.len() == right.len()
        {
            ways.push(Way::Operands(left.iter().copied().zip(right.iter().copied()).collect()));
            if graph.commutes(operator, first.ty) {
                ways.push(Way::Operands(vec![(left[0], right[1]), (left[1], right[0])]));
            }
        }
        if first.alias.is_some() || second.alias.is_some() {
            ways.push(Way::Aliases(first.alias.unwrap_or(a), second.alias.unwrap_or(b)));
        }
        if graph.is_algebraic(a) || graph.is_algebraic(b) {
            ways.push(Way::Algebra);
        }
        ways
    }

    /// Tries each way on what the others lost. Where there is a choice, a sample rules out the wrong ones.
    fn operations(&mut self, a: &Term, b: &Term, on: &Set) -> Result<Set> {
        let (mut ways, mut lost) = (self.ways(a.node, b.node), on.clone());
        let alone = ways.len() == 1;
        while !ways.is_empty() && !lost.is_empty()? {
            let Some(at) = (if alone { Some(0) } else { self.choose(&ways, a, b, &lost)? }) else { break };
            lost = match ways.remove(at) {
                Way::Operands(pairs) => {
                    self.note_mirrored(a, b, &lost);
                    let mut failing = Set::empty(&on.space());
                    for (x, y) in pairs {
                        failing = failing.union(&self.compare(&a.with(x), &b.with(y), &lost)?);
                    }
                    failing
                }
                Way::Aliases(x, y) => self.step(&a.with(x), &b.with(y), &lost)?,
                Way::Algebra => self.algebra(a, b, &lost)?,
            };
        }
        Ok(lost)
    }

    /// The first way whose operands agree at a sample. If the terms themselves differ there, the one with the
    /// most operands that agree, since it may prove them elsewhere.
    fn choose(&mut self, ways: &[Way], a: &Term, b: &Term, on: &Set) -> Result<Option<usize>> {
        let Some(point) = self.sample(on)? else { return Ok(None) };
        let (first, second) = (self.oracle.instance(a, &point)?, self.oracle.instance(b, &point)?);
        let mut agree = |x, y| -> Result<bool> {
            Ok(self.oracle.at(x, &first)?.zip(self.oracle.at(y, &second)?).is_none_or(|(x, y)| x == y))
        };
        let (equal, mut best) = (agree(a.node, b.node)?, (0, 0));
        for (at, way) in ways.iter().enumerate() {
            let Way::Operands(pairs) = way else {
                return Ok(Some(if equal || best.0 == 0 { at } else { best.1 }));
            };
            let mut agreeing = 0;
            for &(x, y) in pairs {
                agreeing += usize::from(agree(x, y)?);
            }
            if agreeing == pairs.len() {
                return Ok(Some(at));
            } else if agreeing > best.0 {
                best = (agreeing, at);
            }
        }
        // What the first of two orders lost is rarely won by the second.
        Ok((ways.len() > 1).then_some(best.1))
    }

    fn note_mirrored(&mut self, a: &Term, b: &Term, on: &Set) {
        let [first, second] = [a, b].map(|term| &self.graph.nodes[term.node]);
        if matches!(first.kind, Kind::Operation(Operator::Apply(Pure::Runtime(_)), _))
            && (first.side, second.side) == (Side::Reference, Side::Transformed)
            && second.guards >= first.guards
        {
            let instances = on.apply(&Map::from_multi_aff(&b.at));
            let known = self.mirrored.entry(b.node).or_insert_with(|| instances.clone());
            *known = known.union(&instances).coalesce();
        }
    }

    /// Two slices are equal where they have the same shape and all their elements are. The terms are the
    /// reads, at the instances of the slices.
    fn slices(&mut self, a: &Term, b: &Term, on: &Set) -> Result<Set> {
        let free = |term: &Term| -> Result<usize> {
            Ok(self.graph.nodes[term.node].domain.dim(Dim::Set)? - term.at.size()?)
        };
        let (count, depth) = (free(a)?, on.dim(Dim::Set)?);
        if count != free(b)? {
            return Ok(on.clone());
        }
        let (all, order): (_, Vec<usize>) = (on.add_dims(Dim::Set, count), (0..count).collect());
        let element = |term: &Term| -> Result<(Term, Set)> {
            let domain = &self.graph.nodes[term.node].domain;
            let at = extended(&term.at, on, &order)?
                .set_tuple_name(Dim::Out, &domain.tuple_name().unwrap_or_default());
            Ok((Term { node: term.node, at: at.clone() }, all.intersect(&domain.preimage_multi_aff(&at))))
        };
        let ((x, first), (y, second)) = (element(a)?, element(b)?);
        let unequal = self.compare(&x, &y, &first.intersect(&second))?;
        let lost = unequal.union(&first.subtract(&second)).union(&second.subtract(&first));
        Ok(lost.project_out(Dim::Set, depth, count))
    }

    fn predicates(
        &mut self,
        (a, x): (&Term, &Predicate),
        (b, y): (&Term, &Predicate),
        on: &Set,
    ) -> Result<Set> {
        let (Some(point), true) = (self.sample(on)?, x.keys.len() == y.keys.len()) else {
            return Ok(on.clone());
        };
        let (mut lost, mut order) = (Set::empty(&on.space()), Vec::new());
        for &key in &y.keys {
            let mut twins = Vec::new();
            for at in (0..x.keys.len()).filter(|at| !order.contains(at)) {
                twins.push((self.oracle.agree(&a.with(x.keys[at]), &b.with(key), &point)? != Some(true), at));
            }
            let Some((_, twin)) = twins.into_iter().min() else { return Ok(on.clone()) };
            lost = lost.union(&self.compare(&a.with(x.keys[twin]), &b.with(key), on)?);
            order.push(twin);
        }
        order.extend(order.len()..MAX_KEYS);
        let first = x.holds.preimage_multi_aff(&extended(&a.at, on, &(0..MAX_KEYS).collect::<Vec<_>>())?);
        let second = y.holds.preimage_multi_aff(&extended(&b.at, on, &order)?);
        let differ = on
            .add_dims(Dim::Set, MAX_KEYS)
            .intersect(&first.subtract(&second).union(&second.subtract(&first)));
        Ok(lost.union(&differ.project_out(Dim::Set, on.dim(Dim::Set)?, MAX_KEYS)))
    }
}

/// Where two terms are at the same instance.
fn coincide(a: &Term, b: &Term) -> Result<Set> {
    let equal = |all: Set, at| all.intersect(&a.at.at(at).eq_set(&b.at.at(at)));
    Ok((0..a.at.size()?).fold(Set::universe(&a.at.domain_space()), equal))
}

/// A function on `on` with further dimensions, which it passes on in `order`, in an unnamed tuple.
fn extended(at: &MultiAff, on: &Set, order: &[usize]) -> Result<MultiAff> {
    let (depth, space) = (on.dim(Dim::Set)?, on.space().add_dims(Dim::Set, order.len()));
    let own = at.pullback_multi_aff(&MultiAff::project_out_map(&space, Dim::Set, depth, order.len()));
    let pass = |all: MultiAff, &at: &usize| {
        all.flat_range_product(&MultiAff::from_aff(&Aff::variable(&space, Dim::Set, depth + at)))
    };
    Ok(order.iter().fold(own, pass).reset_tuple_id(Dim::Out))
}
