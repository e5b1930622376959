//! The state of the general proof. `compare`, `induction` and `algebra` add their methods to it.

use std::collections::HashMap;

use super::oracle::Oracle;
use super::table::Table;
use crate::ir::Loc;
use crate::poly::Set;
use crate::prove::graph::{Graph, NodeId, Term};
use crate::prove::sample::{Point, typical};
use crate::session::Session;
use crate::verdict::Result;

pub struct Prover<'a> {
    pub session: &'a Session,
    pub graph: &'a Graph<'a>,
    pub oracle: Oracle<'a>,
    pub table: Table,
    /// The first two places that were seen to differ.
    pub parting: Option<[Loc; 2]>,
    /// For each access of the transformed program whose subscripts are data, where the reference makes it too.
    pub mirrored: HashMap<NodeId, Set>,
    /// Algebra has dropped a value, as from `0 * x` or `x - x`. That is unsound if the value was never set.
    pub has_cancelled: bool,
    samples: u64,
}

impl<'a> Prover<'a> {
    pub fn new(session: &'a Session, graph: &'a Graph<'a>) -> Prover<'a> {
        let (table, parting, mirrored) = Default::default();
        Prover {
            session,
            graph,
            oracle: Oracle::new(graph),
            table,
            parting,
            mirrored,
            has_cancelled: false,
            samples: 0,
        }
    }

    pub fn sample(&mut self, set: &Set) -> Result<Option<Point>> {
        self.samples += 1;
        typical(set, self.samples)
    }

    pub fn note_parting(&mut self, a: &Term, b: &Term) {
        self.parting.get_or_insert_with(|| [a, b].map(|term| self.graph.nodes[term.node].loc.clone()));
    }
}
