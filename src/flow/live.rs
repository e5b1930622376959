//! Which registers may be read before they are next set.
//!
//! Parallel constructs are taken in their serial order, and a clause that copies a register's value reads it.

use std::collections::{BTreeSet, HashMap};

use crate::ir::{Clause, Home, LabelId, Loop, Program, Sharing, Stmt, StmtKind, Uses, VarId};
use crate::pair::Kernel;

pub type Registers = BTreeSet<VarId>;

/// Statements are known by their addresses, so they must stay where they are.
#[derive(Default)]
pub struct Liveness {
    /// Live where a body begins.
    pub on_entry: Registers,
    /// Live just after they are declared.
    newborn: Registers,
    inside: HashMap<*const Stmt, Registers>,
    after: HashMap<*const Stmt, Registers>,
    labels: HashMap<LabelId, Registers>,
    grew: bool,
}

/// The registers that `body` declares, and may read before it has set them. The others need no check at run time.
pub fn maybe_unset(program: &Program, body: &[Stmt]) -> Registers {
    let Liveness { mut newborn, on_entry, .. } = Liveness::of(body);
    // A jump can pass over a declaration.
    newborn.extend(&on_entry & &Uses::of(body).declared);
    newborn.retain(|&var| program.var(var).home != Home::Memory);
    newborn
}

/// The registers that an iteration of the loop may read before it has set them.
pub fn carried(repeat: &Loop) -> Registers {
    let mut live = Liveness { grew: true, ..Liveness::default() };
    while std::mem::take(&mut live.grew) {
        let stepping = live.block(&repeat.step, Registers::new(), Exits { broken: &NONE, continued: &NONE });
        live.on_entry =
            live.block(&repeat.body, stepping.clone(), Exits { broken: &NONE, continued: &stepping });
    }
    repeat.condition.walk(&mut |e| live.on_entry.extend(e.as_var()));
    live.on_entry
}

/// What is live where `break` and `continue` lead.
#[derive(Clone, Copy)]
struct Exits<'a> {
    broken: &'a Registers,
    continued: &'a Registers,
}

static NONE: Registers = Registers::new();

impl Liveness {
    /// Of a body after which nothing is read.
    pub fn of(body: &[Stmt]) -> Liveness {
        let mut live = Liveness::default();
        live.add(body);
        live
    }

    pub fn of_kernel(kernel: &Kernel) -> Liveness {
        let mut live = Liveness::default();
        kernel.functions().for_each(|(_, function)| live.add(&function.body));
        live
    }

    /// Where an arm of an `if` begins, or the block of a parallel construct; or at each test of a loop.
    pub fn inside(&self, stmt: &Stmt) -> &Registers {
        self.inside.get(&std::ptr::from_ref(stmt)).unwrap_or(&NONE)
    }

    /// After an `if`, a parallel construct or a loop.
    pub fn after(&self, stmt: &Stmt) -> &Registers {
        self.after.get(&std::ptr::from_ref(stmt)).unwrap_or(&NONE)
    }

    pub fn at_label(&self, label: LabelId) -> &Registers {
        self.labels.get(&label).unwrap_or(&NONE)
    }

    fn add(&mut self, body: &[Stmt]) {
        self.grew = true;
        while std::mem::take(&mut self.grew) {
            let live = self.block(body, Registers::new(), Exits { broken: &NONE, continued: &NONE });
            self.on_entry.extend(live);
        }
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
                self.inside.insert(stmt, live.clone());
            }
            StmtKind::Loop(repeat) => {
                let stepping =
                    self.block(&repeat.step, self.inside(stmt).clone(), Exits { broken: &live, ..exits });
                let inner = Exits { broken: &live, continued: &stepping };
                let mut testing = self.block(&repeat.body, stepping.clone(), inner);
                if repeat.condition.as_int().is_none_or(|holds| holds == 0) {
                    testing.extend(&live);
                }
                read_by(stmt, &mut testing);
                self.grew |= testing != *self.inside(stmt);
                self.inside.insert(stmt, testing.clone());
                self.after.insert(stmt, live);
                return self.block(&repeat.init, testing, exits);
            }
            StmtKind::Parallel(directive, body) => {
                self.after.insert(stmt, live.clone());
                live = self.block(body, live, exits);
                self.inside.insert(stmt, live.clone());
                // Setting a private copy leaves the original as it is.
                live.extend(
                    directive
                        .listed(Sharing::Private)
                        .into_iter()
                        .filter(|var| self.after(stmt).contains(var)),
                );
                live.extend(directive.clauses.iter().filter(|clause| copies(clause)).flat_map(Clause::vars));
            }
            StmtKind::Label(label) => {
                self.grew |= live != *self.at_label(*label);
                self.labels.insert(*label, live.clone());
            }
            StmtKind::Goto(label) => live = self.at_label(*label).clone(),
            StmtKind::Break => live = exits.broken.clone(),
            StmtKind::Continue => live = exits.continued.clone(),
            StmtKind::Return(_) | StmtKind::Exit(_) => live.clear(),
            StmtKind::Declare(var, _) => self.newborn.extend(live.take(var)),
            _ => drop(stmt.assigned().map(|var| live.remove(&var))),
        }
        read_by(stmt, &mut live);
        live
    }
}

fn read_by(stmt: &Stmt, live: &mut Registers) {
    stmt.walk_exprs(&mut |e| live.extend(e.as_var()));
}

fn copies(clause: &Clause) -> bool {
    use Clause::*;
    matches!(clause, Share(Sharing::FirstPrivate | Sharing::CopyPrivate, _) | Linear(..) | Reduction(..))
}
