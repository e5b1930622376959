//! What running some statements may do: which functions they enter, and what they write.

use std::collections::BTreeSet;

use super::{Flow, Node};
use crate::ir::{FunctionId, Stmt, StmtKind, Uses, walk};

impl<'a> Flow<'a> {
    /// The nodes that the statement itself sets, unless it is a call that writes through a pointer.
    pub fn written(&self, stmt: &Stmt) -> Vec<Node> {
        match &stmt.kind {
            StmtKind::Store { address, value } => self.cells(address, value.ty),
            StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => self.all_cells(to),
            _ => Vec::from_iter(stmt.assigned().map(Node::Var)),
        }
    }

    /// The functions that the statement itself calls, or hands to another to call.
    pub fn entered(&self, stmt: &Stmt) -> Vec<FunctionId> {
        let StmtKind::Call { callee, .. } = &stmt.kind else { return Vec::new() };
        self.callees(callee).into_iter().chain(Uses::own(stmt).functions).collect()
    }

    /// The functions that running `block` may enter.
    pub fn reached(&self, block: &[Stmt]) -> BTreeSet<FunctionId> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![block]);
        while let Some(block) = pending.pop() {
            walk(block, &mut |stmt| {
                let new = self.entered(stmt).into_iter().filter(|&id| found.insert(id));
                pending.extend(new.map(|id| &self.program().function(id).body[..]));
            });
        }
        found
    }

    /// Visits the statements of `block`, and then those of the functions that it may enter.
    pub fn walk_deep<'s>(&self, block: &'s [Stmt], visit: &mut impl FnMut(&'s Stmt))
    where
        'a: 's,
    {
        walk(block, visit);
        self.reached(block).into_iter().for_each(|id| walk(&self.program().function(id).body, visit));
    }
}
