//! Ways to visit and search a block, however deep. None of them enters a callee.

use super::{Expr, Stmt};

/// Visits every statement, outer before inner.
pub fn walk<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        for inner in stmt.blocks() {
            walk(inner, visit);
        }
    }
}

/// Visits every statement, inner before outer, so that a replacement is not visited again.
pub fn walk_mut(block: &mut [Stmt], visit: &mut impl FnMut(&mut Stmt)) {
    for stmt in block {
        for inner in stmt.blocks_mut() {
            walk_mut(inner, visit);
        }
        visit(stmt);
    }
}

/// Visits every node of every expression.
pub fn walk_exprs<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Expr)) {
    walk(block, &mut |stmt| stmt.walk_exprs(visit));
}

/// Whether any statement, however deep, passes the test.
pub fn holds(block: &[Stmt], test: &impl Fn(&Stmt) -> bool) -> bool {
    block.iter().any(|stmt| test(stmt) || stmt.blocks().into_iter().any(|inner| holds(inner, test)))
}
