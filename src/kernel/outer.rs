//! A subject in; the facts about each variable that it uses but does not declare, out.
//!
//! These *outer* variables are the globals and statics, and for a region the locals of the function around
//! it. Whether one becomes an input, an output or a private constant is decided in `ports`, from these facts.

use std::collections::{BTreeMap, BTreeSet};

use super::Subject;
use super::choose::main;
use super::reads::{self, calls};
use crate::ir::{
    Block, Expr, ExprKind, FunctionId, Program, Stmt, StmtKind, Storage, Ty, Uses, VarId, holds,
};

#[derive(Clone)]
pub struct Outer {
    pub var: VarId,
    /// The subject mentions it.
    pub used: bool,
    /// The subject writes it by name.
    pub stored: bool,
    /// The subject writes it or hands out its address.
    pub changed: bool,
    pub listed: bool,
    pub counter: bool,
    /// The subject may read the value that it has on entry.
    pub incoming: bool,
    /// Code in the file gives it a value that `init` does not tell.
    pub set_outside: bool,
    /// Code in the file may read what the subject leaves in it.
    pub observed: bool,
    /// Other code, or the subject when it runs again, may read what the subject leaves in it.
    pub carried: bool,
    /// Code that we do not have can name it.
    pub open: bool,
    pub constant: bool,
    /// The function around the region declares it.
    pub local: bool,
    /// The region computes it again.
    pub replayed: bool,
    /// It is at file scope or `local`, so the other program's variable of its name is its counterpart.
    pub shareable: bool,
    /// What gives it its value on entry, without its declaration.
    pub init: Block,
}

/// The outer variables that the subject uses, and those that the other program might use.
pub fn survey(subject: &Subject) -> Vec<Outer> {
    let (program, entry) = (&subject.unit.program, subject.entry);
    let mut inits = static_inits(program);
    let mut known = subject.host.map(|host| known_locals(subject, host)).unwrap_or_default();
    known.retain(|var, _| !subject.replayed.contains(var));
    inits.extend(known.clone());
    let inside = closure(program, entry, &inits);
    let (roots, has_main) = (subject.starts(), main(program).is_some());
    let outside = around(subject, &roots);
    let mut locals = BTreeSet::new();
    if let Some(host) = subject.host.map(|host| program.function(host)) {
        let around = Uses::of(&host.body);
        locals.extend(around.declared.iter().chain(&host.params).chain(&subject.unit.unbound));
        let own = Uses::of(&program.function(entry).body);
        locals.extend(own.declared.iter().filter(|&&var| outside.mentions(var)));
        locals.extend(around.mentioned().into_iter().filter(|var| !subject.unit.globals.contains_key(var)));
    }
    let is_outer = |var: &VarId| program.var(*var).storage != Storage::Automatic || locals.contains(var);
    let describe = |var: VarId| {
        let (local, exported) = (locals.contains(&var), subject.unit.globals.get(&var).copied());
        let automatic = program.var(var).storage == Storage::Automatic;
        let constant = subject.unit.constants.contains(&var);
        let scalar = program.var(var).declared.scalar().is_some() || program.var(var).ty() != Ty::Pointer;
        let parameter = subject.host.is_some_and(|host| program.function(host).params.contains(&var));
        let read_after = || match subject.host.filter(|_| automatic) {
            Some(host) => reads::is_read(program, var, host, false, Some(entry)),
            None => roots.iter().any(|&root| {
                let apart = !has_main && !program.reachable(root).contains(&entry);
                root != entry && reads::is_read(program, var, root, apart, Some(entry))
            }),
        };
        let set = parameter
            || subject.unit.unbound.contains(&var)
            || (outside.changes(var) && (automatic || !constant));
        Outer {
            var,
            used: inside.mentions(var),
            stored: inside.stored.contains(&var),
            changed: inside.stored.contains(&var) || (inside.changes(var) && !constant),
            listed: inside.listed.contains(&var),
            counter: inside.counters.contains(&var),
            incoming: inside.reads(var)
                && (!scalar
                    || !inside.stored.contains(&var)
                    || reads::is_read(program, var, entry, true, None)),
            set_outside: set && !known.contains_key(&var),
            observed: outside.escaped.contains(&var) || (outside.reads(var) && read_after()),
            carried: inside.changes(var) && inside.reads(var) && read_after(),
            open: exported == Some(true) && (!inits.contains_key(&var) || !(has_main || constant)),
            constant,
            local,
            replayed: false,
            shareable: local || exported.is_some(),
            init: inits.get(&var).cloned().unwrap_or_default(),
        }
    };
    let describe = |var: VarId| match subject.replayed.contains(&var) {
        true => Outer {
            set_outside: false,
            observed: false,
            carried: false,
            open: false,
            shareable: false,
            replayed: true,
            ..describe(var)
        },
        false => describe(var),
    };
    let worth = |var: &VarId| inside.mentions(*var) || !program.var(*var).temporary;
    (0..program.vars.len() as u32).map(VarId).filter(is_outer).filter(worth).map(describe).collect()
}

/// What initialises each variable of static storage.
pub fn static_inits(program: &Program) -> BTreeMap<VarId, Block> {
    let mut inits = BTreeMap::<VarId, Block>::new();
    let mut pending = Vec::new();
    let is_static = |var: &VarId| program.var(*var).storage != Storage::Automatic;
    for stmt in &program.statics {
        if matches!(&stmt.kind, StmtKind::Declare(var, _) if is_static(var)) {
            continue;
        }
        pending.push(stmt.clone());
        if let Some(owner) = Uses::of(std::slice::from_ref(stmt)).stored.into_iter().find(is_static) {
            inits.entry(owner).or_default().append(&mut pending);
        }
    }
    inits
}

impl Outer {
    /// Whether the program gives it a value other than the zeros of static storage.
    pub fn has_initialiser(&self) -> bool {
        self.init
            .iter()
            .any(|stmt| self.constant || self.local || !matches!(stmt.kind, StmtKind::Fill { .. }))
    }

    /// The value on entry of a scalar, if it is known.
    pub fn value(&self) -> Option<&Expr> {
        match &self.init.last().filter(|_| !self.set_outside)?.kind {
            StmtKind::Assign(_, value) => Some(value),
            StmtKind::Store { address, value } if address.kind == ExprKind::Address(self.var) => Some(value),
            _ => None,
        }
    }
}

/// The uses of the code that runs around the subject.
fn around(subject: &Subject, roots: &[FunctionId]) -> Uses {
    let program = &subject.unit.program;
    let mut uses = Uses::of(&program.statics);
    uses.stored.clear();
    uses.functions.extend(roots.iter().chain(&subject.host));
    let mut seen: BTreeSet<FunctionId> = subject.rivals.iter().copied().chain([subject.entry]).collect();
    while let Some(&id) = uses.functions.difference(&seen).next() {
        seen.insert(id);
        uses.add(&program.function(id).body);
    }
    uses
}

/// The uses of the entry, of what it reaches, and of the types and initialisers of what those mention.
fn closure(program: &Program, entry: FunctionId, inits: &BTreeMap<VarId, Block>) -> Uses {
    let mut uses = Uses::of(&program.function(entry).body);
    uses.read.extend(&program.function(entry).params);
    let (mut vars, mut functions) = (BTreeSet::new(), BTreeSet::from([entry]));
    loop {
        let new_functions: Vec<_> = uses.functions.difference(&functions).copied().collect();
        let new_vars: Vec<_> = uses.mentioned().difference(&vars).copied().collect();
        if new_functions.is_empty() && new_vars.is_empty() {
            return uses;
        }
        for id in new_functions {
            functions.insert(id);
            uses.add(&program.function(id).body);
        }
        for var in new_vars {
            vars.insert(var);
            program.var(var).declared.extents().into_iter().for_each(|extent| uses.value(extent));
            let init = Uses::of(inits.get(&var).map_or(&[], Vec::as_slice));
            uses.read.extend(init.read);
            uses.escaped.extend(init.escaped);
            uses.functions.extend(init.functions);
        }
    }
}

/// The locals whose value at the region follows from the straight-line code before it: constants, tables,
/// and expressions of variables that have not changed since.
fn known_locals(subject: &Subject, host: FunctionId) -> BTreeMap<VarId, Block> {
    let program = &subject.unit.program;
    let everywhere = Uses::of(&program.function(host).body);
    let mut known = Known { program, inits: BTreeMap::new() };
    let mut block = Some(&program.function(host).body);
    while let Some(statements) = block.take() {
        let leads = |block: &[Stmt]| holds(block, &|stmt| calls(stmt, subject.entry));
        for stmt in statements {
            if !leads(std::slice::from_ref(stmt)) {
                known.pass(stmt);
                continue;
            }
            if matches!(stmt.kind, StmtKind::Loop(_)) {
                known.forget(stmt);
            }
            block = stmt.blocks().into_iter().find(|inner| leads(inner));
            break;
        }
    }
    let keep = |var: &VarId, init: &mut Block| {
        let allocated = init.iter().any(|stmt| matches!(stmt.kind, StmtKind::Allocate { .. }));
        let constant = subject.unit.constants.contains(var) && !allocated;
        let shared = everywhere.escaped.contains(var) || (allocated && is_used_around(subject, host, *var));
        !init.is_empty() && (constant || !shared)
    };
    known.inits.retain(keep);
    known.inits
}

/// Whether the code around the region does more with a pointer than test it and free it.
fn is_used_around(subject: &Subject, host: FunctionId, pointer: VarId) -> bool {
    let program = &subject.unit.program;
    let uses = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Free(_) => false,
        StmtKind::If(test, ..) if !test.loads() => false,
        _ => stmt.exprs().iter().any(|expr| expr.mentions(pointer)),
    };
    let mut around = program.reachable(host).into_iter().filter(|&id| id != subject.entry);
    around.any(|id| holds(&program.function(id).body, &uses))
}

struct Known<'a> {
    program: &'a Program,
    inits: BTreeMap<VarId, Block>,
}

impl Known<'_> {
    fn pass(&mut self, stmt: &Stmt) {
        let plain = stmt.exprs().iter().all(|expr| !expr.any(&loads_a_cell));
        let uses = Uses::of(std::slice::from_ref(stmt));
        // A temporary that holds the result of a call has no name to be an input by.
        let is_nameless =
            |var: &VarId| self.program.var(*var).temporary && self.inits.get(var).is_none_or(Vec::is_empty);
        let plain = plain && !uses.read.iter().any(is_nameless);
        let target = uses.stored.first().copied().filter(|&var| plain && !uses.reads(var));
        let target = target.filter(|&var| self.program.var(var).storage == Storage::Automatic);
        let earlier = target.and_then(|var| self.inits.remove(&var));
        match (&stmt.kind, target) {
            (StmtKind::Declare(var, _), _) => drop(self.inits.insert(*var, Vec::new())),
            (StmtKind::Assign(..) | StmtKind::Allocate { .. }, Some(var)) => {
                self.invalidate(|changed| changed == var);
                // The lowering passes a new block through a temporary.
                let through = uses.read.first().filter(|&&from| self.program.var(from).temporary);
                let mut allocation =
                    through.and_then(|from| self.inits.get(from)).and_then(|init| init.last()).cloned();
                let init = match (&mut allocation, &stmt.kind) {
                    (
                        Some(Stmt { kind: StmtKind::Allocate { result, .. }, .. }),
                        StmtKind::Assign(_, value),
                    ) if value.as_var().is_some() => {
                        *result = var;
                        allocation
                    }
                    _ => Some(stmt.clone()),
                };
                self.inits.insert(var, init.into_iter().collect());
            }
            (StmtKind::Store { .. } | StmtKind::Fill { .. }, Some(var)) if earlier.is_some() => {
                self.invalidate(|changed| changed == var);
                self.inits.insert(var, earlier.into_iter().flatten().chain([stmt.clone()]).collect());
            }
            _ => self.forget(stmt),
        }
    }

    fn forget(&mut self, stmt: &Stmt) {
        let block = std::slice::from_ref(stmt);
        let uses = Uses::deep(self.program, block);
        let entered = holds(block, &|stmt| matches!(stmt.kind, StmtKind::Label(_)));
        self.inits
            .retain(|var, _| !uses.stored.contains(var) && (!entered || self.program.var(*var).temporary));
        self.invalidate(|var| uses.changes(var));
    }

    fn invalidate(&mut self, changed: impl Fn(VarId) -> bool) {
        self.inits.retain(|_, init| !Uses::of(init).read.into_iter().any(&changed));
    }
}

fn loads_a_cell(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Load(address) if !matches!(address.kind, ExprKind::Address(_)))
}
