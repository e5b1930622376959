//! An expanded kernel in; what may be touched by two strands at once, and what depends on the thread, out.

use std::collections::{BTreeMap, BTreeSet};

use super::influence::Influence;
use crate::flow::{Flow, Liveness, Node, Origin, Registers};
use crate::ir::{
    Clause, Construct, Directive, FunctionId, Home, Loc, Program, Stmt, StmtKind, Storage, Uses, VarId,
    holds, walk,
};
use crate::options::Math;
use crate::parallel::{Expanded, THREAD_QUERIES, Update, Work};
use crate::verdict::Finding;

pub struct Overlap {
    /// For each function that may run beside other code, the objects that may be written meanwhile.
    pub contended: BTreeMap<FunctionId, BTreeSet<Origin>>,
    /// The functions that a thread other than the first, or a task, may run.
    pub beside: BTreeSet<FunctionId>,
    /// For each function that a SIMD loop calls, the objects that the loop writes.
    pub in_lanes: BTreeMap<FunctionId, BTreeSet<Origin>>,
    /// The objects that a thread may make for itself.
    pub per_thread: BTreeSet<Origin>,
    /// What depends on which thread runs it.
    pub bound: Influence,
    /// A task may ask which thread runs it.
    pub tasks_ask: bool,
    /// A private register whose value depends on which iterations its thread was given.
    pub unordered: Option<Finding>,
}

impl Overlap {
    pub fn of(expanded: &Expanded, flow: &Flow, math: Math) -> Overlap {
        let (kernel, program) = (&expanded.kernel, &expanded.kernel.program);
        let threads: Vec<_> =
            expanded.functions.iter().copied().filter(|&id| is_thread(program, id)).collect();
        let mut beside: BTreeSet<_> = threads.iter().flat_map(|&id| with_callees(flow, id)).collect();
        let mut in_lanes = BTreeMap::<_, BTreeSet<_>>::new();
        let (mut seeds, mut tasks_ask) = (Vec::new(), false);
        expanded.walk(&mut |stmt| {
            seeds.extend(stmt.assigned().filter(|_| stmt.calls_any(&THREAD_QUERIES)).map(Node::Var));
            let StmtKind::Parallel(directive, body) = &stmt.kind else { return };
            if is_lane(directive) {
                let written = written_by(flow, body);
                flow.reached(body)
                    .into_iter()
                    .for_each(|id| in_lanes.entry(id).or_default().extend(&written));
            } else if directive.has(&Construct::Task) {
                beside.extend(flow.reached(body));
                flow.walk_deep(body, &mut |inner| tasks_ask |= inner.calls_any(&THREAD_QUERIES));
                tasks_ask |= expanded.calls(|name| name == "lc_team_local");
            }
        });
        let (mut per_thread, mut unordered) = (BTreeSet::new(), None);
        for &id in &beside {
            let body = &program.function(id).body;
            let live = Liveness::of(body);
            walk(body, &mut |stmt| {
                per_thread.extend(Origin::born(stmt).map(|(_, origin)| origin));
                seeds.extend(carried(program, &live, stmt, None).into_iter().map(Node::Var));
                if let (None, Some(&var)) = (&unordered, carried(program, &live, stmt, Some(math)).first()) {
                    let name = &program.var(var).name;
                    let message = format!("`{name}` depends on which iterations its thread happens to run");
                    unordered = Some(Finding::new("schedule", message).at(next_read(body, stmt, var)));
                }
            });
        }
        let (contended, bound) = (contended(expanded, flow, threads), Influence::of(kernel, flow, seeds));
        Overlap { contended, beside, in_lanes, per_thread, bound, tasks_ask, unordered }
    }
}

pub fn is_lane(directive: &Directive) -> bool {
    directive.has(&Construct::Simd) || directive.has(&Construct::Ivdep)
}

/// The objects that running `block` may write or free.
pub fn written_by(flow: &Flow, block: &[Stmt]) -> BTreeSet<Origin> {
    let mut written = BTreeSet::new();
    flow.walk_deep(block, &mut |stmt| match &stmt.kind {
        StmtKind::Store { address: to, .. }
        | StmtKind::Copy { to, .. }
        | StmtKind::Fill { to, .. }
        | StmtKind::Free(to) => {
            written.extend(flow.origins(to));
        }
        _ => {}
    });
    written.retain(|origin| !matches!(origin, Origin::Foreign | Origin::Function(_)));
    written
}

/// `threads` are the functions that the members of teams start in.
fn contended(
    expanded: &Expanded,
    flow: &Flow,
    mut threads: Vec<FunctionId>,
) -> BTreeMap<FunctionId, BTreeSet<Origin>> {
    let program = &expanded.kernel.program;
    // Where spawned work can outlast its block, there is no telling what runs beside it.
    let is_open = |directive: &Directive| {
        let is_deferred = directive.clauses.iter().any(|clause| matches!(clause, Clause::Nowait));
        directive.has(&Construct::CilkSpawn)
            || directive.has(&Construct::CilkFor)
            || (directive.has(&Construct::Target) && is_deferred)
    };
    if expanded.places.iter().any(|place| place.kind == Work::PosixThread || is_open(&place.directive)) {
        threads.push(expanded.kernel.entry);
    }
    let local: BTreeSet<_> =
        expanded.functions.iter().flat_map(|&id| local_to_a_strand(program, id)).map(Origin::Var).collect();
    let mut contended = BTreeMap::<_, BTreeSet<_>>::new();
    for thread in threads {
        let written = &written_by(flow, &program.function(thread).body) - &local;
        with_callees(flow, thread).for_each(|id| contended.entry(id).or_default().extend(&written));
    }
    contended
}

fn with_callees(flow: &Flow, id: FunctionId) -> impl Iterator<Item = FunctionId> {
    flow.reached(&flow.program().function(id).body).into_iter().chain([id])
}

fn is_thread(program: &Program, id: FunctionId) -> bool {
    program.function(id).body.iter().any(|stmt| stmt.calls_any(&["lc_team_begin"]))
}

/// The function's variables in memory that only the strand that declares them can reach.
fn local_to_a_strand(program: &Program, id: FunctionId) -> BTreeSet<VarId> {
    /// The innermost iteration or task round each declaration, and round each use.
    type Marks = BTreeMap<VarId, [BTreeSet<*const Stmt>; 2]>;
    fn collect(block: &[Stmt], mark: *const Stmt, marks: &mut Marks) {
        for stmt in block {
            let uses = Uses::own(stmt);
            for (which, vars) in [uses.declared.clone(), uses.mentioned()].into_iter().enumerate() {
                vars.into_iter().for_each(|var| _ = marks.entry(var).or_default()[which].insert(mark));
            }
            let opens = matches!(&stmt.kind, StmtKind::Parallel(it, _) if it.has(&Construct::For) || it.has(&Construct::Task));
            stmt.blocks()
                .into_iter()
                .for_each(|inner| collect(inner, if opens { stmt } else { mark }, marks));
        }
    }
    let (body, mut marks) = (&program.function(id).body, Marks::new());
    if !holds(
        body,
        &|stmt| matches!(stmt.kind, StmtKind::Declare(var, _) if program.var(var).home == Home::Memory),
    ) {
        return BTreeSet::new();
    }
    collect(body, std::ptr::null(), &mut marks);
    let escaped = Uses::of(body).escaped;
    let is_own =
        |var: VarId| program.var(var).home == Home::Memory && program.var(var).storage == Storage::Automatic;
    marks.retain(|&var, [declared, used]| {
        is_own(var) && !escaped.contains(&var) && used.len() <= 1 && used.is_subset(declared)
    });
    marks.into_keys().collect()
}

/// If the statement is an iteration, the registers through which it passes a value to whatever its thread does next.
/// With `math`, only those whose value then varies from run to run. Sums and the like are left out: they are meant to
/// be combined.
fn carried(program: &Program, live: &Liveness, stmt: &Stmt, math: Option<Math>) -> Registers {
    let StmtKind::Parallel(directive, work) = &stmt.kind else { return Registers::new() };
    let is_fixed = directive.clauses.iter().any(|clause| matches!(clause, Clause::Schedule(..)));
    if !directive.has(&Construct::For) || (is_fixed && math.is_some()) {
        return Registers::new();
    }
    let uses = Uses::of(work);
    let mut carried = &(&uses.stored - &uses.declared) & &(live.inside(stmt) | live.after(stmt));
    carried.retain(|&var| {
        let Home::Register(ty) = program.var(var).home else { return false };
        !Update::only(program, var, work)
            .is_some_and(|op| Update::commutes(&op, ty, math.unwrap_or(Math::Real)))
    });
    carried
}

/// Where the text of `body` first reads the register, from the statement `from` on.
fn next_read<'a>(body: &'a [Stmt], from: &'a Stmt, var: VarId) -> &'a Loc {
    let (mut has_begun, mut found) = (false, None);
    walk(body, &mut |stmt| {
        has_begun |= std::ptr::eq(stmt, from);
        stmt.walk_exprs(&mut |e| found = found.or((has_begun && e.as_var() == Some(var)).then_some(&e.loc)));
    });
    found.unwrap_or(&from.loc)
}
