//! A sliced kernel in; the same, noting the outcomes of the branches behind which a race could hide, out.
//!
//! A branch is watched if its condition depends on something that the runs only sample (data, arguments, random
//! numbers, the schedule), or compares with a constant that the sizes and team sizes might never reach.

use std::collections::BTreeSet;

use super::accesses::{BLOCK, TOUCH};
use super::influence::Influence;
use super::runs::{RUN, SPEND};
use super::sharing::calls_any;
use crate::flow::Flow;
use crate::ir::{Block, Callee, Expr, ExprKind, FunctionId, Loc, Program, Pure, Stmt, StmtKind, Ty, walk};
use crate::kernel::uses::{Uses, holds};
use crate::{emit, kernel::Kernel, kernel::edit};

/// The largest team that is tried, and a size that every sweep passes.
const LARGEST_TEAM: i128 = 8;
const SMALL_SIZE: i128 = 20;

pub struct Branch {
    pub loc: Loc,
    pub condition: String,
    pub cause: Cause,
    /// Whether the check is incomplete until the condition has been false, and until it has been true.
    pub wanted: [bool; 2],
    /// Its arms only touch memory, so a run may take both.
    pub is_guard: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Sampled,
    Threads,
    /// The largest constant that it compares with.
    Size(i128),
}

pub struct Watcher<'a> {
    pub flow: &'a Flow<'a>,
    pub sampled: &'a Influence,
    pub threads: &'a Influence,
    pub has_sizes: bool,
    /// The functions in which any statement may matter. In the others only the way to parallel code does.
    pub sensitive: BTreeSet<FunctionId>,
    pub branches: Vec<Branch>,
    /// Data decides something other than a guard.
    pub data_steers: bool,
}

impl Watcher<'_> {
    pub fn watch(&mut self, kernel: &mut Kernel) {
        let program = kernel.program.clone();
        for id in program.reachable(kernel.entry) {
            let is_sensitive = self.sensitive.contains(&id);
            edit::splice(&mut kernel.program.function_mut(id).body, &mut |stmt, out| {
                self.statement(&program, stmt, is_sensitive, out)
            });
        }
    }

    fn statement(&mut self, program: &Program, mut stmt: Stmt, is_sensitive: bool, out: &mut Block) {
        let flow = self.flow;
        let matters = |block: &Block| if is_sensitive { acts(block) } else { goes_parallel(program, block) };
        match &mut stmt.kind {
            StmtKind::If(test, yes, no) => {
                let is_guard = flow.is_data(test) && only_touches(yes) && only_touches(no);
                self.data_steers |= !is_guard && flow.is_data(test);
                let wanted = [(&*no, &*yes), (&*yes, &*no)].map(|(arm, other)| {
                    matters(arm) || jumps(other) || (is_sensitive && !only_touches(other))
                });
                let plain = test.clone();
                self.condition(program, test, wanted, is_guard);
                if is_guard {
                    let loc = &stmt.loc;
                    let or_both = |test: Expr| {
                        Expr::new(
                            ExprKind::Or(runtime("lc_race_both", Vec::new(), loc).into(), test.into()),
                            Ty::INT,
                            loc,
                        )
                    };
                    out.push(Stmt::new(
                        StmtKind::If(or_both(test.clone()), std::mem::take(yes), Vec::new()),
                        loc,
                    ));
                    out.extend((!no.is_empty()).then(|| {
                        Stmt::new(StmtKind::If(or_both(plain.negated()), std::mem::take(no), Vec::new()), loc)
                    }));
                    return;
                }
            }
            StmtKind::Loop(repeat) => {
                self.data_steers |= flow.is_data(&repeat.condition);
                if self.sampled.reaches(flow, &repeat.condition) {
                    let wanted = [false, matters(&repeat.body)];
                    self.condition(program, &mut repeat.condition, wanted, false);
                }
            }
            _ => {
                let steers = match &stmt.kind {
                    StmtKind::Assign(..)
                    | StmtKind::Return(_)
                    | StmtKind::Call { callee: Callee::Function(_), .. } => 0,
                    StmtKind::Store { .. } => 1,
                    _ => usize::MAX,
                };
                self.data_steers |= stmt.exprs().into_iter().take(steers).any(|expr| flow.is_data(expr));
                // A choice between numbers that are not data is a choice between addresses, or bounds.
                for expr in stmt.exprs_mut().into_iter().filter(|_| is_sensitive) {
                    expr.rewrite(&mut |e| match &mut e.kind {
                        ExprKind::Select(test, yes, no)
                            if !yes.ty.is_floating() && !flow.is_data(yes) && !flow.is_data(no) =>
                        {
                            self.condition(program, test, [true, true], false);
                        }
                        _ => {}
                    });
                }
            }
        }
        out.push(stmt);
    }

    fn condition(&mut self, program: &Program, test: &mut Expr, wanted: [bool; 2], is_guard: bool) {
        let cause = match largest_bound(test) {
            _ if self.sampled.reaches(self.flow, test) => Cause::Sampled,
            bound if bound >= LARGEST_TEAM - 1 && self.threads.reaches(self.flow, test) => Cause::Threads,
            bound if bound > SMALL_SIZE && self.has_sizes => Cause::Size(bound),
            _ => return,
        };
        if wanted == [false, false] {
            return;
        }
        let loc = test.loc.clone();
        let args = vec![Expr::long(self.branches.len() as i64, &loc), test.clone().negated().negated()];
        self.branches.push(Branch {
            loc: loc.clone(),
            condition: emit::source(program, test),
            cause,
            wanted,
            is_guard,
        });
        *test = runtime("lc_race_branch", args, &loc);
    }
}

fn runtime(function: &str, args: Vec<Expr>, loc: &Loc) -> Expr {
    Expr::new(ExprKind::Apply(Pure::Runtime(function.into()), args), Ty::INT, loc)
}

/// The largest constant that stands alone on one side of a comparison.
fn largest_bound(test: &Expr) -> i128 {
    let mut largest = 0;
    test.walk(&mut |e| {
        if let ExprKind::Compare(_, a, b) = &e.kind {
            let value = |side: &Expr| match &side.kind {
                ExprKind::Float(literal) => Some(literal.value() as i128),
                _ => side.as_int(),
            };
            largest = [a, b].into_iter().filter_map(|side| value(side)).fold(largest, i128::max);
        }
    });
    largest
}

/// Whether the block does anything but leave.
fn acts(block: &Block) -> bool {
    holds(block, &|stmt| {
        stmt.blocks().is_empty()
            && !is_jump(stmt)
            && !matches!(stmt.kind, StmtKind::Declare(..) | StmtKind::Label(_))
    })
}

fn is_jump(stmt: &Stmt) -> bool {
    matches!(
        stmt.kind,
        StmtKind::Break | StmtKind::Continue | StmtKind::Goto(_) | StmtKind::Return(_) | StmtKind::Exit(_)
    )
}

fn jumps(block: &Block) -> bool {
    block.iter().any(is_jump)
}

fn goes_parallel(program: &Program, block: &Block) -> bool {
    let starts = |stmt: &Stmt| {
        matches!(stmt.kind, StmtKind::Parallel(..))
            || calls_any(stmt, &["lc_team_fork", "lc_team_spawn", "lc_team_task", "lc_team_lanes"])
    };
    holds(block, &starts)
        || Uses::deep(program, block).functions.iter().any(|&id| holds(&program.function(id).body, &starts))
}

/// Whether running the block changes nothing that comes after it.
fn only_touches(block: &Block) -> bool {
    let (declared, mut only) = (Uses::of(block).declared, true);
    walk(block, &mut |stmt| {
        only &= match &stmt.kind {
            StmtKind::Assign(var, _) => declared.contains(var),
            StmtKind::Declare(..) | StmtKind::If(..) | StmtKind::Loop(_) => true,
            _ => calls_any(stmt, &[TOUCH, BLOCK, RUN, SPEND]),
        };
    });
    only
}
