//! A function body in; the same without the temporaries that calls and inlining leave, out.
//!
//! A temporary that is set just before the only statement that reads it is replaced by its value. The names
//! that the user wrote stay.

use std::collections::HashMap;

use super::formula::{GROWTH, count, select};
use crate::ir::{
    Block, Expr, ExprKind, Home, Loop, Program, Stmt, StmtKind, UnaryOp, Uses, VarId, edit, walk,
};

pub fn remove(program: &Program, body: &mut Block) {
    let mut tidier = Tidier { program, reads: reads(program, body) };
    tidier.block(body);
    let uses = Uses::of(body);
    let unused = |var: VarId| program.var(var).temporary && !uses.mentions(var);
    edit::remove(body, &|stmt| matches!(stmt.kind, StmtKind::Declare(var, _) if unused(var)));
}

/// How often each register is read. A type or clause that names one counts as a read.
fn reads(program: &Program, body: &[Stmt]) -> HashMap<VarId, usize> {
    let mut counts = HashMap::new();
    walk(body, &mut |stmt| {
        stmt.exprs().into_iter().for_each(|expr| count(expr, &mut counts));
        if let StmtKind::Declare(var, _) = stmt.kind {
            program.var(var).declared.extents().into_iter().for_each(|extent| count(extent, &mut counts));
        }
    });
    Uses::of(body).listed.into_iter().for_each(|var| *counts.entry(var).or_default() += 1);
    counts
}

struct Tidier<'a> {
    program: &'a Program,
    reads: HashMap<VarId, usize>,
}

impl Tidier<'_> {
    fn block(&mut self, block: &mut Block) {
        for mut stmt in std::mem::take(block) {
            stmt.blocks_mut().into_iter().for_each(|inner| self.block(inner));
            if let StmtKind::Loop(l) = &mut stmt.kind {
                self.restore_condition(l);
            }
            if let Some(merged) = self.as_select(&stmt, block) {
                stmt = merged;
            }
            self.absorb(&mut stmt, block);
            block.push(stmt);
        }
    }

    /// Moves the values of the temporaries at the end of `before` into the statement that follows them.
    fn absorb(&mut self, stmt: &mut Stmt, before: &mut Block) {
        const REACH: usize = 256;
        if matches!(stmt.kind, StmtKind::Loop(_) | StmtKind::Parallel(..)) {
            return;
        }
        let mut counts = HashMap::new();
        stmt.exprs().into_iter().for_each(|expr| count(expr, &mut counts));
        let mut passed = Vec::new();
        for at in (before.len().saturating_sub(REACH)..before.len()).rev() {
            let (var, value) = match &before[at].kind {
                StmtKind::Declare(var, _) if self.program.var(*var).home != Home::Memory => continue,
                StmtKind::Assign(var, value) if self.program.var(*var).temporary => (*var, value),
                _ => return,
            };
            let times = counts.get(&var).copied().unwrap_or(0);
            let movable = times > 0
                && self.reads.get(&var) == Some(&times)
                && (times - 1) * value.size() <= GROWTH
                && !passed.iter().any(|&later| later == var || value.mentions(later));
            if !movable {
                passed.push(var);
                continue;
            }
            let mut added = HashMap::new();
            count(value, &mut added);
            for (read, each) in added {
                *self.reads.entry(read).or_default() += (times - 1) * each;
                *counts.entry(read).or_default() += times * each;
            }
            let values = HashMap::from([(var, value.clone())]);
            stmt.exprs_mut().into_iter().for_each(|expr| expr.rewrite(&mut edit::substitute(&values)));
            before.remove(at);
        }
    }

    /// A branch that only sets one temporary, as an assignment.
    fn as_select(&mut self, stmt: &Stmt, before: &mut Block) -> Option<Stmt> {
        let StmtKind::If(test, yes, no) = &stmt.kind else { return None };
        let (var, value) = match (self.only(yes)?, self.only(no)?) {
            (Some((var, yes)), Some((other, no))) if var == other => (var, self.select(test, yes, no)),
            (Some((var, second)), None) => (var, Self::short_circuit(var, test, true, second, before)?),
            (None, Some((var, second))) => (var, Self::short_circuit(var, test, false, second, before)?),
            _ => return None,
        };
        Some(Stmt::new(StmtKind::Assign(var, value), &stmt.loc))
    }

    fn select(&mut self, test: &Expr, yes: &Expr, no: &Expr) -> Expr {
        let value = select(test.clone(), yes.clone(), no.clone());
        // `min` and `max` read their operands once, where the branch read them twice.
        let (mut was, mut is) = (HashMap::new(), HashMap::new());
        [test, yes, no].into_iter().for_each(|expr| count(expr, &mut was));
        count(&value, &mut is);
        for (read, times) in was {
            self.reads.entry(read).and_modify(|reads| *reads -= times - is.get(&read).unwrap_or(&0));
        }
        value
    }

    /// `t = 0; if (a) t = b;` is how `a && b` is lowered when `b` has a call, and `||` is alike. The branch sets
    /// `var` to `second` if `test` is `taken`.
    fn short_circuit(
        var: VarId,
        test: &Expr,
        taken: bool,
        second: &Expr,
        before: &mut Block,
    ) -> Option<Expr> {
        let StmtKind::Assign(earlier, first) = &before.last()?.kind else { return None };
        let (tested, if_true) = match &test.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => (&**operand, !taken),
            _ => (test, taken),
        };
        if *earlier != var || !second.is_boolean() || tested.mentions(var) || second.mentions(var) {
            return None;
        }
        let join = match (first.as_int()?, if_true) {
            (0, true) => Expr::and,
            (1, false) => Expr::or,
            _ => return None,
        };
        before.pop();
        Some(join(tested.clone(), second.clone()))
    }

    /// The assignment to a temporary that is all of a block, or `Some(None)` if it is empty.
    fn only<'b>(&self, block: &'b [Stmt]) -> Option<Option<(VarId, &'b Expr)>> {
        let mut code = block.iter().filter(|stmt| !self.is_idle(stmt, block));
        match (code.next().map(|stmt| &stmt.kind), code.next()) {
            (None, _) => Some(None),
            (Some(StmtKind::Assign(var, value)), None) if self.program.var(*var).temporary => {
                Some(Some((*var, value)))
            }
            _ => None,
        }
    }

    /// Whether it declares a temporary that is no longer used.
    fn is_idle(&self, stmt: &Stmt, block: &[Stmt]) -> bool {
        matches!(stmt.kind, StmtKind::Declare(var, _) if self.program.var(var).temporary && !Uses::of(block).mentions(var))
    }

    /// Puts a condition that no longer has a call back in its place.
    fn restore_condition(&self, l: &mut Loop) {
        if l.condition.as_int() != Some(1) {
            return;
        }
        let Some(at) = l.body.iter().position(|stmt| !self.is_idle(stmt, &l.body)) else { return };
        let StmtKind::If(test, yes, no) = &l.body[at].kind else { return };
        if let (ExprKind::Unary(UnaryOp::Not, condition), [Stmt { kind: StmtKind::Break, .. }], []) =
            (&test.kind, &yes[..], &no[..])
        {
            l.condition = (**condition).clone();
            l.body.remove(at);
        }
    }
}
