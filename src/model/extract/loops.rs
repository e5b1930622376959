//! Loops: each adds a dimension, and its body runs once, for all iterations together.
//!
//! One register with a constant step is the iterator. If there is none, the dimension counts the iterations.

use super::affine::Form;
use super::complaint::not_affine;
use super::draft::Risk;
use super::executor::{Executor, Jump, Marks, Target, outside_assigned};
use super::exits::{Run, Tests};
use super::guesses::Guess;
use super::state::{Register, State, tidy};
use super::values::Contents;
use crate::ir::{self, Loc, VarId};
use crate::model::scop::Loop;
use crate::poly::{Dim, Set, Val};
use crate::verdict::Result;

impl Executor<'_> {
    pub fn repeat(&mut self, code: &ir::Loop, loc: &Loc) -> Result<()> {
        self.block(&code.init)?;
        if !self.reachable {
            return Ok(());
        }
        let mut changed = outside_assigned(&[&code.body, &code.step]);
        changed.retain(|&var| !self.is_data(var));
        let mut guesses = self.guesses(code, &changed)?;
        guesses.sort_by_key(|guess| !code.condition.mentions(guess.var));
        let (before, marks) = (self.state.clone(), self.marks());
        let (all, count) = self.enter(&guesses, loc)?;
        let expected = self.assume(&changed, &guesses, &count, loc)?;
        let run = self.run(code, all, before, &marks, loc)?;
        self.check_guesses(code, &expected)?;
        self.require_affine_exits(&run)?;
        self.leave_loop(run.before.clone());
        // One object stands for those of all iterations, and a pointer cannot say which it means.
        self.objects[marks.objects..].iter_mut().for_each(|object| object.dead = true);
        for var in changed {
            let is_guessed = expected.iter().any(|(guessed, _)| *guessed == var);
            let after = if is_guessed { Some(run.value_at_exit(var)) } else { run.value_from_last(var) };
            self.state.registers.remove(&var);
            self.state.registers.extend(after.map(|register| (var, register)));
        }
        Ok(())
    }

    /// Runs the body and the step.
    pub fn iterate(&mut self, code: &ir::Loop, loc: &Loc) -> Result<()> {
        self.block(&code.body)?;
        self.land(Target::Continue, loc)?;
        self.block(&code.step)
    }

    /// Enters a loop that is not in the text, with no constraint on its iterator. Returns the state before it.
    pub fn invent_loop(&mut self, loc: &Loc) -> State {
        let before = self.state.clone();
        self.enter_loop(None, 1, Vec::new(), loc);
        before
    }

    pub fn leave_loop(&mut self, before: State) {
        self.path.pop();
        self.positions.pop();
        self.advance();
        (self.state, self.reachable) = (before, true);
    }

    fn enter_loop(&mut self, iterator: Option<VarId>, step: i64, followers: Vec<VarId>, loc: &Loc) {
        let name = iterator.map_or(format!("c{}", self.path.len()), |var| self.program.var(var).name.clone());
        self.positions.push(0);
        self.path.push(self.loops.len());
        self.state.domain = self.state.domain.add_dims(Dim::Set, 1);
        let iterations = self.state.domain.clone();
        self.loops.push(Loop { name, iterator, step, followers, iterations, loc: loc.clone() });
    }

    fn innermost(&self) -> &Loop {
        &self.loops[self.path[self.path.len() - 1]]
    }

    /// Chooses the iterator. Returns the values at which the loop may be tested, and how many iterations come
    /// before each.
    fn enter(&mut self, guesses: &[Guess], loc: &Loc) -> Result<(Set, Form)> {
        let outer = self.state.domain.space();
        let (mut iterator, mut first, mut step) = (None, Form::constant(&outer, 0), 1);
        for guess in guesses {
            if let Some(found) = guess.as_iterator(&outer)? {
                (iterator, (first, step)) = (Some(guess.var), found);
                break;
            }
        }
        let followers = guesses.iter().map(|guess| guess.var).filter(|&var| Some(var) != iterator).collect();
        self.enter_loop(iterator, step, followers, loc);
        let value = Form::iterator(&self.state.domain, self.path.len() - 1);
        let (distance, stride) =
            (value.sub(&first.deeper(1)).times(step.signum().into()), i128::from(step).abs());
        let all =
            self.state.domain.intersect(&distance.non_negative()).intersect(&on_stride(&distance, stride)?);
        Ok((tidy(all)?, distance.floor(stride)))
    }

    /// Gives the `changed` registers their values at the head of the loop, after `count` iterations. Returns
    /// what each guessed one must hold after one more.
    fn assume(
        &mut self,
        changed: &[VarId],
        guesses: &[Guess],
        count: &Form,
        loc: &Loc,
    ) -> Result<Vec<(VarId, Contents)>> {
        for &var in changed {
            let name = &self.program.var(var).name;
            let reason = not_affine(loc, format!("`{name}` does not change by a constant step in this loop"));
            self.state.registers.insert(var, Register::new(Err(reason)));
        }
        let (&Loop { iterator, step, .. }, depth) = (self.innermost(), self.path.len());
        let (value, mut expected) = (Form::iterator(&self.state.domain, depth - 1), Vec::new());
        for guess in guesses {
            let values = match Some(guess.var) == iterator {
                true => Some((value.clone().into(), value.plus(step.into()).into())),
                false => guess.after(count, depth, loc)?.zip(guess.after(&count.plus(1), depth, loc)?),
            };
            if let Some((now, next)) = values {
                self.state.set(guess.var, now);
                expected.push((guess.var, next));
            }
        }
        Ok(expected)
    }

    /// Runs the iterations among `all` that the condition allows.
    fn run(&mut self, code: &ir::Loop, all: Set, before: State, marks: &Marks, loc: &Loc) -> Result<Run> {
        let (head, upward) = (self.state.clone(), self.innermost().step > 0);
        let tests = Tests { passed: self.condition(&code.condition, &all)?, all, upward };
        let ends_plainly = tests.fail_for_good()?;
        let mut iterations = tests.all.intersect(&tests.passed);
        if !ends_plainly {
            iterations = iterations.subtract(&tests.after(&tests.failed()));
        }
        let iterations = tidy(iterations)?;
        (self.state.domain, self.reachable) = (iterations.clone(), !iterations.is_empty()?);
        self.loops[marks.loops].iterations = iterations.clone();
        self.iterate(code, loc)?;
        let breaks = self.take_jumps(Target::Break);
        if !ends_plainly || !breaks.is_empty() || self.risks.len() > marks.risks {
            let exits = breaks.iter().fold(tests.failed(), |all, state| all.union(&state.domain));
            self.cut_short(&tests, &exits, marks, before.guards.is_empty(), loc)?;
        }
        let end = self.reachable.then(|| self.state.clone());
        Ok(Run { tests, iterations, before, head, end, breaks, loc: loc.clone() })
    }

    fn require_affine_exits(&self, run: &Run) -> Result<()> {
        let is_inside = |jump: &&Jump| jump.path.starts_with(&self.path);
        if let Some(jump) = self.jumps.iter().find(is_inside) {
            Err(not_affine(&jump.loc, "a jump out of a loop, or back in it, is not affine"))
        } else if run.breaks.iter().any(|state| state.guards != run.before.guards) {
            Err(not_affine(&run.loc, "when this loop ends depends on data"))
        } else {
            Ok(())
        }
    }

    /// Takes back what the body recorded for the iterations after an exit, and for loops with none.
    fn cut_short(
        &mut self,
        tests: &Tests,
        exits: &Set,
        marks: &Marks,
        certain: bool,
        loc: &Loc,
    ) -> Result<()> {
        let last = self.path.len() - 1;
        let endless = tests.all.subtract(&exits.eliminate(Dim::Set, last, 1)).coalesce();
        let dead = tests.after(exits).union(&endless).coalesce();
        let cut = |set: &mut Set| -> Result<()> {
            let dead = dead.add_dims(Dim::Set, set.dim(Dim::Set)? - last - 1);
            if !set.is_disjoint(&dead)? {
                *set = set.subtract(&dead).coalesce();
            }
            Ok(())
        };
        self.drafts[marks.drafts..].iter_mut().try_for_each(|draft| cut(&mut draft.domain))?;
        self.regions[marks.regions..].iter_mut().try_for_each(|region| cut(&mut region.domain))?;
        for mut risk in self.risks.split_off(marks.risks) {
            cut(&mut risk.instances)?;
            if risk.is_real()? {
                self.risks.push(risk);
            }
        }
        if !endless.is_empty()? {
            // An unsigned iterator may wrap around and end the loop after all.
            let iterator = self.innermost().iterator.map(|var| self.program.var(var).ty());
            let fails = certain && iterator.is_some_and(|ty| ty.is_signed() && ty.bytes() >= 4);
            let risk = Risk::new(endless.project_out(Dim::Set, last, 1), "this loop may not end", loc);
            self.risks.push(Risk { fails, ..risk });
        }
        Ok(())
    }
}

/// Where `distance` is a multiple of `stride`.
fn on_stride(distance: &Form, stride: i128) -> Result<Set> {
    let leaves = distance.leaves();
    if stride == 1 {
        return Ok(Set::universe(&leaves[0].domain_space()));
    }
    let mut congruent = true;
    for leaf in &leaves[1..] {
        congruent &= i128::from(Form::Plain(leaf.sub(leaves[0])).content()?) % stride == 0;
    }
    let distance = if congruent { leaves[0].clone() } else { distance.function() };
    Ok(distance.mod_val(&Val::wide(stride)).zero_set())
}
