//! The table of pairs of nodes, which ends as an inductive invariant.
//!
//! Each entry has the pairs of instances that are *wanted* equal, and those of them that are *lost*. A
//! comparison that crosses an edge assumes the rest. The table is closed when one step from every wanted pair
//! that is not lost needs only such pairs. Each step goes to operands, and values are finite expressions, so
//! those pairs are then equal by induction. Widening and narrowing only choose what to try.

use std::collections::{BTreeSet, HashMap, VecDeque};

use super::compare::Prover;
use super::graph::{NodeId, Term};
use crate::poly::{Dim, Map, MultiAff, PwAff, Set};
use crate::verdict::Result;

#[derive(Default)]
pub struct Table {
    entries: Vec<Entry>,
    index: HashMap<(NodeId, NodeId), usize>,
    queue: VecDeque<usize>,
    /// The entry whose step is being taken.
    current: Option<usize>,
}

/// Its sets are over the instance of the first node and then that of the second.
struct Entry {
    terms: [Term; 2],
    /// Where both nodes have a value.
    domain: Set,
    /// The convex parts of `wanted` that widening grows.
    hulls: Vec<Set>,
    wanted: Set,
    /// Wanted, and not yet stepped.
    pending: Set,
    lost: Set,
    losses: usize,
    widenings: usize,
    users: BTreeSet<usize>,
}

/// A recurrence that no widening captures is given up after this many parts and attempts.
const MAX_HULLS: usize = 12;
const MAX_WIDENINGS: usize = 100;

/// A loss that keeps creeping along a recurrence is widened after this many rounds, and total after twice that.
const PATIENCE: usize = 3;

impl Prover<'_> {
    /// The part of `on` where two terms are not proved equal.
    pub fn prove(&mut self, a: &Term, b: &Term, on: &Set) -> Result<Set> {
        loop {
            self.table.current = None;
            let lost = self.compare(a, b, on)?;
            if self.table.queue.is_empty() {
                return lost.coalesce().checked();
            }
            let losses = self.table.losses();
            while let Some(id) = self.table.queue.pop_front() {
                self.session.proceed()?;
                self.advance(id)?;
            }
            if self.table.losses() == losses {
                return lost.coalesce().checked();
            }
        }
    }

    /// Enters the pair in the table, and returns the part of `on` where it is known to be lost.
    pub fn assume(&mut self, a: &Term, b: &Term, on: &Set) -> Result<Set> {
        let id = self.entry(a.node, b.node)?;
        let pair = a.at.flat_range_product(&b.at).reset_tuple_id(Dim::Out);
        let wanted = on.apply(&Map::from_multi_aff(&pair));
        self.table.entries[id].users.extend(self.table.current);
        if !self.graph.is_recurrent(a.node)? && !self.graph.is_recurrent(b.node)? {
            self.table.want(id, &wanted)?;
        } else {
            for part in wanted.basic_sets()? {
                let part = Set::from_basic_set(&part);
                if !part.is_subset(&self.table.entries[id].wanted)? {
                    self.widen(id, &part.detect_equalities())?;
                }
            }
        }
        Ok(self.table.entries[id].lost.preimage_multi_aff(&pair).intersect(on))
    }

    fn entry(&mut self, a: NodeId, b: NodeId) -> Result<usize> {
        if let Some(&id) = self.table.index.get(&(a, b)) {
            return Ok(id);
        }
        let (first, second) = (&self.graph.nodes[a].domain, &self.graph.nodes[b].domain);
        let (left, right) = (first.dim(Dim::Set)?, second.dim(Dim::Set)?);
        let space = first.space().tuple("", left + right);
        let term = |node: NodeId, dropped, count| {
            let at = MultiAff::project_out_map(&space, Dim::Set, dropped, count);
            let name = self.graph.nodes[node].domain.tuple_name().unwrap_or_default();
            Term { node, at: at.set_tuple_name(Dim::Out, &name) }
        };
        let terms = [term(a, left, right), term(b, 0, left)];
        let domain =
            first.preimage_multi_aff(&terms[0].at).intersect(&second.preimage_multi_aff(&terms[1].at));
        let (none, (hulls, losses, widenings, users)) = (Set::empty(&space), Default::default());
        let (wanted, pending, lost) = (none.clone(), none.clone(), none);
        self.table.entries.push(Entry {
            terms,
            domain,
            hulls,
            wanted,
            pending,
            lost,
            losses,
            widenings,
            users,
        });
        self.table.index.insert((a, b), self.table.entries.len() - 1);
        Ok(self.table.entries.len() - 1)
    }

    /// Wants a convex part of a recurrence, as part of the widest guess that samples bear out.
    fn widen(&mut self, id: usize, part: &Set) -> Result<()> {
        let entry = &mut self.table.entries[id];
        entry.widenings += 1;
        let exhausted = entry.widenings > MAX_WIDENINGS || entry.losses > 2 * PATIENCE;
        let (hulls, domain) = (entry.hulls.clone(), entry.domain.clone());
        if exhausted || !self.plausible(id, part, 1)? {
            return self.table.give_up(id, part);
        }
        for (at, hull) in hulls.iter().enumerate().chain([(hulls.len(), part)]) {
            let span = Set::from_basic_set(&hull.union(part).affine_hull());
            for guess in [span.clone(), span.intersect(&kept_bounds(hull, part)?)] {
                let guess = guess.intersect(&domain);
                if self.plausible(id, &guess, 3)? {
                    self.table.entries[id].hulls.splice(at..hulls.len().min(at + 1), [guess.clone()]);
                    return self.table.want(id, &guess.union(part));
                }
            }
        }
        if hulls.len() >= MAX_HULLS {
            return self.table.give_up(id, part);
        }
        self.table.entries[id].hulls.push(part.clone());
        self.table.want(id, part)
    }

    fn plausible(&mut self, id: usize, pairs: &Set, samples: usize) -> Result<bool> {
        let [a, b] = self.table.entries[id].terms.clone();
        for _ in 0..samples {
            let Some(point) = self.sample(pairs)? else { break };
            if self.oracle.agree(&a, &b, &point)? == Some(false) {
                self.note_parting(&a, &b);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes one step from the pending pairs of an entry, and narrows it by what that loses.
    fn advance(&mut self, id: usize) -> Result<()> {
        let entry = &mut self.table.entries[id];
        let pending = entry.pending.subtract(&entry.lost).coalesce();
        entry.pending = Set::empty(&pending.space());
        let [a, b] = entry.terms.clone();
        self.table.current = Some(id);
        let mut lost = Set::empty(&pending.space());
        for part in pending.basic_sets()?.iter().map(Set::from_basic_set) {
            if !part.is_empty()? {
                lost = lost.union(&self.step(&a, &b, &part)?);
            }
        }
        if lost.is_empty()? {
            return Ok(());
        }
        let recurrent = self.graph.is_recurrent(a.node)? || self.graph.is_recurrent(b.node)?;
        let entry = &mut self.table.entries[id];
        entry.losses += 1;
        if recurrent && entry.losses > 2 * PATIENCE {
            lost = entry.wanted.clone();
        } else if recurrent && entry.losses > PATIENCE {
            lost = Set::from_basic_set(&lost.union(&entry.lost).affine_hull()).intersect(&entry.wanted);
        }
        entry.lost = entry.lost.union(&lost).coalesce();
        for user in entry.users.clone() {
            self.table.entries[user].pending = self.table.entries[user].wanted.clone();
            self.table.enqueue(user);
        }
        Ok(())
    }
}

impl Table {
    fn losses(&self) -> usize {
        self.entries.iter().map(|entry| entry.losses).sum()
    }

    fn want(&mut self, id: usize, pairs: &Set) -> Result<()> {
        let entry = &mut self.entries[id];
        if !pairs.is_subset(&entry.wanted)? {
            entry.wanted = entry.wanted.union(pairs).coalesce();
            entry.pending = entry.pending.union(pairs);
            self.enqueue(id);
        }
        Ok(())
    }

    /// Loses what is new in `pairs`. Nothing has relied on that.
    fn give_up(&mut self, id: usize, pairs: &Set) -> Result<()> {
        let entry = &mut self.entries[id];
        entry.lost = entry.lost.union(&pairs.subtract(&entry.wanted)).coalesce().checked()?;
        entry.wanted = entry.wanted.union(pairs).coalesce();
        Ok(())
    }

    fn enqueue(&mut self, id: usize) {
        if !self.queue.contains(&id) {
            self.queue.push_back(id);
        }
    }
}

/// The inequalities of `old` that `new` satisfies too: the standard widening of polyhedra.
fn kept_bounds(old: &Set, new: &Set) -> Result<Set> {
    let mut kept = Set::universe(&old.space());
    for half in bounds(old)?.iter().map(PwAff::nonneg_set) {
        if new.is_subset(&half)? {
            kept = kept.intersect(&half);
        }
    }
    Ok(kept)
}

/// Affine functions that are not negative on a set: its faces, if it is convex.
pub fn bounds(set: &Set) -> Result<Vec<PwAff>> {
    let mut bounds = Vec::new();
    for constraint in set.remove_divs().simple_hull().constraints()? {
        let bound = PwAff::from_aff(&constraint.aff());
        bounds.extend(constraint.is_equality()?.then(|| bound.neg()));
        bounds.push(bound);
    }
    Ok(bounds)
}
