//! Which registers may be read before they are next set, around each branch and loop of a kernel.

use std::collections::{BTreeSet, HashMap};

use crate::ir::{LabelId, Stmt, StmtKind, VarId};
use crate::pair::Kernel;

pub type Registers = BTreeSet<VarId>;

/// Statements are known by their addresses, so the kernel must stay where it is.
#[derive(Default)]
pub struct Liveness {
    before: HashMap<*const Stmt, Registers>,
    after: HashMap<*const Stmt, Registers>,
    labels: HashMap<LabelId, Registers>,
    grew: bool,
}

/// What is live where `break` and `continue` lead.
#[derive(Clone, Copy)]
struct Exits<'a> {
    broken: &'a Registers,
    continued: &'a Registers,
}

static NONE: Registers = Registers::new();

impl Liveness {
    pub fn of(kernel: &Kernel) -> Liveness {
        let mut live = Liveness::default();
        for id in kernel.program.reachable(kernel.entry) {
            live.grew = true;
            while std::mem::take(&mut live.grew) {
                let exits = Exits { broken: &NONE, continued: &NONE };
                live.block(&kernel.program.function(id).body, Registers::new(), exits);
            }
        }
        live
    }

    /// Before an `if`, or at each test of a loop.
    pub fn before(&self, stmt: &Stmt) -> &Registers {
        self.before.get(&std::ptr::from_ref(stmt)).unwrap_or(&NONE)
    }

    /// After an `if` or a loop.
    pub fn after(&self, stmt: &Stmt) -> &Registers {
        self.after.get(&std::ptr::from_ref(stmt)).unwrap_or(&NONE)
    }

    pub fn at_label(&self, label: LabelId) -> &Registers {
        self.labels.get(&label).unwrap_or(&NONE)
    }

    fn block(&mut self, block: &[Stmt], after: Registers, exits: Exits) -> Registers {
        block.iter().rev().fold(after, |live, stmt| self.statement(stmt, live, exits))
    }

    fn statement(&mut self, stmt: &Stmt, mut live: Registers, exits: Exits) -> Registers {
        match &stmt.kind {
            StmtKind::If(_, yes, no) => {
                self.after.insert(stmt, live.clone());
                let mut other = self.block(no, live.clone(), exits);
                live = self.block(yes, live, exits);
                live.append(&mut other);
                self.before.insert(stmt, live.clone());
            }
            StmtKind::Loop(repeat) => {
                let stepping =
                    self.block(&repeat.step, self.before(stmt).clone(), Exits { broken: &live, ..exits });
                let inner = Exits { broken: &live, continued: &stepping };
                let mut testing = &self.block(&repeat.body, stepping.clone(), inner) | &live;
                read_by(stmt, &mut testing);
                self.grew |= testing != *self.before(stmt);
                self.before.insert(stmt, testing.clone());
                self.after.insert(stmt, live);
                return self.block(&repeat.init, testing, exits);
            }
            StmtKind::Parallel(_, body) => return self.block(body, live, exits),
            StmtKind::Label(label) => {
                self.grew |= live != *self.at_label(*label);
                self.labels.insert(*label, live.clone());
            }
            StmtKind::Goto(label) => live = self.at_label(*label).clone(),
            StmtKind::Break => live = exits.broken.clone(),
            StmtKind::Continue => live = exits.continued.clone(),
            StmtKind::Return(_) | StmtKind::Exit(_) => live.clear(),
            StmtKind::Declare(var, _) => drop(live.remove(var)),
            _ => drop(stmt.assigned().map(|var| live.remove(&var))),
        }
        read_by(stmt, &mut live);
        live
    }
}

fn read_by(stmt: &Stmt, live: &mut Registers) {
    for expr in stmt.exprs() {
        expr.walk(&mut |e| live.extend(e.as_var()));
    }
}
