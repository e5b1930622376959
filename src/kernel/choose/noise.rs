//! A program in; a test for the statements that cannot affect its data, out.
//!
//! *Noise* is declarations, printing, timing, and variables that only those use. Everything else counts, so
//! an unknown function is never noise.

use std::collections::{BTreeSet, HashSet};

use crate::ir::{
    Callee, ExprKind, External, FunctionId, Loc, Program, Stmt, StmtKind, Storage, Ty, Uses, VarId, edit,
    holds, walk,
};
use crate::kernel::digest::is_code;
use crate::kernel::program::{all, main};

const HARMLESS: &[&str] = &[
    "printf",
    "fprintf",
    "puts",
    "fputs",
    "putchar",
    "fputc",
    "putc",
    "fflush",
    "fwrite",
    "perror",
    "omp_set_num_threads",
    "omp_set_dynamic",
    "omp_get_max_threads",
    "omp_get_num_procs",
];

const CLOCKS: &[&str] = &[
    "clock",
    "time",
    "times",
    "gettimeofday",
    "clock_gettime",
    "timespec_get",
    "getrusage",
    "omp_get_wtime",
];

pub struct Noise {
    /// Variables that hold times, or that nothing reads.
    idle: BTreeSet<VarId>,
    /// Functions that change nothing but their own variables.
    quiet: BTreeSet<FunctionId>,
    /// The statements that end `main`, by freeing memory and returning.
    ending: HashSet<Loc>,
}

impl Noise {
    pub fn of(program: &Program) -> Noise {
        let mut uses = Uses::of(&program.statics);
        program.functions.iter().for_each(|function| uses.add(&function.body));
        let unread = |&var: &VarId| !uses.reads(var) && program.var(var).storage == Storage::Automatic;
        let scalar = |&var: &VarId| program.var(var).declared.scalar().is_some();
        let mut idle = timed(program);
        idle.extend(uses.stored.iter().copied().filter(unread).filter(scalar));
        let mut noise = Noise { idle, quiet: BTreeSet::new(), ending: HashSet::new() };
        loop {
            noise.quiet = quiet(program, &noise.idle);
            let mut needed = Uses::default();
            for id in all(program).filter(|id| !noise.quiet.contains(id)) {
                noise.add_counting(&program.function(id).body, &mut needed);
            }
            let before = noise.idle.len();
            noise.idle.retain(|&var| !needed.reads(var));
            if noise.idle.len() == before {
                break;
            }
        }
        let last = main(program).into_iter().flat_map(|main| program.function(main).body.iter().rev());
        let ends = |stmt: &&Stmt| matches!(stmt.kind, StmtKind::Free(_) | StmtKind::Return(_));
        let last = last.filter(|stmt| noise.counts(stmt)).take_while(ends);
        noise.ending = last.map(|stmt| stmt.loc.clone()).collect();
        noise
    }

    pub fn counts(&self, stmt: &Stmt) -> bool {
        let kept = stmt.assigned().is_some_and(|var| !self.idle.contains(&var));
        let any = |block: &[Stmt]| block.iter().any(|stmt| self.counts(stmt));
        match &stmt.kind {
            StmtKind::Declare(..) | StmtKind::Marker(_) => false,
            StmtKind::Assign(..) => kept,
            StmtKind::Store { address: to, .. } | StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => {
                !matches!(to.root().kind, ExprKind::Address(var) if self.idle.contains(&var))
            }
            StmtKind::Call { callee: Callee::Function(id), .. } => kept || !self.quiet.contains(id),
            StmtKind::Call { callee: Callee::External(external), .. } => kept || !is_harmless(external),
            StmtKind::If(_, yes, no) => any(yes) || any(no),
            StmtKind::Loop(l) => {
                let acts = |stmt: &Stmt| self.counts(stmt) && !sets_a_scalar(stmt);
                let calls = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Call { .. });
                any(&l.body) || l.init.iter().chain(&l.step).any(acts) || !holds(&l.body, &calls)
            }
            StmtKind::Free(_) | StmtKind::Return(_) => !self.ending.contains(&stmt.loc),
            _ => true,
        }
    }

    /// Takes the clocks out of a function, with the messages that are not in a loop and show no data. Any other
    /// printing is a result, and stays for the engines to decline.
    pub fn drop_timing(&self, program: &mut Program, id: FunctionId) {
        let mut body = program.function(id).body.clone();
        let changed = Uses::deep(program, &body);
        let is_message = |stmt: &Stmt| {
            matches!(stmt.kind, StmtKind::Call { .. }) && !self.counts(stmt) && !sets_threads(stmt)
        };
        let is_timing = |stmt: &Stmt| {
            let uses = Uses::deep(program, stmt.as_block());
            uses.mentioned().iter().any(|var| self.idle.contains(var)) || ticks(stmt)
        };
        let repeats = |stmt: &Stmt| {
            matches!(stmt.kind, StmtKind::Loop(_))
                && holds(stmt.as_block(), &|stmt| is_message(stmt) && !is_timing(stmt))
        };
        if holds(&body, &is_message)
            && !holds(&body, &|stmt| repeats(stmt) || self.shows(program, stmt, &changed))
        {
            let is_kept =
                |stmt: &Stmt| !is_code(stmt) || self.counts(stmt) || holds(stmt.as_block(), &sets_threads);
            edit::remove(&mut body, &|stmt| !is_kept(stmt));
            program.function_mut(id).body = body;
        }
    }

    /// Whether the statement is a call that only prints, and may print data that some code has `changed`.
    pub fn shows(&self, program: &Program, stmt: &Stmt, changed: &Uses) -> bool {
        if !matches!(stmt.kind, StmtKind::Call { .. }) || self.counts(stmt) {
            return false;
        }
        let uses = Uses::deep(program, stmt.as_block());
        let is_data = |var: VarId| program.var(var).ty() == Ty::Pointer || !changed.counters.contains(&var);
        let is_shown =
            |var: VarId| uses.reads(var) && !uses.declared.contains(&var) && !self.idle.contains(&var);
        let may_change = |var: VarId| changed.changes(var) || program.var(var).ty() == Ty::Pointer;
        uses.mentioned().into_iter().any(|var| is_shown(var) && is_data(var) && may_change(var))
    }

    fn add_counting(&self, block: &[Stmt], uses: &mut Uses) {
        for stmt in block.iter().filter(|stmt| self.counts(stmt)) {
            uses.add_own(stmt);
            stmt.blocks().into_iter().for_each(|inner| self.add_counting(inner, uses));
        }
    }
}

/// Whether the function reads a clock, by itself or through others.
pub fn is_timed(program: &Program, id: FunctionId) -> bool {
    program.reachable(id).into_iter().any(|id| holds(&program.function(id).body, &ticks))
}

fn sets_a_scalar(stmt: &Stmt) -> bool {
    match &stmt.kind {
        StmtKind::Store { address, .. } => matches!(address.kind, ExprKind::Address(_)),
        kind => matches!(kind, StmtKind::Assign(..)),
    }
}

fn ticks(stmt: &Stmt) -> bool {
    stmt.external().is_some_and(is_clock)
}

fn sets_threads(stmt: &Stmt) -> bool {
    stmt.external().is_some_and(|external| external.name.starts_with("omp_set"))
}

/// The variables that may hold something computed from a clock.
fn timed(program: &Program) -> BTreeSet<VarId> {
    let timers: BTreeSet<FunctionId> = all(program).filter(|&id| is_timed(program, id)).collect();
    let mut timed = BTreeSet::new();
    loop {
        let before = timed.len();
        for &id in &timers {
            walk(&program.function(id).body, &mut |stmt| {
                let uses = Uses::own(stmt);
                if ticks(stmt) {
                    timed.extend(&uses.escaped);
                }
                if ticks(stmt)
                    || !uses.functions.is_disjoint(&timers)
                    || timed.iter().any(|&var| uses.reads(var))
                {
                    timed.extend(uses.stored);
                }
            });
        }
        if timed.len() == before {
            return timed;
        }
    }
}

fn quiet(program: &Program, idle: &BTreeSet<VarId>) -> BTreeSet<FunctionId> {
    let own = |var: VarId| program.var(var).storage == Storage::Automatic || idle.contains(&var);
    let loud = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Store { address: to, .. } | StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => {
            !matches!(to.root().kind, ExprKind::Address(var) if own(var))
        }
        StmtKind::Call { callee: Callee::External(external), .. } => !is_harmless(external),
        StmtKind::Call { callee, .. } => !matches!(callee, Callee::Function(_)),
        StmtKind::Exit(_) | StmtKind::Free(_) | StmtKind::Unsupported(_) => true,
        _ => false,
    };
    // A region that has been moved into a function writes variables that it does not declare.
    let is_loud = |id: FunctionId| {
        let function = program.function(id);
        let uses = Uses::of(&function.body);
        let foreign = |var: &VarId| {
            !uses.declared.contains(var) && !function.params.contains(var) && !idle.contains(var)
        };
        Some(id) == main(program) || holds(&function.body, &loud) || uses.stored.iter().any(foreign)
    };
    let loud: BTreeSet<FunctionId> = all(program).filter(|&id| is_loud(id)).collect();
    all(program).filter(|&id| !program.reachable(id).iter().any(|id| loud.contains(id))).collect()
}

fn is_harmless(external: &External) -> bool {
    is_clock(external) || (external.in_library && HARMLESS.contains(&&*external.name))
}

fn is_clock(external: &External) -> bool {
    let name = &*external.name;
    if external.in_library {
        CLOCKS.contains(&name)
    } else {
        name.contains("timer") && external.read_only.is_empty()
    }
}
