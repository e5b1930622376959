//! What a branch or a loop changes, and whether both arms of a branch can be run, one after the other.

use std::collections::BTreeSet;

use crate::flow::{Flow, Node, Origin, Registers};
use crate::ir::{ExprKind, FunctionId, Home, LabelId, Program, Stmt, StmtKind, Storage, Uses, VarId, walk};

/// The registers that the statements declare or set.
pub fn assigned(program: &Program, block: &[Stmt]) -> Registers {
    Uses::of(block).renewed().into_iter().filter(|&var| program.var(var).home != Home::Memory).collect()
}

/// The classes of cells that the statements may write, in their calls too, but for objects that die with them.
pub fn written(flow: &Flow, block: &[Stmt]) -> Vec<Node> {
    let (mut written, mut own) = (BTreeSet::new(), BTreeSet::new());
    walk(block, &mut |stmt| {
        if let StmtKind::Allocate { result, .. } = stmt.kind {
            own.insert(Origin::Heap(result));
        }
    });
    flow.walk_deep(block, &mut |stmt| match stmt.kind {
        StmtKind::Declare(var, _) if flow.program().var(var).storage == Storage::Automatic => {
            own.insert(Origin::Var(var));
        }
        _ => written.extend(flow.written(stmt)),
    });
    written
        .into_iter()
        .filter(|node| matches!(node, Node::Cells(origin, _) if !own.contains(origin)))
        .collect()
}

/// Each arm must be entered at its top and left at its end, keep its objects to itself, and never give way to
/// another thread. Recursion that ends on data would never end.
pub fn can_run_both_arms(flow: &Flow, function: FunctionId, stmt: &Stmt) -> bool {
    let mut can = !leaves(stmt, false) && !flow.reached(stmt.as_block()).contains(&function);
    flow.walk_deep(stmt.as_block(), &mut |inner| {
        can &= !matches!(inner.kind, StmtKind::Exit(_)) && inner.runtime_callee().is_none();
    });
    let inside = Mentions::of(stmt.as_block(), None);
    if !can || (inside.labels.is_empty() && inside.targets.is_empty() && inside.declared.is_empty()) {
        return can;
    }
    let outside = Mentions::of(&flow.program().function(function).body, Some(stmt));
    let escapes = |var| outside.addressed.contains(var) && !outside.declared.contains(var);
    inside.targets.is_subset(&inside.labels)
        && inside.labels.is_disjoint(&outside.targets)
        && !inside.declared.iter().any(escapes)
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
            stmt.walk_exprs(&mut |e| {
                if let ExprKind::Address(var) = e.kind {
                    self.addressed.insert(var);
                }
            });
            stmt.blocks().into_iter().for_each(|inner| self.add(inner, except));
        }
    }
}
