//! Innermost counted loops in; one call for each of their linear accesses, and often no loop at all, out.

use std::collections::HashMap;

use super::access::{Access, RUN, TOUCH};
use crate::flow::Run;
use crate::ir::edit::{self, declare};
use crate::ir::{Block, CompareOp, Expr, ExprKind, Loop, Program, Stmt, StmtKind, Ty, VarId};

pub fn shorten(program: &mut Program, body: &mut Block, accesses: &[Access]) {
    edit::splice(body, &mut |stmt, out| match shortened(program, &stmt, accesses) {
        Some(block) => out.extend(block),
        None => out.push(stmt),
    });
    share_terms(program, body, &mut Registers::new());
}

/// Computes once what neighbouring checks have in common. Their addresses are most of what the C compiler must read.
fn share_terms(program: &mut Program, block: &mut Block, registers: &mut Registers) {
    let is_check = |stmt: &Stmt| stmt.calls_any(&[TOUCH, RUN]);
    let mut rest = std::mem::take(block).into_iter().peekable();
    while let Some(mut stmt) = rest.next() {
        if !is_check(&stmt) {
            stmt.blocks_mut().into_iter().for_each(|inner| share_terms(program, inner, registers));
            block.push(stmt);
            continue;
        }
        let checks: Block = [stmt].into_iter().chain(std::iter::from_fn(|| rest.next_if(is_check))).collect();
        let mut terms =
            Terms { program, registers, counts: HashMap::new(), held: HashMap::new(), out: block };
        checks.iter().flat_map(Stmt::exprs).for_each(|expr| terms.count(expr));
        for check in &checks {
            let mut shorter = check.clone();
            shorter.exprs_mut().into_iter().zip(check.exprs()).for_each(|(to, from)| terms.replace(from, to));
            terms.out.push(shorter);
        }
    }
}

/// The register for the n-th term of a group of checks, by its type. All groups use the same ones.
type Registers = HashMap<(usize, Ty), VarId>;

struct Terms<'a> {
    program: &'a mut Program,
    registers: &'a mut Registers,
    counts: HashMap<&'a Expr, usize>,
    held: HashMap<&'a Expr, Expr>,
    out: &'a mut Block,
}

impl<'a> Terms<'a> {
    /// What is inside a repeated term counts once, and what is evaluated only sometimes does not count.
    fn count(&mut self, expr: &'a Expr) {
        if matches!(expr.kind, ExprKind::Index { .. } | ExprKind::Binary(..) | ExprKind::Convert(_)) {
            let count = self.counts.entry(expr).or_default();
            *count += 1;
            if *count == 1 {
                expr.operands().into_iter().for_each(|operand| self.count(operand));
            }
        }
    }

    /// `copy` starts as a copy of `expr`.
    fn replace(&mut self, expr: &'a Expr, copy: &mut Expr) {
        let Some(&count) = self.counts.get(expr) else { return };
        if let Some(held) = self.held.get(expr) {
            return copy.clone_from(held);
        }
        expr.operands().into_iter().zip(copy.operands_mut()).for_each(|(from, to)| self.replace(from, to));
        if count > 1 && !expr.loads() {
            let register = self.registers.entry((self.held.len(), expr.ty));
            let var = *register.or_insert_with(|| self.program.temporary("term", expr.ty, &expr.loc));
            let value = std::mem::replace(copy, self.program.mention(var, &expr.loc));
            self.out.extend([declare(self.program, var), Stmt::new(StmtKind::Assign(var, value), &expr.loc)]);
            self.held.insert(expr, copy.clone());
        }
    }
}

fn shortened(program: &mut Program, stmt: &Stmt, accesses: &[Access]) -> Option<Block> {
    let (StmtKind::Loop(repeat), loc) = (&stmt.kind, &stmt.loc) else { return None };
    if repeat.body.iter().any(|stmt| !stmt.blocks().is_empty()) {
        return None;
    }
    let rest = repeat.body.iter().filter(|stmt| !stmt.calls_any(&[TOUCH])).cloned().collect();
    let bare =
        Loop { init: Vec::new(), condition: repeat.condition.clone(), step: repeat.step.clone(), body: rest };
    let run = Run::of(&bare)?;
    let counter = program.temporary("trips", Ty::LONG, loc);
    let trips = program.mention(counter, loc);
    let (mut fast, mut left, mut linear) = (Vec::new(), Vec::new(), Vec::new());
    for stmt in &repeat.body {
        match stmt.exprs()[..] {
            [address, number]
                if stmt.calls_any(&[TOUCH])
                    && accesses[number.as_int()? as usize].movable
                    && let Some(stride) = run.stride(address) =>
            {
                fast.push(Stmt::runtime_call(
                    None,
                    RUN,
                    vec![address.clone(), stride, trips.clone(), number.clone()],
                    loc,
                ));
                linear.push(address);
            }
            _ => left.push(stmt.clone()),
        }
    }
    let is_over = left.iter().all(|stmt| matches!(stmt.kind, StmtKind::Declare(..)));
    if !is_over && fast.is_empty() {
        return None;
    }
    if is_over {
        fast.push(Stmt::new(StmtKind::Assign(run.iterator, run.iterator_at(trips.clone())), loc));
    } else {
        fast.push(Stmt::new(StmtKind::Loop(Loop { body: left, ..bare.clone() }), loc));
    }
    // Where nothing can wrap, the guard fails only if there are no iterations.
    let guard = run.guard(&trips, &linear);
    let may_wrap = guard.as_int().is_some() || guard.any(&|e| e.kind == ExprKind::Int(i32::MAX.into()));
    let slow = may_wrap.then(|| Stmt::new(StmtKind::Loop(Loop { init: Vec::new(), ..repeat.clone() }), loc));
    let positive = Expr::compare(CompareOp::Gt, trips, Expr::long(0, loc));
    let choice =
        Stmt::new(StmtKind::If(if may_wrap { guard } else { positive }, fast, Vec::from_iter(slow)), loc);
    Some(
        [
            repeat.init.clone(),
            vec![
                declare(program, counter),
                Stmt::new(StmtKind::Assign(counter, run.trips.clone()), loc),
                choice,
            ],
        ]
        .concat(),
    )
}
