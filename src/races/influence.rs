//! Some values in; all that they decide out: other values, and whether statements run at all.

use std::collections::{BTreeSet, HashSet};

use crate::flow::{Flow, Node};
use crate::ir::{Expr, FunctionId, LabelId, Stmt, StmtKind};
use crate::pair::Kernel;

#[derive(Default)]
pub struct Influence {
    nodes: HashSet<Node>,
    governed: HashSet<*const Stmt>,
    /// The loops that an influenced branch may leave.
    left: HashSet<*const Stmt>,
    called: BTreeSet<FunctionId>,
}

/// The jumps that an influenced branch may have made, and that have not yet landed.
#[derive(Default)]
struct Jumps {
    breaks: bool,
    continues: bool,
    returns: bool,
    labels: BTreeSet<LabelId>,
}

impl Influence {
    pub fn of(kernel: &Kernel, flow: &Flow, seeds: Vec<Node>) -> Influence {
        let mut influence = Influence { nodes: seeds.into_iter().collect(), ..Influence::default() };
        while !influence.nodes.is_empty() {
            let before = influence.extent();
            influence.nodes = flow.forward(influence.nodes);
            for (id, function) in kernel.functions() {
                let is_governed = influence.called.contains(&id);
                influence.block(flow, id, &function.body, is_governed, &mut Jumps::default());
            }
            if influence.extent() == before {
                break;
            }
        }
        influence
    }

    /// Without what follows from branches.
    pub fn of_values(flow: &Flow, seeds: Vec<Node>) -> Influence {
        Influence { nodes: flow.forward(seeds), ..Influence::default() }
    }

    /// Forgets the values that are not `needed`.
    pub fn narrow(&mut self, needed: &HashSet<Node>) {
        self.nodes.retain(|node| needed.contains(node));
    }

    pub fn reaches(&self, flow: &Flow, expr: &Expr) -> bool {
        !self.nodes.is_empty() && flow.sources(expr).iter().any(|node| self.nodes.contains(node))
    }

    /// Whether the seeds decide if the statement runs.
    pub fn governs(&self, stmt: &Stmt) -> bool {
        self.governed.contains(&(stmt as *const _))
    }

    fn extent(&self) -> [usize; 4] {
        [self.nodes.len(), self.governed.len(), self.left.len(), self.called.len()]
    }

    fn block(
        &mut self,
        flow: &Flow,
        function: FunctionId,
        block: &[Stmt],
        is_governed: bool,
        jumps: &mut Jumps,
    ) {
        for stmt in block {
            if let StmtKind::Label(label) = stmt.kind {
                jumps.labels.remove(&label);
            }
            let is_governed =
                is_governed || jumps.breaks || jumps.continues || jumps.returns || !jumps.labels.is_empty();
            if is_governed {
                self.govern(flow, function, stmt, jumps);
            }
            match &stmt.kind {
                StmtKind::If(test, yes, no) => {
                    let is_governed = is_governed || self.reaches(flow, test);
                    [yes, no].into_iter().for_each(|arm| self.block(flow, function, arm, is_governed, jumps));
                }
                StmtKind::Loop(repeat) => {
                    self.block(flow, function, &repeat.init, is_governed, jumps);
                    let repeats = is_governed
                        || self.reaches(flow, &repeat.condition)
                        || self.left.contains(&(stmt as *const _));
                    let mut inner = Jumps::default();
                    self.block(flow, function, &repeat.body, repeats, &mut inner);
                    inner.continues = false;
                    self.block(flow, function, &repeat.step, repeats, &mut inner);
                    if inner.breaks || inner.returns || !inner.labels.is_empty() {
                        self.left.insert(stmt);
                    }
                    jumps.returns |= inner.returns;
                    jumps.labels.extend(inner.labels);
                }
                _ => stmt
                    .blocks()
                    .into_iter()
                    .for_each(|inner| self.block(flow, function, inner, is_governed, jumps)),
            }
        }
    }

    fn govern(&mut self, flow: &Flow, function: FunctionId, stmt: &Stmt, jumps: &mut Jumps) {
        self.governed.insert(stmt);
        self.nodes.extend(flow.written(stmt));
        self.called.extend(flow.entered(stmt));
        match &stmt.kind {
            StmtKind::Break => jumps.breaks = true,
            StmtKind::Continue => jumps.continues = true,
            StmtKind::Goto(label) => _ = jumps.labels.insert(*label),
            StmtKind::Return(_) => {
                self.nodes.insert(Node::Result(function));
                jumps.returns = true;
            }
            _ => {}
        }
    }
}
