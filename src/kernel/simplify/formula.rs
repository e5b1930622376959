//! Code that only computes a value in; that value as one expression, out.

use std::collections::HashMap;

use crate::ir::{Expr, Home, Program, Stmt, StmtKind, Storage, Uses, VarId, edit};

/// The nodes that repeating operands may add to one expression. It keeps nested calls from growing
/// exponentially.
pub const GROWTH: usize = 400;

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
    let repeated = |(var, times): (&VarId, &usize)| Some((times - 1) * (values.get(var)?.size() - 1));
    (counts.iter().filter_map(repeated).sum::<usize>() <= GROWTH).then(|| {
        let mut expr = expr.clone();
        expr.rewrite(&mut edit::substitute(values));
        expr
    })
}

/// `test ? yes : no`, in the form that the front end gives to the same thing written as an expression.
pub fn select(test: Expr, yes: Expr, no: Expr) -> Expr {
    match (test.as_int(), yes.as_int(), no.as_int()) {
        (Some(0), ..) => no,
        (Some(_), ..) => yes,
        (_, None, Some(0)) if yes.is_boolean() => test.and(yes),
        (_, Some(1), None) if no.is_boolean() => test.or(no),
        _ => Expr::choice(test, yes, no).folded(),
    }
}

/// Adds how often the expression reads each register.
pub fn count(expr: &Expr, counts: &mut HashMap<VarId, usize>) {
    expr.walk(&mut |part| part.as_var().into_iter().for_each(|var| *counts.entry(var).or_default() += 1));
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
