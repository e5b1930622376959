//! What a branch or a loop changes, and whether both arms of a branch can be run, one after the other.

use std::collections::BTreeSet;

use super::classes::Classes;
use super::live::Registers;
use crate::flow::{Node, Origin};
use crate::ir::{Callee, ExprKind, FunctionId, Home, LabelId, Stmt, StmtKind, Storage, VarId, walk};

impl<'a> Classes<'a> {
    /// The registers that the statements within `stmt` set.
    pub fn assigned(&self, stmt: &Stmt) -> Registers {
        let mut assigned = Registers::new();
        walk(std::slice::from_ref(stmt), &mut |inner| {
            assigned.extend(inner.assigned());
            if let StmtKind::Declare(var, _) = inner.kind
                && self.kernel.program.var(var).home != Home::Memory
            {
                assigned.insert(var);
            }
        });
        assigned
    }

    /// The classes of cells that `stmt` may write, in its calls too, but for objects that die with it.
    pub fn written(&self, stmt: &'a Stmt) -> Vec<Node> {
        let (mut written, mut own) = (BTreeSet::new(), BTreeSet::new());
        self.walk_with_callees(stmt, &mut |inner, is_called| match &inner.kind {
            StmtKind::Store { address, value } => written.extend(self.flow.cells(address, value.ty)),
            StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => written.extend(self.flow.all_cells(to)),
            StmtKind::Declare(var, _) if self.kernel.program.var(*var).storage == Storage::Automatic => {
                own.insert(Origin::Var(*var));
            }
            StmtKind::Allocate { result, .. } if !is_called => drop(own.insert(Origin::Heap(*result))),
            _ => {}
        });
        written
            .into_iter()
            .filter(|node| !matches!(node, Node::Cells(origin, _) if own.contains(origin)))
            .collect()
    }

    /// Each arm must be entered at its top and left at its end, keep its objects to itself, and never give way to
    /// another thread. Recursion that ends on data would never end.
    pub fn can_run_both_arms(&self, function: FunctionId, stmt: &'a Stmt) -> bool {
        let mut can = !leaves(stmt, false);
        self.walk_with_callees(stmt, &mut |inner, _| match &inner.kind {
            StmtKind::Exit(_) | StmtKind::Call { callee: Callee::Runtime(_), .. } => can = false,
            StmtKind::Call { callee, .. } => can &= !self.flow.callees(callee).contains(&function),
            _ => {}
        });
        let inside = Mentions::of(std::slice::from_ref(stmt), None);
        if !can || (inside.labels.is_empty() && inside.targets.is_empty() && inside.declared.is_empty()) {
            return can;
        }
        let outside = Mentions::of(&self.kernel.program.function(function).body, Some(stmt));
        let escapes = |var| outside.addressed.contains(var) && !outside.declared.contains(var);
        inside.targets.is_subset(&inside.labels)
            && inside.labels.is_disjoint(&outside.targets)
            && !inside.declared.iter().any(escapes)
    }

    /// Visits the statements within `stmt`, and then, saying so, those of the functions that they may enter.
    fn walk_with_callees(&self, stmt: &'a Stmt, visit: &mut impl FnMut(&'a Stmt, bool)) {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![(std::slice::from_ref(stmt), false)]);
        while let Some((block, is_called)) = pending.pop() {
            walk(block, &mut |inner| {
                visit(inner, is_called);
                if let StmtKind::Call { callee, .. } = &inner.kind {
                    let new = self.flow.callees(callee).into_iter().filter(|&id| seen.insert(id));
                    pending.extend(new.map(|id| (&self.kernel.program.function(id).body[..], true)));
                }
            });
        }
    }
}

/// Whether the statement may leave by `return`, or by `break` or `continue` unless it is `in_loop`.
pub fn leaves(stmt: &Stmt, in_loop: bool) -> bool {
    match &stmt.kind {
        StmtKind::Return(_) => true,
        StmtKind::Break | StmtKind::Continue => !in_loop,
        kind => {
            let in_loop = in_loop || matches!(kind, StmtKind::Loop(_));
            stmt.blocks().into_iter().flatten().any(|inner| leaves(inner, in_loop))
        }
    }
}

/// The labels and the variables that some statements name.
#[derive(Default)]
struct Mentions {
    labels: BTreeSet<LabelId>,
    targets: BTreeSet<LabelId>,
    declared: BTreeSet<VarId>,
    addressed: BTreeSet<VarId>,
}

impl Mentions {
    fn of(block: &[Stmt], except: Option<&Stmt>) -> Mentions {
        let mut mentions = Mentions::default();
        mentions.add(block, except);
        mentions
    }

    fn add(&mut self, block: &[Stmt], except: Option<&Stmt>) {
        for stmt in block.iter().filter(|&stmt| except.is_none_or(|except| !std::ptr::eq(stmt, except))) {
            match stmt.kind {
                StmtKind::Label(label) => drop(self.labels.insert(label)),
                StmtKind::Goto(label) => drop(self.targets.insert(label)),
                StmtKind::Declare(var, _) => drop(self.declared.insert(var)),
                _ => {}
            }
            for expr in stmt.exprs() {
                expr.walk(&mut |e| {
                    if let ExprKind::Address(var) = e.kind {
                        self.addressed.insert(var);
                    }
                });
            }
            stmt.blocks().into_iter().for_each(|inner| self.add(inner, except));
        }
    }
}
