//! The symbolic executor: it walks the tree once, keeps integer and pointer registers as affine functions
//! of the iterators, and drafts a statement for each assignment of data. This file has the control flow
//! other than loops.

use std::collections::{HashMap, HashSet};
use std::mem;

use super::data::Draft;
use super::memory::Object;
use super::state::{Register, State, if_affine, not_affine};
use super::{Control, Loop, Origin, Region, governed_loops};
use crate::ir::{
    self, Callee, Clause, Construct, Directive, Expr, ExprKind, FunctionId, Home, LabelId, Loc, Program,
    Sharing, Stmt, StmtKind, Ty, UnaryOp, VarId,
};
use crate::poly::{Dim, Set};
use crate::session::Session;
use crate::verdict::Result;

pub struct Executor<'a> {
    pub session: &'a Session,
    pub program: &'a Program,
    pub control: Control,
    pub lessons: Lessons,
    pub state: State,
    /// If not, `state` means nothing.
    pub reachable: bool,
    /// The jumps that have not yet landed, each with the loops around it.
    pub jumps: Vec<Jump>,
    /// The loops around the current place, and its position in each.
    pub path: Vec<usize>,
    pub positions: Vec<usize>,
    pub region: Option<usize>,
    /// The functions being inlined, each with the register that takes its result.
    pub calls: Vec<(FunctionId, Option<VarId>)>,
    /// The object that each variable in memory, and each register that holds data, now is.
    pub homes: HashMap<VarId, usize>,
    pub objects: Vec<Object>,
    pub drafts: Vec<Draft>,
    pub loops: Vec<Loop>,
    pub regions: Vec<Region>,
    pub risks: Vec<Risk>,
}

/// What one pass learns too late to use. The executor runs again until it learns nothing.
#[derive(Clone, Default, PartialEq)]
pub struct Lessons {
    /// The integer registers that are not affine, and so are data.
    pub data: HashSet<VarId>,
    /// How many guesses at a register's progression through a loop have failed.
    pub failed_guesses: HashMap<(*const ir::Loop, VarId), u8>,
}

pub struct Jump {
    pub target: Target,
    pub state: State,
    pub path: Vec<usize>,
    pub loc: Loc,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Label(LabelId),
    Break,
    Continue,
    Return,
}

/// A [`Hazard`](super::Hazard) before its instances are final.
pub struct Risk {
    pub instances: Set,
    pub fails: bool,
    /// It counts only if sizes up to [`MODERATE`] meet it.
    pub only_moderate: bool,
    pub message: String,
    pub loc: Loc,
}

/// An overflow that needs a size beyond this is covered by taking sizes as unbounded integers.
const MODERATE: i32 = 1 << 24;

const MAX_STATEMENTS: usize = 20_000;

impl Risk {
    pub fn is_real(&self) -> Result<bool> {
        let mut instances = self.instances.clone();
        for at in (0..instances.dim(Dim::Param)?).filter(|_| self.only_moderate) {
            instances = instances.upper_bound_si(Dim::Param, at, MODERATE);
            instances = instances.lower_bound_si(Dim::Param, at, -MODERATE);
        }
        Ok(!instances.is_empty()?)
    }
}

impl<'a> Executor<'a> {
    pub fn new(
        session: &'a Session,
        program: &'a Program,
        control: Control,
        domain: Set,
        lessons: Lessons,
    ) -> Self {
        Executor {
            session,
            program,
            control,
            lessons,
            state: State { domain, registers: HashMap::new(), guards: Vec::new() },
            reachable: true,
            jumps: Vec::new(),
            path: Vec::new(),
            positions: vec![0],
            region: None,
            calls: Vec::new(),
            homes: HashMap::new(),
            objects: Vec::new(),
            drafts: Vec::new(),
            loops: Vec::new(),
            regions: Vec::new(),
            risks: Vec::new(),
        }
    }

    pub fn is_data(&self, var: VarId) -> bool {
        let floating = self.program.vars.get(var.0 as usize).is_some_and(|var| var.ty().is_floating());
        floating || self.lessons.data.contains(&var)
    }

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

    /// The next position in the text at this depth.
    pub fn advance(&mut self) -> Vec<usize> {
        let here = self.positions.clone();
        self.positions[self.path.len()] += 1;
        here
    }

    pub fn take_jumps(&mut self, target: Target) -> Vec<State> {
        let here = |jump: &mut Jump| jump.target == target && jump.path == self.path;
        self.jumps.extract_if(.., here).map(|jump| jump.state).collect()
    }

    pub fn land(&mut self, target: Target, loc: &Loc) -> Result<()> {
        let states = self.take_jumps(target);
        self.meet(states, loc)
    }

    pub fn assign(&mut self, var: VarId, value: &Expr, loc: &Loc) -> Result<()> {
        if self.is_data(var) {
            return self.assign_datum(var, value, loc);
        }
        let number = self.number(value, &self.state.domain.clone());
        if if_affine(number.clone())?.is_none() && value.ty != Ty::Pointer && self.has_data(value) {
            // This pass is void now. It goes on, to learn more.
            self.lessons.data.insert(var);
            return self.declare(var, &[]);
        }
        self.state.registers.insert(var, Register::new(number));
        Ok(())
    }

    pub fn declare(&mut self, var: VarId, extents: &[Expr]) -> Result<()> {
        self.state.registers.remove(&var);
        if self.is_data(var) || self.program.var(var).home == Home::Memory {
            let object = self.variable(var, Origin::Local(var), extents)?;
            self.homes.insert(var, object);
        }
        Ok(())
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<()> {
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
            StmtKind::Declare(var, extents) => self.declare(*var, extents),
            StmtKind::Assign(var, value) => self.assign(*var, value, loc),
            StmtKind::Store { address, value } => self.store(address, value, loc),
            StmtKind::Copy { to, from, bytes } => self.copy(to, from, bytes, loc),
            StmtKind::Fill { to, byte, bytes } => self.fill(to, byte, bytes, loc),
            StmtKind::Allocate { result, bytes, zeroed, element } => {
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
            StmtKind::If(test, yes, no) => self.branch(test, yes, no, loc),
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
            StmtKind::Marker(_) => Ok(()),
            StmtKind::Unsupported(what) => Err(not_affine(loc, format!("{what} cannot be followed"))),
        }
    }

    fn leave(&mut self) -> Option<State> {
        mem::take(&mut self.reachable).then(|| self.state.clone())
    }

    fn meet(&mut self, mut states: Vec<State>, loc: &Loc) -> Result<()> {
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
        let (instances, message) = (self.state.domain.clone(), "the program can stop here".to_owned());
        self.risks.push(Risk { instances, fails: aborts, only_moderate: false, message, loc: loc.clone() });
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
                let (mut test, mut way) = (test, true);
                while let ExprKind::Unary(UnaryOp::Not, operand) = &test.kind {
                    (test, way) = (operand, !way);
                }
                let guard = self.remember(test)?;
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
        self.calls.push((id, result));
        self.body(&function.body, loc)?;
        self.calls.pop();
        Ok(())
    }

    /// A private register has no value on entry, and none that can be relied on afterwards.
    fn parallel(&mut self, directive: &Directive, body: &[Stmt], loc: &Loc) -> Result<()> {
        let listed = |var: &VarId, sharing: Sharing| {
            let lists =
                |c: &Clause| matches!(c, Clause::Share(s, vars) if *s == sharing && vars.contains(var));
            directive.clauses.iter().any(lists)
        };
        self.state.registers.retain(|var, _| {
            listed(var, Sharing::FirstPrivate)
                || !(listed(var, Sharing::Private) || listed(var, Sharing::LastPrivate))
        });
        let assigned: Vec<VarId> =
            outside_assigned(&[body]).into_iter().filter(|&v| !self.is_data(v)).collect();
        let (id, loops) = (self.regions.len(), self.loops.len());
        let region = Region {
            directive: directive.clone(),
            parent: self.region.replace(id),
            domain: self.state.domain.clone(),
            loops: self.path.clone(),
            positions: self.advance(),
            first_loop: None,
            end: 0,
            assigned: still_shared(directive, body, assigned.clone()),
            loc: loc.clone(),
        };
        self.regions.push(region);
        self.block(body)?;
        self.region = self.regions[id].parent;
        self.regions[id].end = self.positions[self.path.len()];
        self.regions[id].first_loop = (self.loops.len() > loops).then_some(loops);
        if directive.constructs != [Construct::Ivdep] {
            self.state
                .registers
                .retain(|var, _| !assigned.contains(var) || listed(var, Sharing::LastPrivate));
        }
        Ok(())
    }
}

/// The registers that some blocks assign and do not declare.
pub fn outside_assigned(blocks: &[&[Stmt]]) -> Vec<VarId> {
    let (mut assigned, mut declared) = (Vec::new(), HashSet::new());
    for block in blocks {
        ir::walk(block, &mut |stmt| match stmt.kind {
            StmtKind::Declare(var, _) => drop(declared.insert(var)),
            _ => assigned.extend(stmt.assigned()),
        });
    }
    assigned.retain(|&var| declared.insert(var));
    assigned
}

/// Those of `candidates` that a construct assigns where neither it nor a construct in it makes them private.
fn still_shared(directive: &Directive, body: &[Stmt], mut candidates: Vec<VarId>) -> Vec<VarId> {
    fn collect(block: &[Stmt], candidates: &[VarId], found: &mut Vec<VarId>) {
        for stmt in block {
            found.extend(stmt.assigned().filter(|var| candidates.contains(var)));
            match &stmt.kind {
                StmtKind::Parallel(inner, body) => {
                    found.extend(still_shared(inner, body, candidates.to_vec()))
                }
                _ => stmt.blocks().into_iter().for_each(|inner| collect(inner, candidates, found)),
            }
        }
    }

    for clause in &directive.clauses {
        match clause {
            Clause::Share(Sharing::Private | Sharing::FirstPrivate, vars) => {
                candidates.retain(|var| !vars.contains(var));
            }
            // The original is written when the loop ends, which is safe only if the team ends there too.
            Clause::Share(Sharing::LastPrivate, vars) if directive.has(&Construct::Parallel) => {
                candidates.retain(|var| !vars.contains(var));
            }
            _ => {}
        }
    }
    let mut nest = body;
    for _ in 0..governed_loops(directive) {
        let Some(StmtKind::Loop(code)) = nest.last().map(|stmt| &stmt.kind) else { break };
        let stepped = outside_assigned(&[&code.step]);
        candidates.retain(|&var| !(stepped.contains(&var) && code.condition.mentions(var)));
        nest = &code.body;
    }
    let mut found = Vec::new();
    collect(body, &candidates, &mut found);
    found
}

pub fn tidy(set: Set) -> Result<Set> {
    Ok(if set.n_basic_set()? > 1 { set.coalesce() } else { set })
}

/// Whether control may enter or leave a block other than at its ends.
fn diverts(block: &[Stmt]) -> bool {
    use StmtKind::{Break, Call, Continue, Exit, Goto, Label, Return};
    let mut found = false;
    ir::walk(block, &mut |stmt| {
        found |=
            matches!(stmt.kind, Break | Continue | Goto(_) | Label(_) | Return(_) | Exit(_) | Call { .. });
    });
    found
}
