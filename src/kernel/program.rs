//! Questions about a whole program: which functions it has, where it starts, and how its statics begin.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Block, Clause, FunctionId, Program, StmtKind, Storage, Uses, VarId, walk};

pub fn main(program: &Program) -> Option<FunctionId> {
    all(program).find(|&id| program.function(id).name == "main")
}

/// The functions of the user's files that no other function calls, unless it is called by them.
pub fn roots(program: &Program) -> Vec<FunctionId> {
    outermost(program, all(program).filter(|&id| program.function(id).in_main_file).collect())
}

pub fn all(program: &Program) -> impl Iterator<Item = FunctionId> + use<> {
    (0..program.functions.len() as u32).map(FunctionId)
}

pub fn find(program: &Program, name: &str) -> Option<FunctionId> {
    let called = || all(program).filter(|&id| program.function(id).name == name);
    called().find(|&id| program.function(id).in_main_file).or_else(|| called().next())
}

/// Those that none of the others calls. Of functions that call each other, the last stands for all.
pub fn outermost(program: &Program, ids: Vec<FunctionId>) -> Vec<FunctionId> {
    let reach: Vec<Vec<FunctionId>> = ids.iter().map(|&id| program.reachable(id)).collect();
    let above =
        |a: usize, b: usize| a != b && reach[a].contains(&ids[b]) && (a > b || !reach[b].contains(&ids[a]));
    (0..ids.len()).filter(|&b| !(0..ids.len()).any(|a| above(a, b))).map(|b| ids[b]).collect()
}

/// What initialises each variable of static storage.
pub fn static_inits(program: &Program) -> BTreeMap<VarId, Block> {
    let mut inits = BTreeMap::<VarId, Block>::new();
    let mut pending = Vec::new();
    let is_static = |var: &VarId| program.var(*var).storage != Storage::Automatic;
    for stmt in &program.statics {
        if matches!(&stmt.kind, StmtKind::Declare(var, _) if is_static(var)) {
            continue;
        }
        pending.push(stmt.clone());
        if let Some(owner) = Uses::of(stmt.as_block()).stored.into_iter().find(is_static) {
            inits.entry(owner).or_default().append(&mut pending);
        }
    }
    inits
}

/// The variables that a `reduction` names. The clause finds its copies by them, so no value can take their place.
pub fn reduced(program: &Program) -> BTreeSet<VarId> {
    let mut vars = BTreeSet::new();
    for function in &program.functions {
        walk(&function.body, &mut |stmt| {
            let StmtKind::Parallel(directive, _) = &stmt.kind else { return };
            let reductions =
                directive.clauses.iter().filter(|clause| matches!(clause, Clause::Reduction(..)));
            vars.extend(reductions.flat_map(Clause::vars));
        });
    }
    vars
}
