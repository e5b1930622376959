//! An expanded kernel in; the same with a call before each access that may race, and a table of those, out.

use std::collections::BTreeSet;

use super::access::{
    ACQUIRES, ATOMIC, Access, BLOCK, BOUND, CONSTANT, FREE, LANES, PINNED, RELEASES, STRANDS, TOUCH, WRITES,
};
use super::library;
use super::overlap::{Overlap, is_lane, written_by};
use crate::flow::{Flow, Origin};
use crate::ir::{
    Atomic, Block, Callee, Clause, Construct, Directive, Expr, ExprKind, External, FunctionId, Loc, Loop,
    Reduce, Sharing, Stmt, StmtKind, Ty, Uses, holds, walk,
};
use crate::options::Math;
use crate::pair::Kernel;
use crate::parallel::{Expanded, Update};
use crate::verdict::Result;

const LOCKS: [&str; 3] = ["lc_team_lock", "lc_team_try_lock", "lc_team_critical"];
const UNLOCKS: [&str; 2] = ["lc_team_unlock", "lc_team_critical_end"];

/// What makes updates commute with each other.
#[derive(PartialEq)]
enum Class {
    Reduction(Reduce, Ty),
    Constant(Expr),
}

/// What a statement stands in.
#[derive(Clone, Default)]
struct Context {
    lanes: BTreeSet<Origin>,
    /// The addresses of the cells that an atomic construct is about, and the flags of accesses to them.
    atomic: (Vec<Expr>, u16),
    /// Every access is part of the combining of this reduction.
    combines: Option<Reduce>,
    update: Option<(Reduce, Expr)>,
    only_waits: bool,
    masked: Option<(Loc, String)>,
}

struct Weaver<'a> {
    kernel: &'a Kernel,
    flow: &'a Flow<'a>,
    overlap: &'a Overlap,
    math: Math,
    accesses: Vec<Access>,
    classes: Vec<Class>,
    function: FunctionId,
    /// How many locks the text has taken and not released, so far.
    locks: usize,
    called_under_locks: BTreeSet<FunctionId>,
}

/// The marks of the expansion are gone from the result, but for the one on a region's `if` clause.
pub fn weave(
    expanded: &Expanded,
    flow: &Flow,
    overlap: &Overlap,
    math: Math,
) -> Result<(Kernel, Vec<Access>)> {
    let kernel = &expanded.kernel;
    let special = [0, WRITES | STRANDS | BOUND, STRANDS].map(|flags| Access { flags, ..Access::default() });
    let (accesses, classes, called_under_locks) = (special.into(), Vec::new(), BTreeSet::new());
    let mut weaver = Weaver {
        kernel,
        flow,
        overlap,
        math,
        accesses,
        classes,
        function: kernel.entry,
        locks: 0,
        called_under_locks,
    };
    let mut woven = kernel.hollow();
    for &id in &expanded.functions {
        (weaver.function, weaver.locks) = (id, usize::from(weaver.called_under_locks.contains(&id)));
        let context =
            Context { lanes: overlap.in_lanes.get(&id).cloned().unwrap_or_default(), ..Context::default() };
        woven.program.function_mut(id).body = weaver.block(&kernel.program.function(id).body, &context)?;
    }
    Ok((woven, weaver.accesses))
}

impl Weaver<'_> {
    fn block(&mut self, block: &[Stmt], context: &Context) -> Result<Block> {
        let mut out = Vec::new();
        for stmt in block {
            match Update::of(&self.kernel.program, stmt).filter(|_| context.update.is_none()) {
                Some(Update { op, target }) => self.statement(
                    stmt,
                    &Context { update: Some((op, target)), ..context.clone() },
                    &mut out,
                )?,
                None => self.statement(stmt, context, &mut out)?,
            }
        }
        Ok(out)
    }

    fn statement(&mut self, stmt: &Stmt, context: &Context, out: &mut Block) -> Result<()> {
        let loc = &stmt.loc;
        match &stmt.kind {
            StmtKind::Parallel(directive, body) => return self.marked(stmt, directive, body, context, out),
            StmtKind::Loop(repeat) => return self.repeat(stmt, repeat, context, out),
            _ => {}
        }
        let mut seen = Vec::new();
        stmt.exprs()
            .into_iter()
            .filter(|expr| expr.loads())
            .for_each(|expr| self.loads(expr, stmt, context, &mut seen, out));
        let mut touch = |function, address: &Expr, ty, extra: Option<&Expr>, flags| {
            let number = self.access(address, ty, flags, stmt, context).map(|number| Expr::long(number, loc));
            out.extend(number.map(|number| {
                Stmt::runtime_call(
                    None,
                    function,
                    [address.clone()].into_iter().chain(extra.cloned()).chain([number]).collect(),
                    loc,
                )
            }));
        };
        match &stmt.kind {
            StmtKind::Store { address, value } => touch(TOUCH, address, value.ty, None, WRITES),
            StmtKind::Copy { to, from, bytes, .. } => {
                touch(BLOCK, from, Ty::Void, Some(bytes), 0);
                touch(BLOCK, to, Ty::Void, Some(bytes), WRITES);
            }
            StmtKind::Fill { to, bytes, .. } => touch(BLOCK, to, Ty::Void, Some(bytes), WRITES),
            StmtKind::Free(block) => touch(FREE, block, Ty::Void, None, WRITES),
            StmtKind::Call { callee: Callee::External(external), args, .. } => {
                for (at, arg) in args.iter().enumerate().filter(|(at, _)| !library::may_write(external, *at))
                {
                    external
                        .bytes_of(at)
                        .into_iter()
                        .for_each(|bytes| touch(BLOCK, arg, Ty::Void, Some(bytes), 0));
                }
                self.vet(external, args, context, loc)?;
            }
            StmtKind::If(test, yes, no) => {
                out.push(Stmt::new(
                    StmtKind::If(test.clone(), self.block(yes, context)?, self.block(no, context)?),
                    loc,
                ));
                return Ok(());
            }
            _ => {}
        }
        self.locks = locks_after(stmt, self.locks);
        if self.locks > 0 {
            self.called_under_locks.extend(self.flow.reached(stmt.as_block()));
        }
        out.push(stmt.clone());
        Ok(())
    }

    fn repeat(&mut self, stmt: &Stmt, repeat: &Loop, context: &Context, out: &mut Block) -> Result<()> {
        let init = self.block(&repeat.init, context)?;
        let inside = Context { only_waits: only_waits(repeat, self.locks), ..context.clone() };
        let (mut condition, mut body) = (repeat.condition.clone(), Vec::new());
        self.loads(&condition, stmt, &inside, &mut Vec::new(), &mut body);
        if !body.is_empty() {
            let test = std::mem::replace(&mut condition, Expr::int(1, Ty::INT, &stmt.loc));
            body.push(Stmt::new(
                StmtKind::If(test, Vec::new(), vec![Stmt::new(StmtKind::Break, &stmt.loc)]),
                &stmt.loc,
            ));
        }
        body.extend(self.block(&repeat.body, &inside)?);
        let step = self.block(&repeat.step, &inside)?;
        out.push(Stmt::new(StmtKind::Loop(Loop { init, condition, step, body }), &stmt.loc));
        Ok(())
    }

    fn marked(
        &mut self,
        stmt: &Stmt,
        directive: &Directive,
        body: &Block,
        context: &Context,
        out: &mut Block,
    ) -> Result<()> {
        let mut inside = context.clone();
        match &directive.constructs[0] {
            Construct::Parallel if body.len() == 1 && body[0].assigned().is_some() => {
                out.push(Stmt::new(
                    StmtKind::Parallel(directive.clone().into(), self.block(body, context)?),
                    &stmt.loc,
                ));
                return Ok(());
            }
            _ if is_lane(directive) => inside.lanes.extend(self.shared_by_lanes(directive, body)),
            Construct::Ordered => inside.lanes.clear(),
            Construct::Masked => inside.masked = Some((stmt.loc.clone(), directive.text.clone())),
            Construct::Atomic(kind) => match directive.clauses.first() {
                Some(Clause::Reduction(op, _)) => inside.combines = Some(op.clone()),
                _ => inside.atomic = (atomic_cells(*kind, body), atomic_flags(directive)),
            },
            _ => {}
        }
        out.extend(self.block(body, &inside)?);
        Ok(())
    }

    fn shared_by_lanes(&self, directive: &Directive, body: &Block) -> BTreeSet<Origin> {
        let mut own = Uses::of(body).declared;
        own.extend(directive.listed(Sharing::Private));
        let mut shared = written_by(self.flow, body);
        shared.retain(|origin| !matches!(origin, Origin::Var(var) if own.contains(var)));
        // `ivdep` is a promise about arrays. The compiler sees for itself what a scalar carries.
        if directive.has(&Construct::Ivdep) {
            let is_scalar = |var| self.kernel.program.var(var).declared.scalar().is_some();
            shared.retain(|origin| !matches!(*origin, Origin::Var(var) if is_scalar(var)));
        }
        shared
    }

    /// Touches what `expr` loads, under the conditions on which it does. `seen` has been touched already.
    fn loads<'e>(
        &mut self,
        expr: &'e Expr,
        stmt: &Stmt,
        context: &Context,
        seen: &mut Vec<&'e Expr>,
        out: &mut Block,
    ) {
        let (test, arms) = match &expr.kind {
            ExprKind::Select(test, yes, no) => (test, [Some(yes), Some(no)]),
            ExprKind::And(test, yes) => (test, [Some(yes), None]),
            ExprKind::Or(test, no) => (test, [None, Some(no)]),
            kind => {
                expr.operands().into_iter().for_each(|operand| self.loads(operand, stmt, context, seen, out));
                if let ExprKind::Load(address) = kind
                    && !seen.contains(&expr)
                    && let Some(number) = self.access(address, expr.ty, 0, stmt, context)
                {
                    self.accesses[number as usize].loc = expr.loc.clone();
                    seen.push(expr);
                    out.push(Stmt::runtime_call(
                        None,
                        TOUCH,
                        vec![(**address).clone(), Expr::long(number, &expr.loc)],
                        &stmt.loc,
                    ));
                }
                return;
            }
        };
        self.loads(test, stmt, context, seen, out);
        let [yes, no] = arms.map(|arm| {
            let mut touches = Vec::new();
            arm.into_iter().for_each(|arm| self.loads(arm, stmt, context, &mut seen.clone(), &mut touches));
            touches
        });
        if !yes.is_empty() || !no.is_empty() {
            out.push(Stmt::new(StmtKind::If((**test).clone(), yes, no), &test.loc));
        }
    }

    /// The number of a new access, if it needs watching. `ty` is `void` for a block.
    fn access(
        &mut self,
        address: &Expr,
        ty: Ty,
        mut flags: u16,
        stmt: &Stmt,
        context: &Context,
    ) -> Option<i64> {
        let origins = self.flow.origins(address);
        let is_contended =
            self.overlap.contended.get(&self.function).is_some_and(|written| !written.is_disjoint(&origins));
        let is_bound = self.overlap.bound.governs(stmt) || self.overlap.bound.reaches(self.flow, address);
        for (holds, flag) in [
            (is_contended, STRANDS),
            (!context.lanes.is_disjoint(&origins), LANES),
            (is_bound, if self.overlap.tasks_ask { BOUND | PINNED } else { BOUND }),
            (context.atomic.0.contains(address), context.atomic.1),
            (context.combines.is_some(), ATOMIC),
        ] {
            flags |= if holds { flag } else { 0 };
        }
        if flags & (STRANDS | LANES) == 0 {
            return None;
        }
        let updates = context
            .update
            .as_ref()
            .filter(|(_, target)| matches!(&target.kind, ExprKind::Load(cell) if **cell == *address));
        let reduces = context.combines.clone().or(updates.map(|(op, _)| op.clone()));
        let class = match (&reduces, &stmt.kind) {
            (Some(op), _) => Update::commutes(op, ty, self.math).then(|| Class::Reduction(op.clone(), ty)),
            (None, StmtKind::Store { value, .. })
                if flags & WRITES != 0 && self.flow.sources(value).is_empty() && !value.loads() =>
            {
                flags |= CONSTANT;
                Some(Class::Constant(value.clone()))
            }
            _ => None,
        };
        let may_wait = flags & WRITES == 0 && reduces.is_none() && (self.locks > 0 || flags & ATOMIC != 0);
        let access = Access {
            loc: if address.loc.line > 0 { address.loc.clone() } else { stmt.loc.clone() },
            function: self.function.0,
            bytes: ty.bytes(),
            flags,
            reduces,
            update: class.map_or(0, |class| self.number(class)),
            waits: if may_wait { 2 - u8::from(context.only_waits) } else { 0 },
            nodes: self.flow.cells(address, ty),
            movable: flags & !(WRITES | CONSTANT) == STRANDS
                && !may_wait
                && self.overlap.per_thread.is_disjoint(&origins),
            masked: context.masked.clone(),
        };
        self.accesses.push(access);
        Some(self.accesses.len() as i64 - 1)
    }

    fn number(&mut self, class: Class) -> usize {
        let known = self.classes.iter().position(|known| *known == class);
        1 + known.unwrap_or_else(|| {
            self.classes.push(class);
            self.classes.len() - 1
        })
    }

    /// Declines a call without a body that may touch what another strand does.
    fn vet(&self, external: &External, args: &[Expr], context: &Context, loc: &Loc) -> Result<()> {
        if args
            .iter()
            .any(|arg| self.flow.origins(arg).iter().any(|origin| matches!(origin, Origin::Function(_))))
        {
            return library::require_no_callback(
                external,
                self.overlap.contended.contains_key(&self.function),
                loc,
            );
        }
        let none = BTreeSet::new();
        let Some(contended) =
            self.overlap.contended.get(&self.function).or((!context.lanes.is_empty()).then_some(&none))
        else {
            return Ok(());
        };
        let is_shared = |(at, arg): (usize, &Expr)| {
            let is_own = matches!(arg.root().kind, ExprKind::Address(var) if self.overlap.per_thread.contains(&Origin::Var(var)));
            let mut origins =
                if arg.ty == Ty::Pointer && !is_own { self.flow.origins(arg) } else { BTreeSet::new() };
            origins.remove(&Origin::Foreign);
            match library::may_write(external, at) {
                true => !origins.is_empty(),
                false => external.bytes_of(at).is_none() && !origins.is_disjoint(contended),
            }
        };
        library::require_thread_safe(external, args.iter().enumerate().any(is_shared), loc)
    }
}

/// The addresses of what an atomic construct makes atomic: its `x`, and not its `v` or its `expr`.
fn atomic_cells(kind: Atomic, body: &Block) -> Vec<Expr> {
    let (mut stores, mut loads) = (Vec::new(), Vec::new());
    walk(body, &mut |stmt| {
        let (StmtKind::Assign(_, value) | StmtKind::Store { value, .. }) = &stmt.kind else { return };
        let before = loads.len();
        value.walk(&mut |e| {
            loads.extend(if let ExprKind::Load(address) = &e.kind { Some((**address).clone()) } else { None })
        });
        loads[before..].reverse();
        stores.extend(if let StmtKind::Store { address, .. } = &stmt.kind {
            Some(address.clone())
        } else {
            None
        });
    });
    match kind {
        Atomic::Read => Vec::from_iter(loads.pop()),
        Atomic::Write => Vec::from_iter(stores.pop()),
        Atomic::Update | Atomic::Capture => {
            stores.into_iter().filter(|address| loads.contains(address)).collect()
        }
    }
}

fn atomic_flags(directive: &Directive) -> u16 {
    let flag = |clause: &Clause| match clause {
        Clause::Other(order, _) if order == "acquire" => ACQUIRES,
        Clause::Other(order, _) if order == "release" => RELEASES,
        Clause::Other(order, _) if order == "seq_cst" || order == "acq_rel" => ACQUIRES | RELEASES,
        _ => 0,
    };
    directive.clauses.iter().map(flag).fold(ATOMIC, |all, flag| all | flag)
}

fn locks_after(stmt: &Stmt, held: usize) -> usize {
    (held + usize::from(stmt.calls_any(&LOCKS))).saturating_sub(stmt.calls_any(&UNLOCKS).into())
}

/// Whether the loop counts nothing, calls nothing, and stores only under a lock. `locks` are held before it.
fn only_waits(repeat: &Loop, mut locks: usize) -> bool {
    fn stores_freely(block: &[Stmt], locks: &mut usize) -> bool {
        block.iter().any(|stmt| {
            *locks = locks_after(stmt, *locks);
            match &stmt.kind {
                StmtKind::Store { .. } | StmtKind::Copy { .. } | StmtKind::Fill { .. } => *locks == 0,
                StmtKind::Loop(_)
                | StmtKind::Call { callee: Callee::Function(_) | Callee::Indirect(_), .. } => true,
                StmtKind::Parallel(directive, _)
                    if matches!(directive.constructs[0], Construct::Atomic(_)) =>
                {
                    false
                }
                _ => stmt.blocks().into_iter().any(|inner| stores_freely(inner, locks)),
            }
        })
    }
    let counts = |stmt: &Stmt| stmt.assigned().is_some_and(|var| repeat.condition.mentions(var));
    !holds(&repeat.step, &counts)
        && !stores_freely(&repeat.body, &mut locks)
        && !stores_freely(&repeat.step, &mut locks)
}
