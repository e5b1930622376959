//! The body of a function that calls `alloca` in; the same, freeing those blocks as it returns, out.
//!
//! Of the blocks that one call in a loop gives, only the last is freed. Those of a parallel construct are not, and
//! neither are any in a function that spawns, which still has its implicit sync to come.

use super::Lower;
use crate::ir::edit::{self, declare};
use crate::ir::{Block, Construct, Expr, Loc, Stmt, StmtKind, Ty, VarId, holds};

impl Lower<'_> {
    /// Declares the register that will remember the block of the next allocation.
    pub(super) fn announce_alloca(&mut self, loc: &Loc) {
        let holder = self.temporary(Ty::Pointer, loc);
        self.frame.stacked.push(holder);
    }

    pub(super) fn free_at_exits(&mut self, body: &mut Block, holders: &[VarId]) {
        let spawns =
            |stmt: &Stmt| matches!(&stmt.kind, StmtKind::Parallel(it, _) if it.has(&Construct::CilkSpawn));
        if holders.is_empty() || holds(body, &spawns) {
            return;
        }
        let (mut start, mut frees) = (Block::new(), Block::new());
        for &holder in holders {
            let declares = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Declare(var, _) if var == holder);
            let is_parallel =
                |stmt: &Stmt| matches!(&stmt.kind, StmtKind::Parallel(_, inner) if holds(inner, &declares));
            if holds(body, &is_parallel) {
                continue;
            }
            let loc = self.program.var(holder).loc.clone();
            let set = |value| Stmt::new(StmtKind::Assign(holder, value), &loc);
            edit::splice(body, &mut |stmt, block| match stmt.kind {
                StmtKind::Allocate { result, .. } if let Some(at) = block.iter().rposition(declares) => {
                    block.remove(at);
                    block.extend([stmt, set(self.program.mention(result, &loc))]);
                }
                _ => block.push(stmt),
            });
            // It is null on the paths that allocate nothing.
            start.extend([declare(&self.program, holder), set(Expr::int(0, Ty::Pointer, &loc))]);
            frees.push(Stmt::new(StmtKind::Free(self.program.mention(holder, &loc)), &loc));
        }
        edit::splice(body, &mut |mut stmt, block| {
            if let StmtKind::Return(value) = &mut stmt.kind {
                if let Some(value) = value.as_mut().filter(|value| value.loads()) {
                    *value = edit::keep(&mut self.program, value.clone(), block);
                }
                block.extend(frees.iter().cloned());
            }
            block.push(stmt);
        });
        if !body.last().is_some_and(Stmt::is_jump) {
            body.append(&mut frees);
        }
        body.splice(0..0, start);
    }
}
