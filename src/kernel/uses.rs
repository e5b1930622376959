//! Code in; which variables it reads, writes and hands out, out.
//!
//! [`Uses`] ignores the order of statements. [`is_read`] follows it, for one scalar at a time.

use std::collections::{BTreeSet, HashMap};

use crate::ir::{
    Callee, Clause, Expr, ExprKind, FunctionId, Program, Sharing, Stmt, StmtKind, Type, VarId, walk,
};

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

/// The extents in a type, those behind pointers too.
pub fn extents(ty: &Type) -> Vec<&Expr> {
    match ty {
        Type::Array(element, extent) => extent.iter().chain(extents(element)).collect(),
        Type::Pointer(target) => extents(target),
        _ => Vec::new(),
    }
}

/// Whether any statement, however deep, passes the test.
pub fn holds(block: &[Stmt], test: &impl Fn(&Stmt) -> bool) -> bool {
    block.iter().any(|stmt| test(stmt) || stmt.blocks().into_iter().any(|inner| holds(inner, test)))
}

pub fn calls(stmt: &Stmt, function: FunctionId) -> bool {
    matches!(stmt.kind, StmtKind::Call { callee: Callee::Function(id), .. } if id == function)
}

fn listed(clause: &Clause) -> Vec<VarId> {
    match clause {
        Clause::Share(Sharing::Shared, _) => Vec::new(),
        Clause::Share(_, vars) | Clause::Linear(vars, _) => vars.clone(),
        Clause::Reduction(_, list) | Clause::Depend(_, list) | Clause::Map(list) => {
            list.iter().filter(|item| item.part.is_none()).map(|item| item.var).collect()
        }
        _ => Vec::new(),
    }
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
            let mut uses = Uses::default();
            uses.add_own(stmt);
            self.read = uses.reads(self.var);
        }
    }
}
