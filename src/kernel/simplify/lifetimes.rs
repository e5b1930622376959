//! A kernel with the ends of its blocks marked in; the same with no marks, and its locals dying in time, out.
//!
//! In the tree a variable lasts until its function returns or it is declared again, which is longer than in C, and
//! inlining makes it longer still. That is seen only through a pointer that outlives the variable. Where there may be
//! one, the end of the block declares the variable again, and the function is not inlined. An access through the
//! pointer is then to an object that has died, so a guess too many costs no false alarm.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::flow::{Flow, Origin};
use crate::ir::{
    Expr, FunctionId, Home, Marker, Program, Stmt, StmtKind, Storage, Ty, Uses, VarId, edit, walk,
};
use crate::kernel::program::all;
use crate::pair::Kernel;

/// Returns the functions that must keep their frames.
pub fn end(kernel: &mut Kernel) -> BTreeSet<FunctionId> {
    let escapes = Escapes::of(kernel);
    let mut framed = BTreeSet::new();
    for id in all(&kernel.program) {
        let mut body = std::mem::take(&mut kernel.program.function_mut(id).body);
        let program = &kernel.program;
        let locals = Vec::from_iter(escapes.owners.keys().copied().filter(|var| escapes.owners[var] == id));
        if locals.iter().any(|&var| escapes.outlives(program, var, &locals)) {
            framed.insert(id);
        }
        let innermost = innermost_blocks(&body);
        edit::splice(&mut body, &mut |stmt, block| {
            let StmtKind::Marker(Marker::Leave(vars)) = &stmt.kind else { return block.push(stmt) };
            let ends = |var: &&VarId| innermost[var] == vars.len() && !program.var(**var).temporary;
            for &var in vars.iter().filter(ends).filter(|&&var| escapes.outlives(program, var, vars)) {
                // Nothing reaches the new object, and the extents of the old one may not be set on this path.
                let extents = vec![Expr::long(1, &stmt.loc); program.var(var).declared.dimensions().0.len()];
                block.push(Stmt::new(StmtKind::Declare(var, extents), &stmt.loc));
            }
        });
        kernel.program.function_mut(id).body = body;
    }
    framed
}

/// For each variable, how many the smallest block that has it declares. That tells the block from those around it.
fn innermost_blocks(body: &[Stmt]) -> HashMap<VarId, usize> {
    let mut smallest = HashMap::new();
    walk(body, &mut |stmt| {
        let StmtKind::Marker(Marker::Leave(vars)) = &stmt.kind else { return };
        for &var in vars {
            let size = smallest.entry(var).or_insert(vars.len());
            *size = vars.len().min(*size);
        }
    });
    smallest
}

/// What may hold a pointer to a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holder {
    Variable(VarId),
    Result(FunctionId),
    /// An input, or a block on the heap.
    Elsewhere,
}

#[derive(Default)]
struct Escapes {
    /// The function of each automatic variable and parameter.
    owners: BTreeMap<VarId, FunctionId>,
    holders: HashMap<VarId, BTreeSet<Holder>>,
    /// All that each function can call, and itself.
    callees: HashMap<FunctionId, Vec<FunctionId>>,
}

impl Escapes {
    fn of(kernel: &Kernel) -> Escapes {
        let (program, mut escapes) = (&kernel.program, Escapes::default());
        let is_automatic = |var: &VarId| program.var(*var).storage == Storage::Automatic;
        if !Uses::deep(program, &kernel.entry().body).escaped.iter().any(is_automatic) {
            return escapes;
        }
        let flow = Flow::with_inputs(kernel, &|_| false);
        for (id, function) in kernel.functions() {
            let own = Uses::of(&function.body).declared.into_iter().chain(function.params.iter().copied());
            escapes.owners.extend(own.filter(is_automatic).map(|var| (var, id)));
            escapes.callees.insert(id, program.reachable(id));
            walk(&function.body, &mut |stmt| escapes.note(program, &flow, id, stmt));
        }
        escapes
    }

    fn note(&mut self, program: &Program, flow: &Flow, function: FunctionId, stmt: &Stmt) {
        let at = |address: &Expr| {
            let holder = |origin| {
                if let Origin::Var(var) = origin { Holder::Variable(var) } else { Holder::Elsewhere }
            };
            flow.origins(address).into_iter().map(holder).collect()
        };
        let (value, holders): (Expr, Vec<Holder>) = match &stmt.kind {
            StmtKind::Store { address, value } => (value.clone(), at(address)),
            StmtKind::Copy { to, from, .. } => (Expr::load(from.clone(), Ty::Pointer), at(to)),
            StmtKind::Return(Some(value)) => (value.clone(), vec![Holder::Result(function)]),
            _ => match stmt.assigned() {
                Some(var) => (program.mention(var, &stmt.loc), vec![Holder::Variable(var)]),
                None => return,
            },
        };
        for origin in flow.origins(&value) {
            if let Origin::Var(var) = origin {
                self.holders.entry(var).or_default().extend(&holders);
            }
        }
    }

    /// Whether a pointer to `var` may remain once the variables in `scope` have ended.
    fn outlives(&self, program: &Program, var: VarId, scope: &[VarId]) -> bool {
        let (Some(holders), Some(&function)) = (self.holders.get(&var), self.owners.get(&var)) else {
            return false;
        };
        holders.iter().any(|&holder| match holder {
            Holder::Variable(holder) => match self.owners.get(&holder) {
                Some(&owner) if owner == function => !scope.contains(&holder),
                // A caller's register can get the pointer only from a result or from memory.
                Some(owner) => {
                    program.var(holder).home == Home::Memory && self.callees[owner].contains(&function)
                }
                None => true,
            },
            Holder::Result(returner) => returner == function,
            Holder::Elsewhere => true,
        })
    }
}
