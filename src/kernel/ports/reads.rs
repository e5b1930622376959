//! Whether a program may read a value that one variable holds at some point, through calls and in memory too.

use std::collections::HashMap;

use crate::ir::{Callee, ExprKind, FunctionId, Program, Stmt, StmtKind, Uses, VarId};

/// Whether running `start` may read a value of `var` that it has on entry (if `initially`), or that a call
/// of `source` leaves in it.
pub fn is_read(
    program: &Program,
    var: VarId,
    start: FunctionId,
    initially: bool,
    source: Option<FunctionId>,
) -> bool {
    let calls = HashMap::new();
    let mut reach = Reach { program, var, source, calls, jumps: Jumps::default(), read: false };
    reach.call(start, initially);
    reach.read
}

/// A forward analysis whose state is whether the variable may still hold the value of interest.
struct Reach<'a> {
    program: &'a Program,
    var: VarId,
    source: Option<FunctionId>,
    calls: HashMap<(FunctionId, bool), bool>,
    jumps: Jumps,
    read: bool,
}

/// The state that has left by each kind of jump.
#[derive(Clone, Copy, Default)]
struct Jumps {
    breaks: bool,
    continues: bool,
    gotos: bool,
    returns: bool,
}

impl Reach<'_> {
    fn call(&mut self, id: FunctionId, held: bool) -> bool {
        if let Some(&after) = self.calls.get(&(id, held)) {
            return after;
        }
        self.calls.insert((id, held), true);
        let outer = std::mem::take(&mut self.jumps);
        let body = &self.program.function(id).body;
        let mut after = self.block(body, held);
        if self.jumps.gotos {
            after |= self.block(body, held);
        }
        after |= self.jumps.returns || self.source == Some(id);
        self.jumps = outer;
        self.calls.insert((id, held), after);
        after
    }

    fn block(&mut self, block: &[Stmt], held: bool) -> bool {
        block.iter().fold(held, |held, stmt| self.stmt(stmt, held))
    }

    fn stmt(&mut self, stmt: &Stmt, mut held: bool) -> bool {
        if let StmtKind::Loop(l) = &stmt.kind {
            held = self.block(&l.init, held);
        }
        self.own(stmt, held);
        let jump = match &stmt.kind {
            StmtKind::If(_, yes, no) => return self.block(yes, held) | self.block(no, held),
            StmtKind::Loop(_) => return self.repeat(stmt, held),
            // The block may write a private copy.
            StmtKind::Parallel(_, body) => return self.block(body, held) | held,
            StmtKind::Label(_) => return held | self.jumps.gotos,
            StmtKind::Declare(var, _) => return held && *var != self.var,
            StmtKind::Store { address, .. } => {
                let scalar = self.program.var(self.var).declared.scalar().is_some();
                return held && !(scalar && address.kind == ExprKind::Address(self.var));
            }
            StmtKind::Break => &mut self.jumps.breaks,
            StmtKind::Continue => &mut self.jumps.continues,
            StmtKind::Goto(_) => &mut self.jumps.gotos,
            StmtKind::Return(_) => &mut self.jumps.returns,
            kind => {
                match kind {
                    StmtKind::Call { callee: Callee::Function(id), .. } => held = self.call(*id, held),
                    StmtKind::Call { callee: Callee::Indirect(_), .. } => self.read |= held,
                    _ => {}
                }
                return held && stmt.assigned() != Some(self.var);
            }
        };
        *jump |= held;
        false
    }

    fn repeat(&mut self, stmt: &Stmt, mut held: bool) -> bool {
        let StmtKind::Loop(l) = &stmt.kind else { return held };
        let outer = self.jumps;
        (self.jumps.breaks, self.jumps.continues) = (false, false);
        loop {
            let after = self.block(&l.body, held) | self.jumps.continues;
            if !self.block(&l.step, after) || held {
                break;
            }
            held = true;
            self.own(stmt, held);
        }
        held |= self.jumps.breaks;
        (self.jumps.breaks, self.jumps.continues) = (outer.breaks, outer.continues);
        held
    }

    fn own(&mut self, stmt: &Stmt, held: bool) {
        if held && !self.read && stmt.exprs().iter().any(|expr| expr.mentions(self.var)) {
            self.read = Uses::own(stmt).reads(self.var);
        }
    }
}
