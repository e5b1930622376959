//! A kernel in; the objects that it may write, out.

use std::collections::BTreeSet;

use crate::flow::{Flow, Origin};
use crate::ir::{Callee, Expr, Stmt, StmtKind};
use crate::pair::Kernel;

/// By their positions.
pub fn written_inputs(kernel: &Kernel) -> BTreeSet<usize> {
    let input = |origin| match origin {
        Origin::Input(at) | Origin::Rows(at) => Some(at),
        _ => None,
    };
    let (flow, mut origins) = (Flow::with_inputs(kernel, &|_| false), BTreeSet::new());
    kernel.walk(&mut |stmt| origins.extend(destinations(stmt).into_iter().flat_map(|to| flow.origins(to))));
    origins.into_iter().filter_map(input).collect()
}

/// The addresses that a statement may write through, without the statements in it.
pub fn destinations(stmt: &Stmt) -> Vec<&Expr> {
    match &stmt.kind {
        StmtKind::Store { address: to, .. } | StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => {
            vec![to]
        }
        StmtKind::Call { callee: Callee::External(_), args, .. } => args.iter().collect(),
        _ => Vec::new(),
    }
}
