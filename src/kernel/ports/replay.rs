//! Two regions in; the same, each beginning with the code that prepares its control, out.
//!
//! Code before a region often builds a table of tiles, or derives one integer from another. To take those as
//! free inputs would check runs that the program never makes. So where the code that sets them has no other
//! effect, the region runs it again, and they become private.

use std::collections::BTreeSet;

use super::outer::{self, Outer};
use crate::ir::{
    Block, Callee, Expr, ExprKind, FunctionId, Program, Stmt, StmtKind, Storage, Ty, Type, Uses, VarId, edit,
    holds, walk,
};
use crate::kernel::subject::{Approach, Subject};
use crate::options::Options;
use crate::verdict::{Finding, Result, Stop};

pub fn replay(options: &Options, subjects: &mut [Subject; 2]) -> Result<()> {
    let Some(hosts) = subjects[0].host.zip(subjects[1].host) else { return Ok(()) };
    let surveys = subjects.each_ref().map(outer::survey);
    let names = [0, 1].map(|side| {
        let used = surveys[side].iter().filter(|outer| outer.used);
        used.map(|outer| subjects[side].unit.program.var(outer.var).name.clone()).collect::<BTreeSet<_>>()
    });
    for (side, host) in [hosts.0, hosts.1].into_iter().enumerate() {
        let subject = &mut subjects[side];
        let program = &subject.unit.program;
        let is_integer = |var: VarId| program.var(var).declared.scalar().is_some_and(Ty::is_integer);
        let is_given = |var: VarId| options.gives_size(&program.var(var).name);
        let is_own = |var: VarId| !names[1 - side].contains(&program.var(var).name);
        let is_free = |outer: &&Outer| {
            let derived = is_integer(outer.var) && (outer.set_outside || !outer.incoming) && !outer.stored;
            let scalar = program.var(outer.var).declared.scalar().is_some_and(|ty| ty != Ty::Pointer);
            let own = is_own(outer.var) && (side == 1 || scalar);
            !is_given(outer.var) && (derived || own || (!outer.used && scalar))
        };
        let pinned =
            surveys[side].iter().filter(|outer| !is_free(outer) && (outer.used || !is_own(outer.var)));
        let pinned = pinned.filter(|outer| outer.incoming || !outer.used).map(|outer| outer.var).collect();
        let path = Path::to(subject, host, pinned);
        let mut replayed = BTreeSet::new();
        for outer in surveys[side].iter().filter(is_free).filter(|outer| outer.incoming && outer.set_outside)
        {
            match path.slice(outer.var) {
                Some(vars) => replayed.extend(vars),
                None if is_integer(outer.var) || !is_table(program, host, outer.var) => {}
                None => return Err(out_of_reach(program, outer.var)),
            }
        }
        let prologue = path.code(&replayed);
        let Subject { unit, entry, .. } = subject;
        unit.program.function_mut(*entry).body.splice(0..0, prologue);
        subject.replayed = replayed;
    }
    Ok(())
}

fn out_of_reach(program: &Program, table: VarId) -> Stop {
    let var = program.var(table);
    let message =
        format!("`{}` is prepared outside the region, by code that cannot be run with it", var.name);
    let advice = "move the code that fills it into the region";
    Finding::new("outside", message).at(&var.loc).note(advice).undecided()
}

/// Whether it is an array of integers that the program itself fills.
fn is_table(program: &Program, host: FunctionId, var: VarId) -> bool {
    let element = match &program.var(var).declared {
        Type::Pointer(target) => target.dimensions().1,
        ty => ty.dimensions().1,
    };
    !program.function(host).params.contains(&var) && !element.scalar().is_some_and(Ty::is_floating)
}

/// The statements that run on the way from the start of the host to the region.
struct Path<'a> {
    program: &'a Program,
    steps: Vec<Step>,
    /// What must keep the value that it is given: shared inputs, and what changes off the path.
    pinned: BTreeSet<VarId>,
    /// What the loops around the region change.
    varying: BTreeSet<VarId>,
}

struct Step {
    stmt: Stmt,
    reads: BTreeSet<VarId>,
    /// A pointer counts as changed when what it points to may be.
    changes: BTreeSet<VarId>,
    /// What the statement changed before its stores to shared inputs were taken out.
    dropped: BTreeSet<VarId>,
    /// It has no effect but on `changes`.
    is_plain: bool,
}

impl<'a> Path<'a> {
    fn to(subject: &'a Subject, host: FunctionId, mut pinned: BTreeSet<VarId>) -> Path<'a> {
        let program = &subject.unit.program;
        let function = program.function(host);
        let (mut steps, mut varying) = (Vec::new(), BTreeSet::new());
        for step in subject.approach() {
            match step {
                Approach::Before(stmt) => steps.push(Step::of(program, stmt.clone())),
                Approach::Around(repeat) => {
                    varying.extend(Step::of(program, repeat.clone()).changes);
                    varying.extend(Uses::of(repeat.as_block()).counters);
                }
            }
        }
        pinned.extend(function.params.iter().chain(&subject.unit.unbound));
        if function.name != "main" {
            let statics = (0..program.vars.len() as u32).map(VarId);
            pinned.extend(statics.filter(|&var| program.var(var).storage != Storage::Automatic));
        }
        // One loop may fill both the data and a table.
        for step in steps.iter_mut().filter(|step| !step.changes.is_subset(&pinned)) {
            let mut block = vec![step.stmt.clone()];
            let fills = |stmt: &Stmt| match &stmt.kind {
                StmtKind::Store { address, .. } => root(address).is_some_and(|var| pinned.contains(&var)),
                _ => false,
            };
            edit::remove(&mut block, &fills);
            if let Some(rest) = block.pop().map(|stmt| Step::of(program, stmt)) {
                let dropped = step.changes.difference(&rest.changes).copied().collect();
                *step = Step { dropped, ..rest };
            }
        }
        Path { program, steps, pinned, varying }
    }

    /// The variables that must be computed again to get `seed`, if they all can be.
    fn slice(&self, seed: VarId) -> Option<BTreeSet<VarId>> {
        let (mut vars, mut pending) = (BTreeSet::new(), vec![seed]);
        while let Some(var) = pending.pop() {
            if !vars.insert(var) {
                continue;
            }
            if self.pinned.contains(&var) || self.varying.contains(&var) {
                return None;
            }
            for (at, step) in self.steps.iter().enumerate().filter(|(_, step)| step.changes.contains(&var)) {
                let changes_later = |var: &&VarId| {
                    self.varying.contains(var)
                        || self.steps[at..]
                            .iter()
                            .any(|later| later.changes.contains(var) || later.dropped.contains(var))
                };
                let is_temporary = |var: &&VarId| self.program.var(**var).temporary;
                let is_table =
                    |var: &&VarId| self.program.var(**var).ty() == Ty::Pointer && !self.pinned.contains(var);
                let needed =
                    step.reads.iter().filter(|var| changes_later(var) || is_temporary(var) || is_table(var));
                step.is_plain.then(|| pending.extend(needed.chain(&step.changes)))?;
            }
        }
        self.steps.iter().any(|step| step.changes.contains(&seed)).then_some(vars)
    }

    fn code(&self, vars: &BTreeSet<VarId>) -> Block {
        self.steps
            .iter()
            .filter(|step| !step.changes.is_disjoint(vars))
            .map(|step| step.stmt.clone())
            .collect()
    }
}

impl Step {
    fn of(program: &Program, stmt: Stmt) -> Step {
        let block = stmt.as_block();
        let uses = Uses::deep(program, block);
        let mut changes: BTreeSet<VarId> = uses.stored.union(&uses.escaped).copied().collect();
        let mut is_plain = !holds(block, &|stmt| {
            matches!(stmt.kind, StmtKind::Return(_) | StmtKind::Goto(_) | StmtKind::Label(_))
        });
        let mut own = uses.declared.clone();
        let mut visit = |stmt: &Stmt| match &stmt.kind {
            StmtKind::Store { address: to, .. } | StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => {
                changes.extend(root(to))
            }
            StmtKind::Call { callee, args, .. } => {
                is_plain &= matches!(callee, Callee::Function(_));
                changes.extend(args.iter().filter(|arg| arg.ty == Ty::Pointer).filter_map(root));
            }
            StmtKind::Assign(_, value) if value.ty == Ty::Pointer => changes.extend(root(value)),
            // A counter that its loop starts afresh carries nothing in or out.
            StmtKind::Loop(l) => own.extend(Uses::of(&l.init).stored.intersection(&uses.counters)),
            StmtKind::Unsupported(_) => is_plain = false,
            _ => {}
        };
        walk(block, &mut visit);
        uses.functions.iter().for_each(|&id| walk(&program.function(id).body, &mut visit));
        own.extend(uses.functions.iter().flat_map(|&id| &program.function(id).params));
        let reads =
            uses.mentioned().into_iter().filter(|&var| uses.reads(var) && !own.contains(&var)).collect();
        Step { reads, changes: &changes - &own, dropped: BTreeSet::new(), is_plain, stmt }
    }
}

/// The variable that names the object at an address, or holds a pointer to it.
fn root(address: &Expr) -> Option<VarId> {
    match &address.root().kind {
        ExprKind::Var(var) | ExprKind::Address(var) => Some(*var),
        ExprKind::Load(holder) => root(holder),
        _ => None,
    }
}
