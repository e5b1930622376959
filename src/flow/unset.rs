//! The registers that a function may read before it has set them.

use std::collections::BTreeSet;

use crate::ir::{Block, Home, Program, Stmt, StmtKind, VarId, walk};

/// Errs towards listing a register, so the listed ones need a check at run time and the others need none.
pub fn maybe_unset(program: &Program, body: &Block) -> BTreeSet<VarId> {
    let mut pass = Pass { program, declared: BTreeSet::new(), found: BTreeSet::new() };
    walk(body, &mut |stmt| pass.declared.extend(pass.declares(stmt)));
    pass.block(body, &mut BTreeSet::new());
    pass.found
}

struct Pass<'a> {
    program: &'a Program,
    declared: BTreeSet<VarId>,
    found: BTreeSet<VarId>,
}

impl Pass<'_> {
    fn declares(&self, stmt: &Stmt) -> Option<VarId> {
        let StmtKind::Declare(var, _) = stmt.kind else { return None };
        matches!(self.program.var(var).home, Home::Register(_)).then_some(var)
    }

    fn block(&mut self, block: &Block, unset: &mut BTreeSet<VarId>) {
        for stmt in block {
            self.statement(stmt, unset);
        }
    }

    fn statement(&mut self, stmt: &Stmt, unset: &mut BTreeSet<VarId>) {
        if let StmtKind::Loop(repeat) = &stmt.kind {
            self.block(&repeat.init, unset);
        }
        for expr in stmt.exprs() {
            expr.walk(&mut |e| self.found.extend(e.as_var().filter(|var| unset.contains(var))));
        }
        unset.extend(self.declares(stmt));
        if let Some(var) = stmt.assigned() {
            unset.remove(&var);
        }
        match &stmt.kind {
            StmtKind::If(_, yes, no) => {
                let mut other = unset.clone();
                self.block(yes, unset);
                self.block(no, &mut other);
                unset.append(&mut other);
            }
            StmtKind::Loop(repeat) => {
                // A jump into the body brings what is unset there to the whole loop.
                let mut entered = false;
                walk(&repeat.body, &mut |inner| entered |= matches!(inner.kind, StmtKind::Label(_)));
                if entered {
                    unset.clone_from(&self.declared);
                    repeat
                        .condition
                        .walk(&mut |e| self.found.extend(e.as_var().filter(|v| unset.contains(v))));
                }
                // `continue` can skip any of the body, so the step starts from what the body starts from.
                self.block(&repeat.body, &mut unset.clone());
                self.block(&repeat.step, &mut unset.clone());
            }
            StmtKind::Parallel(_, body) => self.block(body, unset),
            StmtKind::Label(_) => unset.clone_from(&self.declared),
            StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Goto(_)
            | StmtKind::Return(_)
            | StmtKind::Exit(_) => {
                unset.clear();
            }
            _ => {}
        }
    }
}
