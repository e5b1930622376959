//! A function body in; the same without the temporaries that calls and inlining leave, out.
//!
//! A temporary that is set just before the only statement that reads it is replaced by its value. The names
//! that the user wrote stay.

use std::collections::HashMap;

use crate::ir::{
    BinaryOp, Block, CompareOp, Expr, ExprKind, Home, Loop, Program, Stmt, StmtKind, Storage, Ty, UnaryOp,
    Uses, VarId, edit, walk,
};

/// The nodes that repeating operands may add to one expression. It keeps nested calls from growing
/// exponentially.
const GROWTH: usize = 400;

pub fn tidy(program: &Program, body: &mut Block) {
    let mut tidier = Tidier { program, reads: reads(program, body) };
    tidier.block(body);
    let uses = Uses::of(body);
    let unused = |var: VarId| program.var(var).temporary && !uses.mentions(var);
    edit::remove(body, &|stmt| matches!(stmt.kind, StmtKind::Declare(var, _) if unused(var)));
}

/// What a body returns, if it only computes that: with registers and branches, and no loop or store.
pub fn value_of(program: &Program, body: &[Stmt]) -> Option<Expr> {
    let value = evaluate(program, body, &mut HashMap::new())??;
    let declared = Uses::of(body).declared;
    (!declared.into_iter().any(|var| value.mentions(var))).then_some(value)
}

/// The expression with values for its registers, unless it would grow too much.
pub fn substituted(expr: &Expr, values: &HashMap<VarId, Expr>) -> Option<Expr> {
    let mut counts = HashMap::new();
    count(expr, &mut counts);
    let repeated = |(var, times): (&VarId, &usize)| Some((times - 1) * (Expr::size(values.get(var)?) - 1));
    (counts.iter().filter_map(repeated).sum::<usize>() <= GROWTH).then(|| {
        let mut expr = expr.clone();
        expr.rewrite(&mut edit::substitute(values));
        expr
    })
}

/// `None` if the block does more than compute; `Some(None)` if it reaches its end.
fn evaluate(program: &Program, block: &[Stmt], values: &mut HashMap<VarId, Expr>) -> Option<Option<Expr>> {
    let bounded = |expr: Expr| (expr.size() <= 4 * GROWTH).then_some(expr);
    for stmt in block {
        match &stmt.kind {
            StmtKind::Declare(var, _) if program.var(*var).home != Home::Memory => {}
            StmtKind::Assign(var, value) if program.var(*var).storage == Storage::Automatic => {
                values.insert(*var, bounded(substituted(value, values)?)?);
            }
            StmtKind::Return(Some(value)) => return substituted(value, values).map(Some),
            StmtKind::If(test, yes, no) => {
                let test = substituted(test, values)?;
                let mut others = values.clone();
                match (evaluate(program, yes, values)?, evaluate(program, no, &mut others)?) {
                    (Some(yes), Some(no)) => return bounded(select(test, yes, no)).map(Some),
                    (None, None) => {}
                    _ => return None,
                }
                let mut changed: Vec<VarId> = values.keys().chain(others.keys()).copied().collect();
                changed.retain(|var| values.get(var) != others.get(var));
                changed.sort();
                changed.dedup();
                for var in changed {
                    let [yes, no] = [&*values, &others].map(|side| {
                        side.get(&var).cloned().unwrap_or_else(|| program.mention(var, &stmt.loc))
                    });
                    values.insert(var, bounded(select(test.clone(), yes, no))?);
                }
            }
            _ => return None,
        }
    }
    Some(None)
}

/// `test ? yes : no`, in the form that the front end gives to the same thing written as an expression.
fn select(test: Expr, yes: Expr, no: Expr) -> Expr {
    let (ty, loc) = (yes.ty, test.loc.clone());
    if let Some(value) = test.as_int() {
        return if value != 0 { yes } else { no };
    }
    if let ExprKind::Compare(op, a, b) = &test.kind {
        let straight = (&**a, &**b) == (&yes, &no);
        let op = if straight { Some(*op) } else { ((&**b, &**a) == (&yes, &no)).then(|| op.mirrored()) };
        match (op, ty.is_integer()) {
            _ if ty == Ty::Pointer => {}
            (Some(CompareOp::Lt), _) | (Some(CompareOp::Le), true) => {
                return Expr::binary(BinaryOp::Min, yes, no);
            }
            (Some(CompareOp::Gt), _) | (Some(CompareOp::Ge), true) => {
                return Expr::binary(BinaryOp::Max, yes, no);
            }
            _ => {}
        }
    }
    let kind = match (yes.as_int(), no.as_int()) {
        (None, Some(0)) if is_truth(&yes) => ExprKind::And(test.into(), yes.into()),
        (Some(1), None) if is_truth(&no) => ExprKind::Or(test.into(), no.into()),
        _ => ExprKind::Select(test.into(), yes.into(), no.into()),
    };
    Expr::new(kind, ty, &loc)
}

/// Whether the value is an `int` that is 0 or 1.
fn is_truth(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Compare(..) | ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Unary(UnaryOp::Not, _)
    )
}

fn count(expr: &Expr, counts: &mut HashMap<VarId, usize>) {
    expr.walk(&mut |part| part.as_var().into_iter().for_each(|var| *counts.entry(var).or_default() += 1));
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
        let (var, yes, no) = match (self.only(yes)?, self.only(no)?) {
            (Some((var, yes)), Some((other, no))) if var == other => (var, Some(yes), Some(no)),
            (Some((var, yes)), None) => (var, Some(yes), None),
            (None, Some((var, no))) => (var, None, Some(no)),
            _ => return None,
        };
        let value = if let (Some(yes), Some(no)) = (yes, no) {
            select(test.clone(), yes.clone(), no.clone())
        } else {
            // `t = a; if (t) t = b;` is how `a && b` is lowered when `b` has a call.
            let StmtKind::Assign(earlier, first) = &before.last()?.kind else { return None };
            let (tested, on) = match &test.kind {
                ExprKind::Unary(UnaryOp::Not, operand) => (&**operand, no),
                _ => (test, yes),
            };
            let second = yes.or(no)?.clone();
            if *earlier != var
                || tested.as_var() != Some(var)
                || !is_truth(first)
                || !is_truth(&second)
                || second.mentions(var)
            {
                return None;
            }
            let join = if on.is_some() { ExprKind::And } else { ExprKind::Or };
            let value = Expr::new(join(first.clone().into(), second.into()), Ty::INT, &stmt.loc);
            before.pop();
            self.reads.entry(var).and_modify(|reads| *reads -= 1);
            return Some(Stmt::new(StmtKind::Assign(var, value), &stmt.loc));
        };
        // `min` and `max` read their operands once, where the branch read them twice.
        let (mut was, mut is) = (HashMap::new(), HashMap::new());
        [Some(test), yes, no].into_iter().flatten().for_each(|expr| count(expr, &mut was));
        count(&value, &mut is);
        for (read, times) in was {
            self.reads.entry(read).and_modify(|reads| *reads -= times - is.get(&read).unwrap_or(&0));
        }
        Some(Stmt::new(StmtKind::Assign(var, value), &stmt.loc))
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
