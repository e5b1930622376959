//! A subject in; the facts about each variable that it uses but does not declare, out.
//!
//! These *outer* variables are the globals and statics, and for a region the locals of the function around
//! it. Whether one becomes an input, an output or a private constant is decided in `plan`, from these facts.

use std::collections::{BTreeMap, BTreeSet};

use super::known;
use super::reads::is_read;
use crate::ir::{Block, Expr, ExprKind, FunctionId, Program, StmtKind, Storage, Ty, Uses, VarId};
use crate::kernel::program::{main, static_inits};
use crate::kernel::subject::Subject;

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
    /// It is `local`, and points to a block that starts as zeros and lasts from one run of the region to the next.
    pub zeroed_once: bool,
    /// The region computes it again.
    pub replayed: bool,
    /// It is at file scope or `local`, so the other program's variable of its name is its counterpart.
    pub shareable: bool,
    /// What gives it its value on entry, without its declaration.
    pub init: Block,
}

/// The outer variables that the subject uses, and those that the other program might use.
pub fn survey(subject: &Subject) -> Vec<Outer> {
    let program = subject.program();
    let known = subject.host.map(|host| known::locals(subject, host)).unwrap_or_default();
    let mut inits = static_inits(program);
    inits.extend(known.clone());
    let starts = subject.starts();
    let (inside, outside) = (closure(program, subject.entry, &inits), around(subject, &starts));
    let locals = locals(subject, &outside);
    let has_main = main(program).is_some();
    let survey = Survey {
        subject,
        starts,
        has_main,
        inside,
        outside,
        locals,
        known: known.into_keys().collect(),
        inits,
    };
    let is_outer =
        |var: &VarId| program.var(*var).storage != Storage::Automatic || survey.locals.contains(var);
    let matters = |var: &VarId| survey.inside.mentions(*var) || !program.var(*var).temporary;
    (0..program.vars.len() as u32)
        .map(VarId)
        .filter(is_outer)
        .filter(matters)
        .map(|var| survey.outer(var))
        .collect()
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

struct Survey<'a> {
    subject: &'a Subject,
    starts: Vec<FunctionId>,
    has_main: bool,
    inside: Uses,
    outside: Uses,
    locals: BTreeSet<VarId>,
    /// The locals that have an entry in `inits`.
    known: BTreeSet<VarId>,
    inits: BTreeMap<VarId, Block>,
}

impl Survey<'_> {
    fn outer(&self, var: VarId) -> Outer {
        let Survey { subject, inside, outside, .. } = self;
        let (program, unit) = (subject.program(), &subject.unit);
        let (local, exported) = (self.locals.contains(&var), unit.globals.get(&var).copied());
        let (constant, replayed) = (unit.constants.contains(&var), subject.replayed.contains(&var));
        let scalar = program.var(var).declared.scalar().is_some() || program.var(var).ty() != Ty::Pointer;
        let stored = inside.stored.contains(&var);
        let is_set = subject.host.is_some_and(|host| program.function(host).params.contains(&var))
            || unit.unbound.contains(&var)
            || (outside.changes(var) && (program.var(var).storage == Storage::Automatic || !constant));
        let is_seen = || outside.escaped.contains(&var) || (outside.reads(var) && self.is_read_after(var));
        let is_fixed = self.inits.contains_key(&var) && (self.has_main || constant);
        // What the region computes again has nothing to do with the code around it.
        let linked = !replayed;
        Outer {
            var,
            used: inside.mentions(var),
            stored,
            changed: stored || (inside.changes(var) && !constant),
            listed: inside.listed.contains(&var),
            counter: inside.counters.contains(&var),
            incoming: inside.reads(var)
                && (!scalar || !stored || is_read(program, var, subject.entry, true, None)),
            set_outside: linked && is_set && !self.known.contains(&var),
            observed: linked && is_seen(),
            carried: linked && inside.changes(var) && inside.reads(var) && self.is_read_after(var),
            open: linked && exported == Some(true) && !is_fixed,
            constant,
            local,
            zeroed_once: self.known.contains(&var) && known::is_zeroed_once(subject, &self.inits[&var]),
            replayed,
            shareable: linked && (local || exported.is_some()),
            init: self.inits.get(&var).cloned().unwrap_or_default(),
        }
    }

    /// Whether any code in the file may read what the subject leaves in the variable.
    fn is_read_after(&self, var: VarId) -> bool {
        let (program, entry) = (self.subject.program(), self.subject.entry);
        match self.subject.host.filter(|_| program.var(var).storage == Storage::Automatic) {
            Some(host) => is_read(program, var, host, false, Some(entry)),
            None => self.starts.iter().any(|&start| {
                // With no `main`, a function that does not call the subject can be called after it.
                let apart = !self.has_main && !program.reachable(start).contains(&entry);
                start != entry && is_read(program, var, start, apart, Some(entry))
            }),
        }
    }
}

/// The variables of the function around a region.
fn locals(subject: &Subject, outside: &Uses) -> BTreeSet<VarId> {
    let Some(host) = subject.host.map(|host| subject.program().function(host)) else {
        return BTreeSet::new();
    };
    let (around, own) = (Uses::of(&host.body), Uses::of(&subject.function().body));
    let mut locals = around.mentioned();
    locals.retain(|var| !subject.unit.globals.contains_key(var));
    locals.extend(around.declared.iter().chain(&host.params).chain(&subject.unit.unbound));
    locals.extend(own.declared.iter().filter(|&&var| outside.mentions(var)));
    locals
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
