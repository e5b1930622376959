//! A parallel kernel in; whether it means just what it does with its directives ignored, out.

use std::collections::{BTreeSet, HashSet};

use super::directives::target_copies;
use super::nest::{loop_in, stepped};
use super::sharing::reads_first;
use super::{Update, is_synchronisation};
use crate::flow::Liveness;
use crate::ir::{
    Block, Callee, Clause, Construct, Directive, FunctionId, Home, Program, Reduce, Sharing, Stmt, StmtKind,
    Storage, Ty, Uses, VarId, holds,
};
use crate::options::Math;
use crate::pair::Kernel;

/// True only if the kernel computes what its serial order does under every schedule, provided that it is free of
/// races and that its updates under locks commute. The race check establishes both.
///
/// That holds if no thread asks who it is, if code that every thread runs only steers, if no private value passes
/// into, between or out of iterations, and if each `reduction` is one.
pub fn serial_order_suffices(kernel: &Kernel, math: Math) -> bool {
    let mut test =
        Test { program: &kernel.program, math, seen: HashSet::new(), live: Liveness::of_kernel(kernel) };
    test.function(kernel.entry, Runs::Alone).is_some()
}

/// Who runs a statement.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Runs {
    /// The only thread.
    Alone,
    /// Every thread of a team.
    All,
    /// One thread or task among others.
    One,
}

struct Test<'a> {
    program: &'a Program,
    math: Math,
    seen: HashSet<(FunctionId, Runs)>,
    live: Liveness,
}

fn require(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl Test<'_> {
    fn function(&mut self, id: FunctionId, runs: Runs) -> Option<()> {
        if !self.seen.insert((id, runs)) {
            return Some(());
        }
        self.block(&self.program.function(id).body, runs, &BTreeSet::new())
    }

    /// `shared` are the automatic variables that the team shares.
    fn block(&mut self, block: &Block, runs: Runs, shared: &BTreeSet<VarId>) -> Option<()> {
        for stmt in block {
            match &stmt.kind {
                StmtKind::Parallel(directive, body) => {
                    self.construct(stmt, directive, body, runs, shared)?;
                    continue;
                }
                StmtKind::Declare(var, _) => {
                    let var = self.program.var(*var);
                    require(
                        var.storage != Storage::Thread && (runs != Runs::All || var.home != Home::Memory),
                    )?;
                }
                StmtKind::Call { callee: Callee::Function(id), .. } => self.function(*id, runs)?,
                StmtKind::Call { callee: Callee::External(external), .. } => {
                    require(runs != Runs::All && !is_synchronisation(&external.name))?
                }
                StmtKind::Call { .. } => {
                    require(runs != Runs::All)?;
                    let functions = (0..self.program.functions.len() as u32).map(FunctionId);
                    let named = functions.flat_map(|id| Uses::of(&self.program.function(id).body).functions);
                    named.collect::<BTreeSet<_>>().into_iter().try_for_each(|id| self.function(id, runs))?;
                }
                StmtKind::Assign(var, _) => require(runs != Runs::All || !shared.contains(var))?,
                StmtKind::Store { .. }
                | StmtKind::Copy { .. }
                | StmtKind::Fill { .. }
                | StmtKind::Allocate { .. }
                | StmtKind::Free(_) => {
                    require(runs != Runs::All)?;
                }
                _ => {}
            }
            stmt.blocks().into_iter().try_for_each(|inner| self.block(inner, runs, shared))?;
        }
        Some(())
    }

    fn construct(
        &mut self,
        stmt: &Stmt,
        directive: &Directive,
        body: &Block,
        runs: Runs,
        shared: &BTreeSet<VarId>,
    ) -> Option<()> {
        use Construct::*;
        let uses = Uses::of(body);
        let outer = uses.outer();
        let changed: BTreeSet<_> = outer.iter().copied().filter(|&var| uses.changes(var)).collect();
        let automatic =
            changed.iter().copied().filter(|&var| self.program.var(var).storage == Storage::Automatic);
        let clauses = &directive.clauses;
        // Those whose copies are left behind, and those whose copies may be seen without their first value.
        let mut lost: BTreeSet<_> =
            directive.listed(Sharing::Private).into_iter().filter(|var| outer.contains(var)).collect();
        lost.extend(directive.listed(Sharing::FirstPrivate).into_iter().filter(|var| changed.contains(var)));
        let iterators = self.iterators(directive, body)?;
        let (mut inside, mut shared) = (runs, shared.clone());
        for construct in &directive.constructs {
            inside = match (construct, inside) {
                (Unknown(_), _) | (Task | Taskloop | CilkSpawn | CilkFor, Runs::All) => return None,
                (Parallel, Runs::All) if !directive.has(&Distribute) => return None,
                (Parallel | Teams, _) => {
                    shared = &outer - &lost;
                    Runs::All
                }
                (For | Loop | Distribute | Sections | Section | Single | Masked, _) => {
                    lost.extend(automatic.clone().filter(|var| runs != Runs::Alone && !shared.contains(var)));
                    Runs::One
                }
                (Task | Taskloop, _) => {
                    let named = directive.listed(Sharing::Shared);
                    lost.extend(
                        automatic.clone().filter(|var| !shared.contains(var) && !named.contains(var)),
                    );
                    Runs::One
                }
                (Target, _) => {
                    lost.extend(
                        target_copies(directive, &uses)
                            .filter(|&var| self.program.var(var).declared.dimensions().0.is_empty()),
                    );
                    inside
                }
                _ => inside,
            };
        }
        if directive.constructs != [Simd] {
            lost.extend(iterators.iter().filter(|var| outer.contains(var)));
        }
        let kept = self.kept(directive, body, &iterators)?;
        shared.retain(|var| !lost.contains(var) && !kept.contains(var));
        let reduced = clauses
            .iter()
            .flat_map(|clause| if let Clause::Reduction(_, list) = clause { &list[..] } else { &[] });
        for item in reduced {
            lost.remove(&item.var);
            // Each thread would count an update that all of them run.
            shared.insert(item.var);
        }
        require(lost.iter().chain(&kept).all(|&var| self.program.var(var).home != Home::Memory))?;
        require(self.live.inside(stmt).is_disjoint(&(&lost | &kept)))?;
        require(self.live.after(stmt).is_disjoint(&(&lost - &kept)))?;
        self.block(body, inside, &shared)
    }

    /// The iterators of the loops that the directive governs; `None` if one is not a register.
    fn iterators(&self, directive: &Directive, body: &Block) -> Option<Vec<VarId>> {
        use Construct::*;
        if ![For, Loop, Distribute, Taskloop, Simd, CilkFor].iter().any(|construct| directive.has(construct))
        {
            return Some(Vec::new());
        }
        (1..=depth(directive)).map(|level| stepped(self.program, loop_in(body, level)?)?.as_var()).collect()
    }

    /// The `lastprivate` variables; `None` if a clause makes the result differ from the serial one.
    fn kept(&self, directive: &Directive, body: &Block, iterators: &[VarId]) -> Option<BTreeSet<VarId>> {
        for clause in &directive.clauses {
            match clause {
                Clause::Linear(..)
                | Clause::Share(Sharing::CopyIn | Sharing::CopyPrivate, _)
                | Clause::Filter(_) => return None,
                Clause::Default(Some(Sharing::Private | Sharing::FirstPrivate)) => return None,
                Clause::Reduction(op, list) => {
                    for item in list {
                        let Home::Register(ty) = self.program.var(item.var).home else { return None };
                        let is_one = Update::only(self.program, item.var, body).as_ref() == Some(op);
                        let is_task = |stmt: &Stmt| {
                            matches!(&stmt.kind, StmtKind::Parallel(inner, block)
                                if [Construct::Task, Construct::Taskloop, Construct::Target].iter().any(|it| inner.has(it))
                                    && Uses::of(block).mentions(item.var))
                        };
                        require(!holds(body, &is_task))?;
                        // Combining with `&&` or `||` makes the value 0 or 1, even if no update runs.
                        require(ty == Ty::Bool || !matches!(op, Reduce::And | Reduce::Or))?;
                        require(item.part.is_none() && is_one && Update::commutes(op, ty, self.math))?;
                    }
                }
                _ => {}
            }
        }
        let kept = directive.listed(Sharing::LastPrivate);
        for &var in kept.iter().filter(|var| !iterators.contains(var)) {
            let innermost = loop_in(body, iterators.len()).filter(|_| !iterators.is_empty())?;
            require(!reads_first(self.program, var, &innermost.body, true))?;
        }
        Some(kept.into_iter().collect())
    }
}

/// How many loops have a private iterator.
fn depth(directive: &Directive) -> usize {
    let depths = directive.clauses.iter().filter_map(|clause| match clause {
        Clause::Collapse(depth) | Clause::Ordered(Some(depth)) => Some(*depth as usize),
        _ => None,
    });
    depths.max().unwrap_or(1)
}
