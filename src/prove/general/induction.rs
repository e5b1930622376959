//! Fills the table until it is inductive.
//!
//! A comparison that crosses an edge assumes the pairs that are wanted and not lost. The table is closed when one
//! step from every such pair needs only such pairs. Each step goes to operands, and values are finite expressions,
//! so those pairs are then equal by induction. Widening and narrowing only choose what to try.

use super::prover::Prover;
use crate::poly::{Dim, Map, PwAff, Set};
use crate::prove::graph::Term;
use crate::verdict::Result;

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
        let id = self.table.entry(self.graph, a.node, b.node)?;
        let pair = a.at.flat_range_product(&b.at).reset_tuple_id(Dim::Out);
        let wanted = on.apply(&Map::from_multi_aff(&pair));
        self.table.entries[id].users.extend(self.table.current);
        if !self.graph.is_recurrent(a.node)? && !self.graph.is_recurrent(b.node)? {
            self.table.want(id, &wanted)?;
        } else {
            for part in wanted.parts()? {
                if !part.is_subset(&self.table.entries[id].wanted)? {
                    self.widen(id, &part.detect_equalities())?;
                }
            }
        }
        Ok(self.table.entries[id].lost.preimage_multi_aff(&pair).intersect(on))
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
            let span = hull.union(part).span();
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
        for part in pending.parts()? {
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
            lost = lost.union(&entry.lost).span().intersect(&entry.wanted);
        }
        entry.lost = entry.lost.union(&lost).coalesce();
        for user in entry.users.clone() {
            self.table.entries[user].pending = self.table.entries[user].wanted.clone();
            self.table.enqueue(user);
        }
        Ok(())
    }
}

/// The inequalities of `old` that `new` satisfies too: the standard widening of polyhedra.
fn kept_bounds(old: &Set, new: &Set) -> Result<Set> {
    let mut kept = Set::universe(&old.space());
    for half in old.faces()?.iter().map(PwAff::nonneg_set) {
        if new.is_subset(&half)? {
            kept = kept.intersect(&half);
        }
    }
    Ok(kept)
}
