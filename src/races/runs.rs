//! Innermost counted loops in; one call for each of their linear accesses, and often no loop at all, out.

use super::accesses::{Access, TOUCH, runtime_call};
use super::sharing::calls_any;
use crate::flow::Run;
use crate::ir::{Block, CompareOp, Expr, ExprKind, Loop, Program, Stmt, StmtKind, Ty};
use crate::kernel::edit::{self, declare};

pub const RUN: &str = "lc_race_run";
pub const SPEND: &str = "lc_race_spend";

pub fn shorten(program: &mut Program, body: &mut Block, accesses: &[Access]) {
    edit::splice(body, &mut |stmt, out| match shortened(program, &stmt, accesses) {
        Some(block) => out.extend(block),
        None => out.push(stmt),
    });
}

fn shortened(program: &mut Program, stmt: &Stmt, accesses: &[Access]) -> Option<Block> {
    let (StmtKind::Loop(repeat), loc) = (&stmt.kind, &stmt.loc) else { return None };
    if repeat.body.iter().any(|stmt| !stmt.blocks().is_empty()) {
        return None;
    }
    let rest = repeat.body.iter().filter(|stmt| !calls_any(stmt, &[TOUCH])).cloned().collect();
    let bare =
        Loop { init: Vec::new(), condition: repeat.condition.clone(), step: repeat.step.clone(), body: rest };
    let run = Run::of(&bare)?;
    let counter = program.temporary("trips", Ty::LONG, loc);
    let trips = program.mention(counter, loc);
    let (mut fast, mut left, mut linear) = (Vec::new(), Vec::new(), Vec::new());
    for stmt in &repeat.body {
        match stmt.exprs()[..] {
            [address, number]
                if calls_any(stmt, &[TOUCH])
                    && accesses[number.as_int()? as usize].movable
                    && let Some(stride) = run.stride(address) =>
            {
                fast.push(runtime_call(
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
        fast.splice(0..0, (!linear.is_empty()).then(|| runtime_call(SPEND, vec![trips.clone()], loc)));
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
