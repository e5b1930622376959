//! Loops: which iterations run, and what the registers hold in them and afterwards.
//!
//! Each register that lives across iterations gets a guess: it grows by a fixed amount, or it alternates
//! between two values. The body runs once under the guesses, and they are checked at its end, so they hold
//! by induction. One register with a constant step is the iterator.

use std::collections::HashSet;

use super::Loop;
use super::affine::{Form, Sum};
use super::execute::{Executor, Risk, Target, outside_assigned, tidy};
use super::state::{Number, Register, State, if_affine, not_affine};
use crate::ir::{self, BinaryOp, Expr, ExprKind, Loc, Stmt, StmtKind, Ty, VarId};
use crate::poly::{Dim, Map, PwAff, PwMultiAff, Set, Val};
use crate::verdict::Result;

/// A guess at how a register changes from one iteration to the next.
struct Progression {
    var: VarId,
    first: Number,
    /// The second value minus the first.
    delta: Sum,
    alternates: bool,
}

/// The values of the iterator at which a loop tests its condition if nothing ends it, and which pass.
#[derive(Clone)]
struct Tests {
    all: Set,
    passed: Set,
    upward: bool,
}

impl Executor<'_> {
    pub fn repeat(&mut self, code: &ir::Loop, loc: &Loc) -> Result<()> {
        self.block(&code.init)?;
        if !self.reachable {
            return Ok(());
        }
        let mut changed = outside_assigned(&[&code.body, &code.step]);
        changed.retain(|&var| !self.is_data(var));
        let guesses = self.progressions(code, &changed)?;
        let (before, marks) = (self.state.clone(), self.marks());
        let (all, expected) = self.enter(code, &changed, guesses, loc)?;
        let (head, upward) = (self.state.clone(), self.loops[self.path[self.path.len() - 1]].step > 0);
        let tests = Tests { passed: self.condition(&code.condition, &all)?, all, upward };
        let ends_plainly = tests.fail_for_good()?;
        let mut iterations = tests.all.intersect(&tests.passed);
        if !ends_plainly {
            iterations = iterations.subtract(&tests.after(&tests.failed()));
        }
        self.state.domain = tidy(iterations)?;
        self.reachable = !self.state.domain.is_empty()?;
        let iterations = self.state.domain.clone();
        self.loops[marks.loops].iterations = iterations.clone();

        self.block(&code.body)?;
        self.land(Target::Continue, loc)?;
        self.block(&code.step)?;
        self.check_guesses(code, &expected)?;
        let breaks = self.take_jumps(Target::Break);
        let leaving = self
            .jumps
            .iter()
            .find(|jump| jump.path.len() >= self.path.len() && jump.path.starts_with(&self.path));
        if let Some(jump) = leaving {
            return Err(not_affine(&jump.loc, "a jump out of a loop, or back in it, is not affine"));
        } else if breaks.iter().any(|state| state.guards != before.guards) {
            return Err(not_affine(loc, "when this loop ends depends on data"));
        }
        if !ends_plainly || !breaks.is_empty() || self.risks.len() > marks.risks {
            let exits = breaks.iter().fold(tests.failed(), |all, state| all.union(&state.domain));
            self.cut_short(&tests, &exits, &marks, before.guards.is_empty(), loc)?;
        }
        let end = (self.reachable && breaks.is_empty()).then(|| self.state.clone());
        self.leave_loop(before.clone());
        for var in changed {
            let after = if expected.iter().any(|(stepped, _)| *stepped == var) {
                Some(value_at_exit(var, &tests, &head, &breaks, &before, loc))
            } else {
                end.as_ref().and_then(|end| value_from_last(var, &iterations, upward, end, &before, loc))
            };
            self.state.registers.remove(&var);
            self.state.registers.extend(after.map(|register| (var, register)));
        }
        Ok(())
    }

    /// Adds a dimension to the current place, with no constraint on it.
    pub fn enter_loop(
        &mut self,
        name: String,
        iterator: Option<VarId>,
        step: i64,
        followers: Vec<VarId>,
        loc: &Loc,
    ) -> Form {
        self.positions.push(0);
        self.path.push(self.loops.len());
        self.state.domain = self.state.domain.add_dims(Dim::Set, 1);
        let iterations = self.state.domain.clone();
        self.loops.push(Loop { name, iterator, step, followers, iterations, loc: loc.clone() });
        Form::Plain(PwAff::variable(&self.state.domain.space(), Dim::Set, self.path.len() - 1))
    }

    pub fn leave_loop(&mut self, before: State) {
        self.path.pop();
        self.positions.pop();
        self.advance();
        (self.state, self.reachable) = (before, true);
    }

    /// Sets up the state at the head of the loop. Returns the values at which it may be tested, and what
    /// each guessed register must hold after an iteration.
    fn enter(
        &mut self,
        code: &ir::Loop,
        changed: &[VarId],
        mut guesses: Vec<Progression>,
        loc: &Loc,
    ) -> Result<(Set, Vec<(VarId, Number)>)> {
        let (outer, depth) = (self.state.domain.space(), self.path.len() + 1);
        guesses.sort_by_key(|guess| !code.condition.mentions(guess.var));
        let mut iterator = None;
        for guess in guesses.iter().filter(|guess| guess.first.base.is_none() && !guess.alternates) {
            if let (Some(first), Some(delta)) = (guess.first.sum.affine(&outer)?, guess.delta.affine(&outer)?)
            {
                iterator =
                    iterator.or(delta.as_constant()?.filter(|&by| by != 0).map(|by| (guess.var, first, by)));
            }
        }
        let var = iterator.as_ref().map(|iterator| iterator.0);
        let (first, step) = iterator.map_or((Form::constant(&outer, 0), 1), |(_, first, step)| (first, step));
        let name = var.map_or(format!("c{}", depth - 1), |var| self.program.var(var).name.clone());
        let followers = guesses.iter().map(|guess| guess.var).filter(|&other| Some(other) != var).collect();
        let value = self.enter_loop(name, var, step, followers, loc);
        let first = first.map(false, &|leaf| leaf.add_dims(Dim::In, 1));
        let (distance, stride) = (value.sub(&first).times(step.signum().into()), i128::from(step).abs());
        let all =
            self.state.domain.intersect(&distance.non_negative()).intersect(&on_stride(&distance, stride)?);

        for &var in changed {
            let name = &self.program.var(var).name;
            let reason = not_affine(loc, format!("`{name}` does not change by a constant step in this loop"));
            self.state.registers.insert(var, Register::new(Err(reason)));
        }
        let (count, mut expected) = (distance.floor(stride), Vec::new());
        for guess in guesses {
            let (first, delta) = (guess.first.map(&|sum| sum.lifted(depth))?, guess.delta.lifted(depth)?);
            let after = |count: &Form| -> Result<Option<Number>> {
                let count = if guess.alternates { count.modulo(2) } else { count.clone() };
                let Some(growth) = delta.multiply(&count.into())? else { return Ok(None) };
                Ok(Some(Number { base: first.base.clone(), sum: first.sum.add(&growth)? }))
            };
            let values = match Some(guess.var) == var {
                true => Some((value.clone().into(), value.plus(step.into()).into())),
                false => after(&count)?.zip(after(&count.plus(1))?),
            };
            if let Some((now, next)) = values {
                self.state.registers.insert(guess.var, Register::new(Ok(now)));
                expected.push((guess.var, next));
            }
        }
        Ok((tidy(all)?, expected))
    }

    fn progressions(&mut self, code: &ir::Loop, changed: &[VarId]) -> Result<Vec<Progression>> {
        let mut exposed = HashSet::new();
        note_reads(&code.condition, &HashSet::new(), &mut exposed);
        let mut written = HashSet::new();
        note_exposed(&code.body, &mut written, &mut exposed);
        note_exposed(&code.step, &mut written, &mut exposed);
        let (depth, on) = (self.path.len(), self.state.domain.clone());
        let (mut guesses, mut second) = (Vec::new(), None);
        for &var in changed.iter().filter(|var| exposed.contains(var)) {
            let failures = self.lessons.failed_guesses.get(&(code, var)).copied().unwrap_or(0);
            let Some(register) = self.state.registers.get(&var).filter(|_| failures < 3) else { continue };
            let Some(first) = if_affine(register.read(depth))? else { continue };
            let delta = if let Some(step) = written_step(code, var).filter(|_| failures == 0) {
                Form::constant(&on.space(), step).into()
            } else {
                if second.is_none() {
                    second = Some(self.rehearse(code)?);
                }
                let Some(Some(state)) = &second else { continue };
                let next = state.registers.get(&var).map(|register| if_affine(register.read(depth)));
                let Some(next) = next.transpose()?.flatten() else { continue };
                let delta = next.sum.add(&first.sum.times(-1))?;
                delta.map(&|index| Form::Plain(simplest(&index.function(), &state.domain)))
            };
            guesses.push(Progression { var, first, delta, alternates: failures == 2 });
        }
        Ok(guesses)
    }

    /// The state after the first iteration, which leaves no other trace.
    fn rehearse(&mut self, code: &ir::Loop) -> Result<Option<State>> {
        let (before, marks, jumps) = (self.state.clone(), self.marks(), std::mem::take(&mut self.jumps));
        let place = (self.path.clone(), self.positions.clone(), self.region, self.calls.clone());
        let (homes, objects, lessons) = (self.homes.clone(), self.objects.clone(), self.lessons.clone());
        let result = self.condition(&code.condition, &before.domain).and_then(|passed| {
            self.state.domain = before.domain.intersect(&passed);
            self.block(&code.body)?;
            self.land(Target::Continue, &code.condition.loc)?;
            self.block(&code.step)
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

    fn check_guesses(&mut self, code: &ir::Loop, expected: &[(VarId, Number)]) -> Result<()> {
        for (var, expected) in expected.iter().filter(|_| self.reachable) {
            let found =
                self.state.registers.get(var).map(|register| if_affine(register.read(self.path.len())));
            let holds = match found.transpose()?.flatten() {
                Some(found) if found.comparable(expected)? => {
                    let error = found.sum.add(&expected.sum.times(-1))?.affine(&self.state.domain.space())?;
                    let zero = |error: Form| self.state.domain.is_subset(&error.function().zero_set());
                    error.map_or(Ok(false), zero)?
                }
                _ => false,
            };
            if !holds {
                *self.lessons.failed_guesses.entry((code, *var)).or_default() += 1;
            }
        }
        Ok(())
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
            let iterator = self.loops[self.path[last]].iterator.map(|var| self.program.var(var).ty());
            let fails = certain && iterator.is_some_and(|ty| ty.is_signed() && ty.bytes() >= 4);
            let (instances, message) =
                (endless.project_out(Dim::Set, last, 1), "this loop may not end".into());
            self.risks.push(Risk { instances, fails, only_moderate: false, message, loc: loc.clone() });
        }
        Ok(())
    }

    fn marks(&self) -> Marks {
        let (drafts, regions) = (self.drafts.len(), self.regions.len());
        Marks { drafts, regions, risks: self.risks.len(), loops: self.loops.len() }
    }
}

/// How much had been recorded before a loop.
struct Marks {
    drafts: usize,
    regions: usize,
    risks: usize,
    loops: usize,
}

impl Tests {
    fn failed(&self) -> Set {
        self.all.subtract(&self.passed)
    }

    /// Whether the condition is plainly a bound on the iterator, so that it fails at last and then always.
    fn fail_for_good(&self) -> Result<bool> {
        let last = self.all.dim(Dim::Set)? - 1;
        for part in self.passed.basic_sets()? {
            for at in 0..part.dim(Dim::Div)? {
                if part.div_at(at).involves_dims(Dim::In, last, 1)? {
                    return Ok(false);
                }
            }
            let mut bounded = false;
            for constraint in part.constraints()? {
                let coefficient = constraint.coefficient_val(Dim::Set, last);
                if !coefficient.is_zero()? {
                    if constraint.is_equality()? || coefficient.is_pos()? == self.upward {
                        return Ok(false);
                    }
                    bounded = true;
                }
            }
            if !bounded {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The values of the iterator that come after one of `points`.
    fn after(&self, points: &Set) -> Set {
        let last = points.dim(Dim::Set).map_or(0, |depth| depth - 1);
        let same = |map: Map, at| map.equate(Dim::In, at, Dim::Out, at);
        let run = (0..last).fold(Map::universe(&points.space().map_from_set()), same);
        let order = if self.upward { Map::order_lt } else { Map::order_gt };
        points.apply(&order(&run, Dim::In, last, Dim::Out, last))
    }
}

/// From the outer iterators to the least or greatest of `points` that has them.
fn extreme(points: &Set, least: bool) -> Result<PwMultiAff> {
    let last = points.dim(Dim::Set)? - 1;
    let within = Map::from_range(points).move_dims(Dim::In, 0, Dim::Out, 0, last);
    let inner = if least { within.lexmin_pw_multi_aff() } else { within.lexmax_pw_multi_aff() };
    Ok(PwMultiAff::identity(&inner.domain_space().map_from_set()).flat_range_product(&inner))
}

fn value_at_exit(
    var: VarId,
    tests: &Tests,
    head: &State,
    breaks: &[State],
    before: &State,
    loc: &Loc,
) -> Register {
    let (tests, mut exits, on, loc) = (tests.clone(), breaks.to_vec(), before.domain.clone(), loc.clone());
    exits.push(head.clone());
    Register::lazy(move || {
        let (mut exits, lost) =
            (exits.clone(), || not_affine(&loc, "this loop leaves a value that is not affine"));
        exits.last_mut().into_iter().for_each(|head| head.domain = tests.failed());
        let exit = State::merge(exits, &loc)?.ok_or_else(lost)?;
        let value = exit.registers.get(&var).ok_or_else(lost)?.read(exit.domain.dim(Dim::Set)?)?;
        let first = extreme(&exit.domain, tests.upward)?;
        value.map(&|sum| Ok(sum.at(&first, &on)))
    })
}

/// The value that the last iteration leaves, or the old one if there is none.
fn value_from_last(
    var: VarId,
    iterations: &Set,
    upward: bool,
    end: &State,
    before: &State,
    loc: &Loc,
) -> Option<Register> {
    let (new, old) = (end.registers.get(&var)?.clone(), before.registers.get(&var).cloned());
    let (iterations, on, loc) = (iterations.clone(), before.domain.clone(), loc.clone());
    Some(Register::lazy(move || {
        let (last, depth) = (extreme(&iterations, !upward)?, on.dim(Dim::Set)?);
        let value = new.read(depth + 1)?.map(&|sum| Ok(sum.at(&last, &on)))?;
        if on.is_subset(&last.domain())? {
            return Ok(value);
        }
        let unset = || not_affine(&loc, "a variable has no value if this loop does not run");
        value.select(&last.domain(), &old.as_ref().ok_or_else(unset)?.read(depth)?, &on, &loc)
    }))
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
            let signed = Ty::Int { bits: 8 * amount.ty.bytes() as u8, signed: true }.wrap(amount.as_int()?);
            (bare(old).as_var() == Some(var)).then_some(if *op == BinaryOp::Add { signed } else { -signed })
        });
    amounts.sum::<Option<i128>>().filter(|&total| total != 0)
}

/// Collects the registers that a block may read before it has `written` them.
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
