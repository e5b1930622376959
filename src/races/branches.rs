//! A sliced kernel in; the same, noting the outcomes of the branches behind which a race could hide, out.
//!
//! A branch is watched if its condition depends on something that the runs only sample (data, arguments, random
//! numbers, the schedule), or compares with a constant that the sizes and team sizes might never reach.

use std::mem::take;

use super::access::{BLOCK, RUN, TOUCH};
use super::influence::Influence;
use crate::emit;
use crate::flow::Flow;
use crate::ir::{
    Block, Callee, Expr, ExprKind, Loc, Program, Stmt, StmtKind, Ty, Uses, VarId, edit, holds, walk,
};
use crate::parallel::Expanded;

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
    pub expanded: &'a Expanded,
    pub flow: &'a Flow<'a>,
    pub sampled: &'a Influence,
    pub threads: &'a Influence,
    pub has_sizes: bool,
    /// Whether any data is left in the slice.
    pub has_data: bool,
    pub branches: Vec<Branch>,
    /// Data decides something other than a guard.
    pub data_steers: bool,
}

impl Watcher<'_> {
    /// In a function that `is_sensitive` any statement may matter. In others only the way to parallel code does.
    pub fn watch(&mut self, body: &mut Block, is_sensitive: bool) {
        edit::splice(body, &mut |mut stmt, out| {
            match &mut stmt.kind {
                StmtKind::If(test, yes, no) => {
                    if self.choice(test, yes, no, is_sensitive) {
                        return out.extend(either_or_both(test, take(yes), take(no), &stmt.loc));
                    }
                }
                StmtKind::Loop(repeat) => {
                    self.data_steers |= self.is_data(&repeat.condition);
                    if self.sampled.reaches(self.flow, &repeat.condition)
                        && self.matters(&repeat.body, is_sensitive)
                    {
                        self.note(&mut repeat.condition, Cause::Sampled, [false, true], false);
                    }
                }
                _ => self.simple(&mut stmt, is_sensitive),
            }
            out.push(stmt);
        });
    }

    /// Returns whether the `if` is a guard.
    fn choice(&mut self, test: &mut Expr, yes: &Block, no: &Block, is_sensitive: bool) -> bool {
        let is_data = self.is_data(test);
        let is_guard = is_data && only_touches(yes) && only_touches(no);
        self.data_steers |= is_data && !is_guard;
        if let Some(cause) = self.cause(test) {
            let wanted = [(no, yes), (yes, no)].map(|(arm, other)| {
                self.matters(arm, is_sensitive) || jumps(other) || (is_sensitive && !only_touches(other))
            });
            self.note(test, cause, wanted, is_guard);
        }
        is_guard
    }

    fn simple(&mut self, stmt: &mut Stmt, is_sensitive: bool) {
        let steering = match &stmt.kind {
            StmtKind::Assign(..)
            | StmtKind::Return(_)
            | StmtKind::Call { callee: Callee::Function(_), .. } => 0,
            StmtKind::Store { .. } => 1,
            _ => usize::MAX,
        };
        self.data_steers |= stmt.exprs().into_iter().take(steering).any(|expr| self.is_data(expr));
        // A choice between integers that are not data is a choice between addresses, or bounds.
        for expr in stmt.exprs_mut().into_iter().filter(|_| is_sensitive) {
            expr.rewrite(&mut |e| {
                if let ExprKind::Select(test, yes, no) = &mut e.kind
                    && !yes.ty.is_floating()
                    && let Some(cause) = self.cause(test)
                    && !self.is_data(yes)
                    && !self.is_data(no)
                {
                    self.note(test, cause, [true, true], false);
                }
            });
        }
    }

    fn is_data(&self, expr: &Expr) -> bool {
        self.has_data && self.flow.is_data(expr)
    }

    fn matters(&self, block: &Block, is_sensitive: bool) -> bool {
        if is_sensitive { acts(block) } else { goes_parallel(&self.expanded.kernel.program, block) }
    }

    fn cause(&self, test: &Expr) -> Option<Cause> {
        let cause = match largest_bound(test) {
            _ if self.sampled.reaches(self.flow, test) => Cause::Sampled,
            bound if bound >= LARGEST_TEAM - 1 && self.threads.reaches(self.flow, test) => Cause::Threads,
            bound if bound > SMALL_SIZE && self.has_sizes => Cause::Size(bound),
            _ => return None,
        };
        // The expansion's own tests stand where their directive does, and are about its counters.
        let is_users = |e: &Expr| {
            matches!(e.kind, ExprKind::Load(_)) || e.as_var().is_some_and(|var| !self.is_counter(var))
        };
        (test.any(&is_users) || self.expanded.places.iter().all(|place| place.loc != test.loc))
            .then_some(cause)
    }

    fn is_counter(&self, var: VarId) -> bool {
        let var = self.expanded.kernel.program.var(var);
        var.temporary && ["seen", "wanted", "answer", "at", "count"].contains(&var.name.as_str())
    }

    fn note(&mut self, test: &mut Expr, cause: Cause, wanted: [bool; 2], is_guard: bool) {
        let (loc, condition) = (test.loc.clone(), emit::source(&self.expanded.kernel.program, test));
        let args = vec![Expr::long(self.branches.len() as i64, &loc), test.clone().negated().negated()];
        *test = Expr::runtime("lc_race_branch", args, Ty::INT, &loc);
        self.branches.push(Branch { loc, condition, cause, wanted, is_guard });
    }
}

/// `if (test) yes; else no;`, but both arms run if the case asks for that.
fn either_or_both(test: &Expr, yes: Block, no: Block, loc: &Loc) -> impl Iterator<Item = Stmt> {
    let arms =
        [(test.clone(), yes), (test.clone().negated(), no)].into_iter().filter(|(_, arm)| !arm.is_empty());
    arms.map(move |(test, arm)| {
        let or_both = Expr::runtime("lc_race_both", Vec::new(), Ty::INT, loc).or(test);
        Stmt::new(StmtKind::If(or_both, arm, Vec::new()), loc)
    })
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
            && !stmt.is_jump()
            && !matches!(stmt.kind, StmtKind::Declare(..) | StmtKind::Label(_))
    })
}

fn jumps(block: &Block) -> bool {
    block.iter().any(Stmt::is_jump)
}

fn goes_parallel(program: &Program, block: &Block) -> bool {
    let starts = |stmt: &Stmt| {
        matches!(stmt.kind, StmtKind::Parallel(..))
            || stmt.calls_any(&[
                TOUCH,
                BLOCK,
                "lc_team_fork",
                "lc_team_spawn",
                "lc_team_task",
                "lc_team_lanes",
            ])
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
            _ => stmt.calls_any(&[TOUCH, BLOCK, RUN]),
        };
    });
    only
}
