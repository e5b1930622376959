//! How registers change from one iteration of a loop to the next.
//!
//! Each register that lives across iterations gets a guess: it grows by a fixed amount, it alternates between two
//! values, or it is a pointer that goes round a few arrays. The body runs once under the guesses, and they are checked
//! at its end, so they hold by induction. A guess that fails voids the pass, and the next pass tries another.

use super::affine::{Form, Sum};
use super::complaint::if_affine;
use super::control::small;
use super::executor::Executor;
use super::state::State;
use super::values::{Contents, Number};
use crate::flow::carried;
use crate::ir::{self, BinaryOp, ExprKind, Loc, StmtKind, VarId};
use crate::poly::{PwAff, Set, Space};
use crate::verdict::Result;

pub struct Guess {
    pub var: VarId,
    first: Number,
    law: Law,
}

enum Law {
    /// By the second value minus the first.
    Grows(Sum),
    Alternates(Sum),
    /// These follow the first value, and then that comes again.
    Rotates(Vec<Number>),
}

/// The most arrays that a pointer may go round.
const LONGEST_ROTATION: usize = 4;

// A register's guesses, by how many have failed: the step that is written, the step of the first iteration,
// and alternation.
const WRITTEN: u8 = 0;
const ALTERNATING: u8 = 2;

impl Guess {
    /// The first value and the step, if it is an integer that can serve as the loop's iterator.
    pub fn as_iterator(&self, outer: &Space) -> Result<Option<(Form, i64)>> {
        let (None, Law::Grows(delta)) = (&self.first.base, &self.law) else { return Ok(None) };
        let Some((first, delta)) = self.first.sum.affine(outer)?.zip(delta.affine(outer)?) else {
            return Ok(None);
        };
        Ok(delta.as_constant()?.filter(|&step| step != 0).map(|step| (first, step)))
    }

    /// The value after `count` iterations of the loop at `loc`. That is a function of `depth` iterators.
    pub fn after(&self, count: &Form, depth: usize, loc: &Loc) -> Result<Option<Contents>> {
        let (delta, count) = match &self.law {
            Law::Grows(delta) => (delta, count.clone()),
            Law::Alternates(delta) => (delta, count.modulo(2)),
            Law::Rotates(others) => {
                let turn = count.modulo(others.len() as i128 + 1);
                let case = |(at, value): (i128, &Number)| {
                    Ok((turn.plus(-at).function().zero_set(), value.lifted(depth)?))
                };
                let cases = (0..).zip([&self.first].into_iter().chain(others)).map(case);
                return Contents::of(cases.collect::<Result<_>>()?, loc).map(Some);
            }
        };
        let first = self.first.lifted(depth)?;
        let Some(growth) = delta.lifted(depth)?.multiply(&count.into())? else { return Ok(None) };
        Ok(Some(Number { sum: first.sum.add(&growth)?, ..first }.into()))
    }
}

impl Executor<'_> {
    /// A guess for each of the `changed` registers that an iteration may take from the one before.
    pub fn guesses(&mut self, code: &ir::Loop, changed: &[VarId]) -> Result<Vec<Guess>> {
        let (carried, depth) = (carried(code), self.path.len());
        let (mut guesses, mut rehearsal) = (Vec::new(), None);
        for &var in changed.iter().filter(|var| carried.contains(var)) {
            let failures = self.lessons.failed_guesses.get(&(code, var)).copied().unwrap_or(0);
            let first = if failures <= ALTERNATING { self.state.number(var, depth)? } else { None };
            let Some(first) = first else { continue };
            if let Some(step) = written_step(code, var).filter(|_| failures == WRITTEN) {
                let law = Law::Grows(Form::constant(&self.state.domain.space(), step).into());
                guesses.push(Guess { var, first, law });
                continue;
            } else if rehearsal.is_none() {
                rehearsal = Some(self.rehearse(code, 1)?);
            }
            let Some(state) = rehearsal.iter().flatten().next() else { continue };
            let Some(second) = state.number(var, depth)? else { continue };
            let law = if first.comparable(&second)? {
                let simple = |index: &Form| Form::Plain(simplest(&index.function(), &state.domain));
                let delta = second.sum.sub(&first.sum)?.map(&simple);
                Some(if failures == ALTERNATING { Law::Alternates(delta) } else { Law::Grows(delta) })
            } else {
                self.rotation(code, var, &first)?.map(Law::Rotates)
            };
            guesses.extend(law.map(|law| Guess { var, first, law }));
        }
        Ok(guesses)
    }

    /// Notes each register that does not hold what is `expected` at the end of an iteration.
    pub fn check_guesses(&mut self, code: &ir::Loop, expected: &[(VarId, Contents)]) -> Result<()> {
        for (var, expected) in expected.iter().filter(|_| self.reachable) {
            let found = self.state.contents(*var, self.path.len())?;
            if !found.map_or(Ok(false), |found| found.equals(expected, &self.state.domain))? {
                *self.lessons.failed_guesses.entry((code, *var)).or_default() += 1;
            }
        }
        Ok(())
    }

    /// The values of a pointer in the first iterations, until it is back in the array of its `first`.
    fn rotation(&mut self, code: &ir::Loop, var: VarId, first: &Number) -> Result<Option<Vec<Number>>> {
        let mut others = Vec::new();
        for state in self.rehearse(code, LONGEST_ROTATION)? {
            match state.number(var, self.path.len())? {
                Some(value) if value.comparable(first)? => return Ok(Some(others)),
                // What the rehearsal has declared is gone with it.
                Some(value) if value.base.as_ref().is_some_and(|base| base.object < self.objects.len()) => {
                    others.push(value)
                }
                _ => break,
            }
        }
        Ok(None)
    }

    /// The state after each of the first iterations, as far as they are affine. They leave no other trace.
    fn rehearse(&mut self, code: &ir::Loop, iterations: usize) -> Result<Vec<State>> {
        let (before, marks, jumps) = (self.state.clone(), self.marks(), std::mem::take(&mut self.jumps));
        let place = (self.path.clone(), self.positions.clone(), self.region, self.calls.clone());
        let (homes, objects, lessons) = (self.homes.clone(), self.objects.clone(), self.lessons.clone());
        let mut after = Vec::new();
        while after.len() < iterations {
            let on = self.state.domain.clone();
            let result = self.condition(&code.condition, &on).and_then(|passed| {
                self.state.domain = on.intersect(&passed);
                self.iterate(code, &code.condition.loc)
            });
            if if_affine(result)?.is_none() || !self.reachable {
                break;
            }
            after.push(self.state.clone());
        }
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
    let amounts =
        code.body.iter().chain(&code.step).filter(|stmt| stmt.assigned() == Some(var)).map(|stmt| {
            let StmtKind::Assign(_, value) = &stmt.kind else { return None };
            let ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), old, amount) =
                &value.unconverted().kind
            else {
                return None;
            };
            let signed = small(amount)?;
            (old.unconverted().as_var() == Some(var)).then_some(if *op == BinaryOp::Add {
                signed
            } else {
                -signed
            })
        });
    amounts.sum::<Option<i128>>().filter(|&total| total != 0)
}
