//! Changes to the tree that several stages make.

use std::collections::HashMap;

use super::{
    Block, Callee, Clause, Expr, ExprKind, Function, FunctionId, Home, Loc, Program, Sharing, Stmt, StmtKind,
    Ty, VarId, walk_mut,
};

/// Visits every expression node in the block, operands first.
pub fn rewrite(block: &mut [Stmt], visit: &mut impl FnMut(&mut Expr)) {
    walk_mut(block, &mut |stmt| stmt.exprs_mut().into_iter().for_each(|expr| expr.rewrite(visit)));
}

/// Visits every expression node in the functions and the declared types.
pub fn rewrite_all(program: &mut Program, visit: &mut impl FnMut(&mut Expr)) {
    for function in &mut program.functions {
        rewrite(&mut function.body, visit);
    }
    for var in &mut program.vars {
        var.declared.extents_mut().into_iter().for_each(|extent| extent.rewrite(visit));
    }
}

/// A visitor that puts values in place of registers, and folds what becomes constant.
pub fn substitute(values: &HashMap<VarId, Expr>) -> impl FnMut(&mut Expr) {
    move |expr| match expr.as_var().and_then(|var| values.get(&var)) {
        Some(value) => *expr = value.clone(),
        None => expr.fold(),
    }
}

/// Gives variables other identities: where they are declared, set, listed and mentioned.
pub fn rename(block: &mut [Stmt], names: &HashMap<VarId, VarId>) {
    walk_mut(block, &mut |stmt| {
        let own = match &mut stmt.kind {
            StmtKind::Declare(var, _) | StmtKind::Assign(var, _) => vec![var],
            StmtKind::Allocate { result, .. } | StmtKind::Call { result: Some(result), .. } => vec![result],
            StmtKind::Parallel(directive, _) => directive.vars_mut(),
            _ => Vec::new(),
        };
        own.into_iter().for_each(|var| *var = *names.get(var).unwrap_or(var));
    });
    rewrite(block, &mut renaming(names));
}

pub fn renaming(names: &HashMap<VarId, VarId>) -> impl FnMut(&mut Expr) {
    move |expr| {
        if let ExprKind::Var(var) | ExprKind::Address(var) = &mut expr.kind {
            *var = *names.get(var).unwrap_or(var);
        }
    }
}

/// New variables like `vars`, whose types are in terms of each other.
pub fn duplicate(program: &mut Program, vars: impl IntoIterator<Item = VarId>) -> HashMap<VarId, VarId> {
    let copy = |var: VarId| (var, program.add_var(program.var(var).clone()));
    let names: HashMap<VarId, VarId> = vars.into_iter().map(copy).collect();
    for &new in names.values() {
        for extent in program.var_mut(new).declared.extents_mut() {
            extent.rewrite(&mut renaming(&names));
        }
    }
    names
}

/// Replaces each statement by any number of statements, inner before outer.
pub fn splice(block: &mut Block, replace: &mut impl FnMut(Stmt, &mut Block)) {
    for mut stmt in std::mem::take(block) {
        stmt.blocks_mut().into_iter().for_each(|inner| splice(inner, replace));
        replace(stmt, block);
    }
}

/// Removes the statements that pass the test, however deep.
pub fn remove(block: &mut Block, test: &impl Fn(&Stmt) -> bool) {
    splice(block, &mut |stmt, kept| kept.extend((!test(&stmt)).then_some(stmt)));
}

/// Takes variables out of the `shared` clauses.
pub fn unlist(block: &mut [Stmt], is_gone: &impl Fn(VarId) -> bool) {
    walk_mut(block, &mut |stmt| {
        let StmtKind::Parallel(directive, _) = &mut stmt.kind else { return };
        for clause in &mut directive.clauses {
            if let Clause::Share(Sharing::Shared, vars) = clause {
                vars.retain(|&var| !is_gone(var));
            }
        }
    });
}

pub fn declare(program: &Program, var: VarId) -> Stmt {
    let var_ref = program.var(var);
    let extents = match var_ref.home {
        Home::Memory => var_ref.declared.dimensions().0.into_iter().flatten().cloned().collect(),
        Home::Register(_) => Vec::new(),
    };
    Stmt::new(StmtKind::Declare(var, extents), &var_ref.loc)
}

/// Copies a value to a new register at the end of the block, and returns that.
pub fn keep(program: &mut Program, value: Expr, block: &mut Block) -> Expr {
    let (kept, loc) = (program.temporary("kept", value.ty, &value.loc), value.loc.clone());
    block.extend([declare(program, kept), Stmt::new(StmtKind::Assign(kept, value), &loc)]);
    program.mention(kept, &loc)
}

pub fn call(function: FunctionId, args: Vec<Expr>, result: Option<VarId>, loc: &Loc) -> Stmt {
    Stmt::new(StmtKind::Call { result, callee: Callee::Function(function), args }, loc)
}

/// Adds a function that takes and returns nothing.
pub fn procedure(program: &mut Program, name: &str, body: Block, loc: &Loc) -> FunctionId {
    let (name, params, loc) = (name.to_owned(), Vec::new(), loc.clone());
    program.add_function(Function { name, params, result: Ty::Void, body, loc, in_main_file: true })
}
