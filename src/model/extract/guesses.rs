//! How registers change from one iteration of a loop to the next.
//!
//! Each register that lives across iterations gets a guess: it grows by a fixed amount, or it alternates
//! between two values. The body runs once under the guesses, and they are checked at its end, so they hold
//! by induction. A guess that fails voids the pass, and the next pass tries another.

use std::collections::HashSet;

use super::affine::{Form, Sum};
use super::control::small;
use super::executor::Executor;
use super::state::{Number, State, if_affine};
use crate::ir::{self, BinaryOp, Expr, ExprKind, Stmt, StmtKind, VarId};
use crate::poly::{PwAff, Set, Space};
use crate::verdict::Result;

pub struct Guess {
    pub var: VarId,
    first: Number,
    /// The second value minus the first.
    delta: Sum,
    alternates: bool,
}

// A register's guesses, by how many have failed: the step that is written, the step of the first iteration,
// and alternation.
const WRITTEN: u8 = 0;
const ALTERNATING: u8 = 2;

impl Guess {
    /// The first value and the step, if it is an integer that can serve as the loop's iterator.
    pub fn as_iterator(&self, outer: &Space) -> Result<Option<(Form, i64)>> {
        if self.first.base.is_some() || self.alternates {
            return Ok(None);
        }
        let Some((first, delta)) = self.first.sum.affine(outer)?.zip(self.delta.affine(outer)?) else {
            return Ok(None);
        };
        Ok(delta.as_constant()?.filter(|&step| step != 0).map(|step| (first, step)))
    }

    /// The value after `count` iterations, which is a function of `depth` iterators.
    pub fn after(&self, count: &Form, depth: usize) -> Result<Option<Number>> {
        let first = self.first.map(&|sum| sum.lifted(depth))?;
        let count = if self.alternates { count.modulo(2) } else { count.clone() };
        let Some(growth) = self.delta.lifted(depth)?.multiply(&count.into())? else { return Ok(None) };
        Ok(Some(Number { sum: first.sum.add(&growth)?, ..first }))
    }
}

impl Executor<'_> {
    /// A guess for each of the `changed` registers that an iteration may take from the one before.
    pub fn guesses(&mut self, code: &ir::Loop, changed: &[VarId]) -> Result<Vec<Guess>> {
        let (carried, depth) = (read_before_written(code), self.path.len());
        let (mut guesses, mut second) = (Vec::new(), None);
        for &var in changed.iter().filter(|var| carried.contains(var)) {
            let failures = self.lessons.failed_guesses.get(&(code, var)).copied().unwrap_or(0);
            let first = if failures <= ALTERNATING { self.state.affine(var, depth)? } else { None };
            let Some(first) = first else { continue };
            let delta = if let Some(step) = written_step(code, var).filter(|_| failures == WRITTEN) {
                Form::constant(&self.state.domain.space(), step).into()
            } else {
                if second.is_none() {
                    second = Some(self.rehearse(code)?);
                }
                let Some(Some(state)) = &second else { continue };
                let Some(next) = state.affine(var, depth)? else { continue };
                next.sum
                    .sub(&first.sum)?
                    .map(&|index| Form::Plain(simplest(&index.function(), &state.domain)))
            };
            guesses.push(Guess { var, first, delta, alternates: failures == ALTERNATING });
        }
        Ok(guesses)
    }

    /// Notes each register that does not hold what is `expected` at the end of an iteration.
    pub fn check_guesses(&mut self, code: &ir::Loop, expected: &[(VarId, Number)]) -> Result<()> {
        for (var, expected) in expected.iter().filter(|_| self.reachable) {
            let found = self.state.affine(*var, self.path.len())?;
            if !found.map_or(Ok(false), |found| found.equals(expected, &self.state.domain))? {
                *self.lessons.failed_guesses.entry((code, *var)).or_default() += 1;
            }
        }
        Ok(())
    }

    /// The state after the first iteration, which leaves no other trace.
    fn rehearse(&mut self, code: &ir::Loop) -> Result<Option<State>> {
        let (before, marks, jumps) = (self.state.clone(), self.marks(), std::mem::take(&mut self.jumps));
        let place = (self.path.clone(), self.positions.clone(), self.region, self.calls.clone());
        let (homes, objects, lessons) = (self.homes.clone(), self.objects.clone(), self.lessons.clone());
        let result = self.condition(&code.condition, &before.domain).and_then(|passed| {
            self.state.domain = before.domain.intersect(&passed);
            self.iterate(code, &code.condition.loc)
        });
        let after = if_affine(result)?.filter(|()| self.reachable).map(|()| self.state.clone());
        (self.path, self.positions, self.region, self.calls) = place;
        (self.state, self.reachable, self.jumps) = (before, true, jumps);
        (self.homes, self.objects, self.lessons) = (homes, objects, lessons);
        self.drafts.truncate(marks.drafts);
        self.regions.truncate(marks.regions);
        self.risks.truncate(marks.risks);
        self.loops.truncate(marks.loops);
        Ok(after)
    }
}

/// A function that agrees with this one on `on`, in one piece if possible.
fn simplest(function: &PwAff, on: &Set) -> PwAff {
    let simple = function.intersect_domain(on).coalesce();
    match simple.pieces().as_deref() {
        Ok([(_, piece)]) => PwAff::from_aff(piece),
        _ => function.gist(on).coalesce(),
    }
}

/// The total of the constants that the loop's own statements add to a register, if there are any.
fn written_step(code: &ir::Loop, var: VarId) -> Option<i128> {
    fn bare(expr: &Expr) -> &Expr {
        if let ExprKind::Convert(operand) = &expr.kind { bare(operand) } else { expr }
    }
    let amounts =
        code.body.iter().chain(&code.step).filter(|stmt| stmt.assigned() == Some(var)).map(|stmt| {
            let StmtKind::Assign(_, value) = &stmt.kind else { return None };
            let ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), old, amount) = &bare(value).kind
            else {
                return None;
            };
            let signed = small(amount)?;
            (bare(old).as_var() == Some(var)).then_some(if *op == BinaryOp::Add { signed } else { -signed })
        });
    amounts.sum::<Option<i128>>().filter(|&total| total != 0)
}

/// The registers that an iteration may read before it has written them.
fn read_before_written(code: &ir::Loop) -> HashSet<VarId> {
    let (mut written, mut exposed) = (HashSet::new(), HashSet::new());
    note_reads(&code.condition, &written, &mut exposed);
    note_exposed(&code.body, &mut written, &mut exposed);
    note_exposed(&code.step, &mut written, &mut exposed);
    exposed
}

fn note_exposed(block: &[Stmt], written: &mut HashSet<VarId>, exposed: &mut HashSet<VarId>) {
    for stmt in block {
        if let StmtKind::Loop(code) = &stmt.kind {
            note_exposed(&code.init, written, exposed);
        }
        stmt.exprs().into_iter().for_each(|expr| note_reads(expr, written, exposed));
        let skipped = usize::from(matches!(stmt.kind, StmtKind::Loop(_)));
        for inner in stmt.blocks().into_iter().skip(skipped) {
            note_exposed(inner, &mut written.clone(), exposed);
        }
        written.extend(stmt.assigned());
    }
}

fn note_reads(expr: &Expr, written: &HashSet<VarId>, exposed: &mut HashSet<VarId>) {
    expr.walk(&mut |node| exposed.extend(node.as_var().filter(|var| !written.contains(var))));
}
