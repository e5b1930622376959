//! An expanded kernel in; what may be touched by two strands at once, and what depends on the thread, out.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::influence::{Influence, reached};
use crate::flow::{Flow, Node, Origin};
use crate::ir::{
    Callee, Clause, Construct, Directive, FunctionId, Home, Program, Stmt, StmtKind, Storage, Uses, VarId,
    holds, walk,
};
use crate::options::Math;
use crate::pair::Kernel;
use crate::parallel::{Expanded, Staleness, THREAD_QUERIES, Update, Work, stale_reads};
use crate::verdict::Finding;

pub struct Sharing {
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

impl Sharing {
    pub fn of(expanded: &Expanded, flow: &Flow, math: Math) -> Sharing {
        let (kernel, program) = (&expanded.kernel, &expanded.kernel.program);
        let (mut contended, mut in_lanes) =
            (BTreeMap::<_, BTreeSet<_>>::new(), BTreeMap::<_, BTreeSet<_>>::new());
        let mut local = BTreeSet::new();
        let functions = &expanded.functions;
        functions
            .iter()
            .for_each(|&id| local.extend(local_to_a_strand(program, id).into_iter().map(Origin::Var)));
        let mut overlap = |id: FunctionId| {
            let body = &program.function(id).body;
            let written = &written_by(kernel, flow, body) - &local;
            for id in reached(kernel, flow, body).into_iter().chain([id]) {
                contended.entry(id).or_default().extend(&written);
            }
        };
        // Where spawned work can outlast its block, there is no telling what runs beside it.
        let is_open = |directive: &Directive| {
            let is_deferred = directive.clauses.iter().any(|clause| matches!(clause, Clause::Nowait));
            directive.has(&Construct::CilkSpawn)
                || directive.has(&Construct::CilkFor)
                || (directive.has(&Construct::Target) && is_deferred)
        };
        if expanded.places.iter().any(|place| place.kind == Work::PosixThread || is_open(&place.directive)) {
            overlap(kernel.entry);
        }
        functions.iter().copied().filter(|&id| is_thread(program, id)).for_each(overlap);
        let mut beside = BTreeSet::new();
        for &id in functions.iter().filter(|&&id| is_thread(program, id)) {
            beside.extend(reached(kernel, flow, &program.function(id).body).into_iter().chain([id]));
        }
        let (mut seeds, mut tasks_ask) = (Vec::new(), false);
        expanded.walk(&mut |stmt| {
            seeds.extend(stmt.assigned().filter(|_| calls_any(stmt, &THREAD_QUERIES)).map(Node::Var));
            let StmtKind::Parallel(directive, body) = &stmt.kind else { return };
            if is_lane(directive) {
                let written = written_by(kernel, flow, body);
                reached(kernel, flow, body)
                    .into_iter()
                    .for_each(|id| in_lanes.entry(id).or_default().extend(&written));
            } else if directive.has(&Construct::Task) {
                beside.extend(reached(kernel, flow, body));
                walk_deep(kernel, flow, body, &mut |inner| tasks_ask |= calls_any(inner, &THREAD_QUERIES));
                tasks_ask |= expanded.calls(|name| name == "lc_team_local");
            }
        });
        let (mut per_thread, mut unordered) = (BTreeSet::new(), None);
        for &id in &beside {
            let body = &program.function(id).body;
            walk(body, &mut |stmt| match stmt.kind {
                StmtKind::Declare(var, _) => _ = per_thread.insert(Origin::Var(var)),
                StmtKind::Allocate { result, .. } => _ = per_thread.insert(Origin::Heap(result)),
                _ => {}
            });
            seeds.extend(stale_reads(body, &carried(program, body, None)).into_keys().map(Node::Var));
            unordered = unordered.or(stale_reads(body, &carried(program, body, Some(math))).pop_first().map(
                |(var, loc)| {
                    let message = format!(
                        "`{}` depends on which iterations its thread happens to run",
                        program.var(var).name
                    );
                    Finding::new("schedule", message).at(&loc)
                },
            ));
        }
        Sharing {
            contended,
            beside,
            in_lanes,
            per_thread,
            bound: Influence::of(kernel, flow, seeds),
            tasks_ask,
            unordered,
        }
    }
}

pub fn is_lane(directive: &Directive) -> bool {
    directive.has(&Construct::Simd) || directive.has(&Construct::Ivdep)
}

pub fn calls_any(stmt: &Stmt, functions: &[&str]) -> bool {
    matches!(&stmt.kind, StmtKind::Call { callee: Callee::Runtime(name), .. } if functions.contains(&&**name))
}

/// The objects that running `block` may write or free.
pub fn written_by(kernel: &Kernel, flow: &Flow, block: &[Stmt]) -> BTreeSet<Origin> {
    let mut written = BTreeSet::new();
    walk_deep(kernel, flow, block, &mut |stmt| match &stmt.kind {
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

fn walk_deep(kernel: &Kernel, flow: &Flow, block: &[Stmt], visit: &mut impl FnMut(&Stmt)) {
    walk(block, visit);
    reached(kernel, flow, block).into_iter().for_each(|id| walk(&kernel.program.function(id).body, visit));
}

fn is_thread(program: &Program, id: FunctionId) -> bool {
    program.function(id).body.iter().any(|stmt| calls_any(stmt, &["lc_team_begin"]))
}

/// The function's variables in memory that only the strand that declares them can reach.
fn local_to_a_strand(program: &Program, id: FunctionId) -> BTreeSet<VarId> {
    /// The innermost iteration or task round each declaration, and round each use.
    type Marks = BTreeMap<VarId, [BTreeSet<*const Stmt>; 2]>;
    fn collect(block: &[Stmt], mark: *const Stmt, marks: &mut Marks) {
        for stmt in block {
            let mut uses = Uses::default();
            uses.add_own(stmt);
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

/// For each iteration, the registers through which it can pass a value to whatever its thread does next. With `math`,
/// only those whose value then varies from run to run. Sums and the like are left out: they are meant to be combined.
fn carried(program: &Program, body: &[Stmt], math: Option<Math>) -> HashMap<*const Stmt, Staleness> {
    let mut effects = HashMap::new();
    walk(body, &mut |stmt| {
        let StmtKind::Parallel(directive, work) = &stmt.kind else { return };
        let is_fixed = directive.clauses.iter().any(|clause| matches!(clause, Clause::Schedule(..)));
        if !directive.has(&Construct::For) || (is_fixed && math.is_some()) {
            return;
        }
        let uses = Uses::of(work);
        let mut inside = &uses.stored - &uses.declared;
        inside.retain(|&var| {
            let Home::Register(ty) = program.var(var).home else { return false };
            !Update::only(program, var, work)
                .is_some_and(|op| Update::commutes(&op, ty, math.unwrap_or(Math::Real)))
        });
        effects.insert(stmt as *const _, Staleness { after: inside.clone(), inside });
    });
    effects
}
