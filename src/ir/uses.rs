//! Code in; which variables it reads, writes and hands out, out. The order of statements is ignored.

use std::collections::BTreeSet;

use super::{Callee, Clause, Expr, ExprKind, FunctionId, Program, Sharing, Stmt, StmtKind, VarId, walk};

#[derive(Clone, Default)]
pub struct Uses {
    pub read: BTreeSet<VarId>,
    /// Written by name.
    pub stored: BTreeSet<VarId>,
    /// Its address is passed on or kept, so it may be read or written through a pointer.
    pub escaped: BTreeSet<VarId>,
    /// Named as a whole in a clause other than `shared`.
    pub listed: BTreeSet<VarId>,
    pub declared: BTreeSet<VarId>,
    /// Stepped by a loop, whose condition tests it.
    pub counters: BTreeSet<VarId>,
    /// The functions that are called, or whose address is taken.
    pub functions: BTreeSet<FunctionId>,
}

impl Uses {
    pub fn of(block: &[Stmt]) -> Uses {
        let mut uses = Uses::default();
        uses.add(block);
        uses
    }

    /// Of the block and every function that it can reach.
    pub fn deep(program: &Program, block: &[Stmt]) -> Uses {
        let mut uses = Uses::of(block);
        let mut seen = BTreeSet::new();
        while let Some(&id) = uses.functions.difference(&seen).next() {
            seen.insert(id);
            uses.add(&program.function(id).body);
        }
        uses
    }

    /// Of a statement without the statements in it.
    pub fn own(stmt: &Stmt) -> Uses {
        let mut uses = Uses::default();
        uses.add_own(stmt);
        uses
    }

    pub fn add(&mut self, block: &[Stmt]) {
        walk(block, &mut |stmt| self.add_own(stmt));
    }

    /// Adds a statement without the statements in it.
    pub fn add_own(&mut self, stmt: &Stmt) {
        self.stored.extend(stmt.assigned());
        let mut rest = stmt.exprs();
        match &stmt.kind {
            StmtKind::Declare(var, _) => drop(self.declared.insert(*var)),
            StmtKind::Store { .. } | StmtKind::Fill { .. } => self.access(rest.remove(0), true),
            StmtKind::Aligned { .. } => self.access(rest.remove(0), false),
            StmtKind::Copy { .. } => {
                self.access(rest.remove(0), true);
                self.access(rest.remove(0), false);
            }
            StmtKind::Call { callee: Callee::Function(id), .. } => drop(self.functions.insert(*id)),
            StmtKind::Loop(l) => {
                self.counters
                    .extend(Uses::of(&l.step).stored.into_iter().filter(|&var| l.condition.mentions(var)));
            }
            StmtKind::Parallel(directive, _) => {
                for clause in &directive.clauses {
                    self.listed.extend(listed(clause));
                }
            }
            _ => {}
        }
        rest.into_iter().for_each(|expr| self.value(expr));
    }

    pub fn value(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Var(var) => drop(self.read.insert(*var)),
            ExprKind::Address(var) => drop(self.escaped.insert(*var)),
            ExprKind::Function(id) => drop(self.functions.insert(*id)),
            ExprKind::Load(address) => self.access(address, false),
            _ => expr.operands().into_iter().for_each(|operand| self.value(operand)),
        }
    }

    pub fn mentions(&self, var: VarId) -> bool {
        self.reads(var) || self.stored.contains(&var) || self.listed.contains(&var)
    }

    pub fn mentioned(&self) -> BTreeSet<VarId> {
        [&self.read, &self.stored, &self.escaped, &self.listed].into_iter().flatten().copied().collect()
    }

    /// What is mentioned, but declared elsewhere.
    pub fn outer(&self) -> BTreeSet<VarId> {
        &self.mentioned() - &self.declared
    }

    /// What is declared, or written by name.
    pub fn renewed(&self) -> BTreeSet<VarId> {
        &self.stored | &self.declared
    }

    pub fn reads(&self, var: VarId) -> bool {
        self.read.contains(&var) || self.escaped.contains(&var)
    }

    pub fn changes(&self, var: VarId) -> bool {
        self.stored.contains(&var) || self.escaped.contains(&var)
    }

    fn access(&mut self, address: &Expr, writes: bool) {
        match &address.kind {
            ExprKind::Address(var) if writes => drop(self.stored.insert(*var)),
            ExprKind::Address(var) => drop(self.read.insert(*var)),
            ExprKind::Index { base, index, stride } => {
                self.access(base, writes);
                self.value(index);
                self.value(stride);
            }
            _ => self.value(address),
        }
    }
}

fn listed(clause: &Clause) -> Vec<VarId> {
    match clause {
        Clause::Share(Sharing::Shared, _) => Vec::new(),
        Clause::Share(_, vars) | Clause::Linear(vars, _) => vars.clone(),
        Clause::Reduction(_, list) | Clause::Depend(_, list) | Clause::Map(_, list) => {
            list.iter().filter(|item| item.part.is_none()).map(|item| item.var).collect()
        }
        _ => Vec::new(),
    }
}
