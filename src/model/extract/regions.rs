//! Parallel constructs: each runs in its serial order, and is recorded as a region for the prover to judge.

use super::executor::{Executor, outside_assigned};
use crate::ir::{Construct, Directive, Loc, Sharing, Stmt, StmtKind, VarId};
use crate::model::scop::Region;
use crate::verdict::Result;

impl Executor<'_> {
    /// A private register has no value on entry, and none that can be relied on afterwards.
    pub fn parallel(&mut self, directive: &Directive, body: &[Stmt], loc: &Loc) -> Result<()> {
        let [private, first, last] = [Sharing::Private, Sharing::FirstPrivate, Sharing::LastPrivate]
            .map(|kind| directive.listed(kind));
        self.state
            .registers
            .retain(|var, _| first.contains(var) || !(private.contains(var) || last.contains(var)));
        let mut assigned = outside_assigned(&[body]);
        assigned.retain(|&var| !self.is_data(var));
        let (id, first_loop, nest) = (self.regions.len(), self.loops.len(), nest(directive));
        let region = Region {
            directive: directive.clone(),
            parent: self.region.replace(id),
            domain: self.state.domain.clone(),
            loops: self.path.clone(),
            positions: self.advance(),
            nest,
            governed: 0..0,
            end: 0,
            assigned: still_shared(directive, body, assigned.clone()),
            loc: loc.clone(),
        };
        self.regions.push(region);
        self.block(body)?;
        let region = &mut self.regions[id];
        region.end = self.positions[self.path.len()];
        region.governed = first_loop..self.loops.len().min(first_loop + nest);
        self.region = region.parent;
        if directive.constructs != [Construct::Ivdep] {
            self.state.registers.retain(|var, _| !assigned.contains(var) || last.contains(var));
        }
        Ok(())
    }
}

/// How many nested loops a directive governs.
fn nest(directive: &Directive) -> usize {
    use Construct::{CilkFor, Distribute, For, Ivdep, Loop, Simd, Taskloop};
    let governs =
        [For, Loop, Simd, Ivdep, Taskloop, Distribute, CilkFor].iter().any(|kind| directive.has(kind));
    if governs { directive.collapsed() } else { 0 }
}

/// Those of `candidates` that a construct assigns where neither it nor a construct in it makes them private.
fn still_shared(directive: &Directive, body: &[Stmt], mut candidates: Vec<VarId>) -> Vec<VarId> {
    let mut private = [directive.listed(Sharing::Private), directive.listed(Sharing::FirstPrivate)].concat();
    // The original is written when the loop ends, which is safe only if the team ends there too.
    if directive.has(&Construct::Parallel) {
        private.extend(directive.listed(Sharing::LastPrivate));
    }
    let mut inner = body;
    for _ in 0..nest(directive) {
        let Some(StmtKind::Loop(code)) = inner.last().map(|stmt| &stmt.kind) else { break };
        private
            .extend(outside_assigned(&[&code.step]).into_iter().filter(|&var| code.condition.mentions(var)));
        inner = &code.body;
    }
    candidates.retain(|var| !private.contains(var));
    let mut found = Vec::new();
    collect_shared(body, &candidates, &mut found);
    found
}

fn collect_shared(block: &[Stmt], candidates: &[VarId], found: &mut Vec<VarId>) {
    for stmt in block {
        found.extend(stmt.assigned().filter(|var| candidates.contains(var)));
        match &stmt.kind {
            StmtKind::Parallel(inner, body) => found.extend(still_shared(inner, body, candidates.to_vec())),
            _ => stmt.blocks().into_iter().for_each(|inner| collect_shared(inner, candidates, found)),
        }
    }
}
