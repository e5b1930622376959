//! Runs statements: assignments of control values, branches, jumps and calls of functions with a body.

use std::mem;

use super::complaint::{if_affine, not_affine};
use super::draft::Risk;
use super::executor::{Control, Executor, Jump, Target, diverts};
use super::state::{Register, State, tidy};
use super::values::Contents;
use crate::ir::{Callee, Expr, ExprKind, FunctionId, Home, Loc, Stmt, StmtKind, Ty, UnaryOp, VarId};
use crate::model::scop::Origin;
use crate::verdict::Result;

const MAX_STATEMENTS: usize = 20_000;

impl Executor<'_> {
    /// Runs the body of a function, up to where its returns meet.
    pub fn body(&mut self, block: &[Stmt], loc: &Loc) -> Result<()> {
        let outer = mem::take(&mut self.jumps);
        self.block(block)?;
        self.land(Target::Return, loc)?;
        match mem::replace(&mut self.jumps, outer).first() {
            Some(jump) => Err(not_affine(&jump.loc, "a jump backward or into a loop is not affine")),
            None => Ok(()),
        }
    }

    pub fn block(&mut self, block: &[Stmt]) -> Result<()> {
        block.iter().try_for_each(|stmt| self.statement(stmt))
    }

    pub fn take_jumps(&mut self, target: Target) -> Vec<State> {
        let here = |jump: &mut Jump| jump.target == target && jump.path == self.path;
        self.jumps.extract_if(.., here).map(|jump| jump.state).collect()
    }

    pub fn land(&mut self, target: Target, loc: &Loc) -> Result<()> {
        let states = self.take_jumps(target);
        self.meet(states, loc)
    }

    fn assign(&mut self, var: VarId, value: &Expr, loc: &Loc) -> Result<()> {
        if self.is_data(var) {
            return self.assign_datum(var, value, loc);
        }
        let number = self.number(value, &self.state.domain.clone());
        if if_affine(number.clone())?.is_none() && value.ty != Ty::Pointer && self.has_data(value) {
            return self.learn_data(var);
        }
        self.state.registers.insert(var, Register::new(number.map(Contents::One)));
        Ok(())
    }

    pub fn declare(&mut self, var: VarId, extents: &[Expr]) -> Result<()> {
        self.state.registers.remove(&var);
        if self.is_data(var) || self.program.var(var).home == Home::Memory {
            let object = self.variable(var, Origin::Local(var), extents)?;
            if let Some(earlier) = self.homes.insert(var, object) {
                self.objects[earlier].dead = true;
            }
        }
        Ok(())
    }

    pub fn statement(&mut self, stmt: &Stmt) -> Result<()> {
        let loc = &stmt.loc;
        self.session.proceed()?;
        if self.drafts.len() > MAX_STATEMENTS {
            return Err(not_affine(loc, format!("a model holds at most {MAX_STATEMENTS} statements")));
        }
        match &stmt.kind {
            StmtKind::Label(label) => self.land(Target::Label(*label), loc),
            StmtKind::If(_, yes, no) if !self.reachable => {
                self.block(yes)?;
                let first = self.leave();
                self.block(no)?;
                self.meet(first.into_iter().collect(), loc)
            }
            _ if !self.reachable => Ok(()),
            _ if self.control == Control::Dynamic
                && let Some(split) = self.split_for(stmt)? =>
            {
                self.run_split(stmt, split)
            }
            StmtKind::Declare(var, extents) => self.declare(*var, extents),
            StmtKind::Assign(var, value) => self.assign(*var, value, loc),
            StmtKind::Store { address, value } => self.store(address, value, loc),
            StmtKind::Copy { to, from, bytes, .. } => self.copy(to, from, bytes, loc),
            StmtKind::Fill { to, byte, bytes } => self.fill(to, byte, bytes, loc),
            StmtKind::Allocate { result, bytes, zeroed, element, .. } => {
                self.allocate(*result, bytes, *element, loc)?;
                let (block, zero) = (self.program.mention(*result, loc), Expr::int(0, Ty::INT, loc));
                if *zeroed { self.fill(&block, &zero, bytes, loc) } else { Ok(()) }
            }
            StmtKind::Free(pointer) => self.free(pointer),
            StmtKind::Call { result, callee: Callee::Function(id), args } => {
                self.inline(*id, args, *result, loc)
            }
            StmtKind::Call { result, callee: Callee::External(callee), args } => {
                self.external(callee, args, *result, loc)
            }
            StmtKind::Call { .. } => Err(not_affine(loc, "a call through a pointer is not affine")),
            StmtKind::If(test, yes, no) => match self.as_selection(test, yes, no) {
                Some(selection) => self.statement(&selection),
                None => self.branch(test, yes, no, loc),
            },
            StmtKind::Loop(code) => self.repeat(code, loc),
            StmtKind::Break => self.jump(Target::Break, loc),
            StmtKind::Continue => self.jump(Target::Continue, loc),
            StmtKind::Goto(label) => self.jump(Target::Label(*label), loc),
            StmtKind::Return(value) => {
                if let (Some(value), Some(&(_, Some(result)))) = (value, self.calls.last()) {
                    self.assign(result, value, loc)?;
                }
                self.jump(Target::Return, loc)
            }
            StmtKind::Exit(status) => self.exit(status.is_none(), loc),
            StmtKind::Parallel(directive, body) => self.parallel(directive, body, loc),
            StmtKind::Marker(_) | StmtKind::Aligned { .. } => Ok(()),
            StmtKind::Unsupported(what) => Err(not_affine(loc, format!("{what} cannot be followed"))),
        }
    }

    pub fn leave(&mut self) -> Option<State> {
        mem::take(&mut self.reachable).then(|| self.state.clone())
    }

    pub fn meet(&mut self, mut states: Vec<State>, loc: &Loc) -> Result<()> {
        if !states.is_empty() {
            states.extend(self.leave());
        }
        if let Some(state) = State::merge(states, loc)? {
            (self.state, self.reachable) = (state, true);
        }
        Ok(())
    }

    fn jump(&mut self, target: Target, loc: &Loc) -> Result<()> {
        let jump =
            self.leave().map(|state| Jump { target, state, path: self.path.clone(), loc: loc.clone() });
        self.jumps.extend(jump);
        Ok(())
    }

    fn exit(&mut self, aborts: bool, loc: &Loc) -> Result<()> {
        if !self.state.guards.is_empty() {
            return Err(not_affine(loc, "whether the program stops here depends on data"));
        }
        let risk = Risk::new(self.state.domain.clone(), "the program can stop here", loc);
        self.risks.push(Risk { fails: aborts, ..risk });
        self.reachable = false;
        Ok(())
    }

    fn branch(&mut self, test: &Expr, yes: &[Stmt], no: &[Stmt], loc: &Loc) -> Result<()> {
        let (mut first, mut second) = (self.state.clone(), self.state.clone());
        let (domain, risks) = (self.state.domain.clone(), self.risks.len());
        match self.condition(test, &domain) {
            Ok(condition) => {
                first.domain = tidy(domain.intersect(&condition))?;
                if !diverts(yes) && no.is_empty() {
                    (self.reachable, self.state) = (!first.domain.is_empty()?, first);
                    self.block(yes)?;
                    self.state = self.leave().map_or(second.clone(), |end| end.join(second, domain, loc));
                    self.reachable = true;
                    return Ok(());
                }
                second.domain = tidy(domain.subtract(&condition))?;
            }
            Err(stop) if self.control == Control::Static => return Err(stop),
            Err(stop) => {
                if_affine::<()>(Err(stop))?;
                self.risks.truncate(risks);
                let (guard, way) = self.guard(test)?;
                first.guards.push((guard, way));
                second.guards.push((guard, !way));
            }
        }
        let mut ends = Vec::new();
        for (state, block) in [(first, yes), (second, no)] {
            (self.reachable, self.state) = (!state.domain.is_empty()?, state);
            self.block(block)?;
            ends.extend(self.leave());
        }
        self.meet(ends, loc)?;
        if !diverts(yes) && !diverts(no) {
            self.state.domain = domain;
        }
        Ok(())
    }

    /// `if (x > m) m = x;` on data as `m = x > m ? x : m`, in which a maximum can be seen.
    fn as_selection(&self, test: &Expr, yes: &[Stmt], no: &[Stmt]) -> Option<Stmt> {
        let (ExprKind::Compare(_, a, b), [update], []) = (&test.kind, yes, no) else { return None };
        let mut selection = update.clone();
        let (old, value) = match &mut selection.kind {
            StmtKind::Assign(var, value) => (self.program.mention(*var, &update.loc), value),
            StmtKind::Store { address, value } if !self.has_data(address) => {
                (Expr::load(address.clone(), value.ty), value)
            }
            _ => return None,
        };
        let compares_both = [(&**a, &**b), (&**b, &**a)].contains(&(&old, value));
        let applies = compares_both && self.control == Control::Dynamic && self.has_data(test);
        *value = Expr::select(test.clone(), value.clone(), old);
        applies.then_some(selection)
    }

    /// An object that holds a condition on data or its negation, and which.
    fn guard(&mut self, test: &Expr) -> Result<(usize, bool)> {
        match &test.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.guard(operand).map(|(guard, way)| (guard, !way)),
            _ => Ok((self.remember(test)?, true)),
        }
    }

    fn inline(&mut self, id: FunctionId, args: &[Expr], result: Option<VarId>, loc: &Loc) -> Result<()> {
        let function = self.program.function(id);
        if self.calls.iter().any(|&(caller, _)| caller == id) || args.len() != function.params.len() {
            let name = &function.name;
            return Err(not_affine(loc, format!("`{name}` is recursive or variadic, so it is not affine")));
        }
        for (&param, arg) in function.params.iter().zip(args) {
            self.declare(param, &[])?;
            self.assign(param, arg, &arg.loc)?;
        }
        let first_local = self.objects.len();
        self.calls.push((id, result));
        self.body(&function.body, loc)?;
        self.end_scope(first_local);
        self.calls.pop();
        Ok(())
    }
}
