//! The table of pairs of nodes, which ends as an inductive invariant.
//!
//! Each entry has the pairs of instances that are *wanted* equal, and those of them that are *lost*.

use std::collections::{BTreeSet, HashMap, VecDeque};

use crate::poly::{Dim, MultiAff, Set};
use crate::prove::graph::{Graph, NodeId, Term};
use crate::verdict::Result;

#[derive(Default)]
pub struct Table {
    pub entries: Vec<Entry>,
    index: HashMap<(NodeId, NodeId), usize>,
    pub queue: VecDeque<usize>,
    /// The entry whose step is being taken.
    pub current: Option<usize>,
}

/// Its sets are over the instance of the first node and then that of the second.
pub struct Entry {
    pub terms: [Term; 2],
    /// Where both nodes have a value.
    pub domain: Set,
    /// The convex parts of `wanted` that widening grows.
    pub hulls: Vec<Set>,
    pub wanted: Set,
    /// Wanted, and not yet stepped.
    pub pending: Set,
    pub lost: Set,
    pub losses: usize,
    pub widenings: usize,
    /// The entries whose steps have assumed this one.
    pub users: BTreeSet<usize>,
}

impl Table {
    /// The position of the entry for two nodes. A new one wants nothing.
    pub fn entry(&mut self, graph: &Graph, a: NodeId, b: NodeId) -> Result<usize> {
        if let Some(&id) = self.index.get(&(a, b)) {
            return Ok(id);
        }
        let (first, second) = (&graph.nodes[a].domain, &graph.nodes[b].domain);
        let (left, right) = (first.dim(Dim::Set)?, second.dim(Dim::Set)?);
        let space = first.space().tuple("", left + right);
        let term = |node: NodeId, dropped, count| {
            let at = MultiAff::project_out_map(&space, Dim::Set, dropped, count);
            let name = graph.nodes[node].domain.tuple_name().unwrap_or_default();
            Term { node, at: at.set_tuple_name(Dim::Out, &name) }
        };
        let terms = [term(a, left, right), term(b, 0, left)];
        self.index.insert((a, b), self.entries.len());
        self.entries.push(Entry {
            domain: first
                .preimage_multi_aff(&terms[0].at)
                .intersect(&second.preimage_multi_aff(&terms[1].at)),
            terms,
            hulls: Vec::new(),
            wanted: Set::empty(&space),
            pending: Set::empty(&space),
            lost: Set::empty(&space),
            losses: 0,
            widenings: 0,
            users: BTreeSet::new(),
        });
        Ok(self.entries.len() - 1)
    }

    pub fn losses(&self) -> usize {
        self.entries.iter().map(|entry| entry.losses).sum()
    }

    pub fn want(&mut self, id: usize, pairs: &Set) -> Result<()> {
        let entry = &mut self.entries[id];
        if !pairs.is_subset(&entry.wanted)? {
            entry.wanted = entry.wanted.union(pairs).coalesce();
            entry.pending = entry.pending.union(pairs);
            self.enqueue(id);
        }
        Ok(())
    }

    /// Loses what is new in `pairs`. Nothing has relied on that.
    pub fn give_up(&mut self, id: usize, pairs: &Set) -> Result<()> {
        let entry = &mut self.entries[id];
        entry.lost = entry.lost.union(&pairs.subtract(&entry.wanted)).coalesce().checked()?;
        entry.wanted = entry.wanted.union(pairs).coalesce();
        Ok(())
    }

    pub fn enqueue(&mut self, id: usize) {
        if !self.queue.contains(&id) {
            self.queue.push_back(id);
        }
    }
}
