//! Where each pointer may point: inclusion constraints, solved by iteration.
//!
//! Integers are followed as well as pointers, because programs align pointers by way of `uintptr_t`.

use std::collections::{BTreeSet, HashMap};

use crate::ir::{Callee, Expr, ExprKind, FunctionId, Program, Stmt, StmtKind, Ty, VarId, walk};
use crate::pair::Kernel;

/// The objects that one place in the program creates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    /// By its position in the interface.
    Input(usize),
    /// All that the pointers inside an input lead to.
    Rows(usize),
    Var(VarId),
    /// By the register that receives the block.
    Heap(VarId),
    Function(FunctionId),
    /// The C library's memory, and string literals.
    Foreign,
}

impl Origin {
    /// The variable that a statement declares or allocates to, and the origin of what is born there.
    pub fn born(stmt: &Stmt) -> Option<(VarId, Origin)> {
        match stmt.kind {
            StmtKind::Declare(var, _) => Some((var, Origin::Var(var))),
            StmtKind::Allocate { result, .. } => Some((result, Origin::Heap(result))),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Var(VarId),
    Result(FunctionId),
    Contents(Origin),
}

#[derive(Clone, Default)]
pub(super) struct Pointers {
    held: HashMap<Holder, BTreeSet<Origin>>,
}

impl Pointers {
    pub fn of(kernel: &Kernel) -> Pointers {
        let program = &kernel.program;
        let mut pointers = Pointers::default();
        pointers.add(Holder::Contents(Origin::Foreign), [Origin::Foreign].into());
        for (input, &param) in kernel.entry().params.iter().enumerate() {
            if program.var(param).ty() == Ty::Pointer {
                pointers.add(Holder::Var(param), [Origin::Input(input)].into());
                for origin in [Origin::Input(input), Origin::Rows(input)] {
                    pointers.add(Holder::Contents(origin), [Origin::Rows(input)].into());
                }
            }
        }
        let functions = program.reachable(kernel.entry);
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for &id in &functions {
                walk(&program.function(id).body, &mut |stmt| {
                    for (holder, origins) in pointers.effects(program, id, stmt) {
                        grew |= pointers.add(holder, origins);
                    }
                });
            }
        }
        pointers
    }

    pub fn origins(&self, expr: &Expr) -> BTreeSet<Origin> {
        if expr.ty.bytes() != 8 || expr.ty.is_floating() {
            return BTreeSet::new();
        }
        match &expr.kind {
            ExprKind::Var(var) => self.held_by(Holder::Var(*var)),
            ExprKind::Address(var) => [Origin::Var(*var)].into(),
            ExprKind::Function(id) => [Origin::Function(*id)].into(),
            ExprKind::String(_) | ExprKind::Library(_) => [Origin::Foreign].into(),
            ExprKind::Index { base, .. } => self.origins(base),
            ExprKind::Load(address) => self.contents(address),
            ExprKind::Select(_, yes, no) => &self.origins(yes) | &self.origins(no),
            _ => expr.operands().into_iter().flat_map(|operand| self.origins(operand)).collect(),
        }
    }

    pub fn callees(&self, callee: &Callee) -> Vec<FunctionId> {
        match callee {
            Callee::Function(id) => vec![*id],
            Callee::Indirect(target) => self.functions(target),
            Callee::External(_) | Callee::Runtime(_) => Vec::new(),
        }
    }

    fn functions(&self, pointer: &Expr) -> Vec<FunctionId> {
        let function = |origin| if let Origin::Function(id) = origin { Some(id) } else { None };
        self.origins(pointer).into_iter().filter_map(function).collect()
    }

    fn held_by(&self, holder: Holder) -> BTreeSet<Origin> {
        self.held.get(&holder).cloned().unwrap_or_default()
    }

    fn contents(&self, address: &Expr) -> BTreeSet<Origin> {
        self.origins(address).into_iter().flat_map(|origin| self.held_by(Holder::Contents(origin))).collect()
    }

    fn add(&mut self, holder: Holder, origins: BTreeSet<Origin>) -> bool {
        let held = self.held.entry(holder).or_default();
        let before = held.len();
        held.extend(origins);
        held.len() > before
    }

    fn effects(
        &self,
        program: &Program,
        function: FunctionId,
        stmt: &Stmt,
    ) -> Vec<(Holder, BTreeSet<Origin>)> {
        let into = |address: &Expr, origins: BTreeSet<Origin>| {
            self.origins(address).into_iter().map(|to| (Holder::Contents(to), origins.clone())).collect()
        };
        match &stmt.kind {
            StmtKind::Assign(var, value) => vec![(Holder::Var(*var), self.origins(value))],
            StmtKind::Allocate { result, .. } => vec![(Holder::Var(*result), [Origin::Heap(*result)].into())],
            StmtKind::Store { address, value } => into(address, self.origins(value)),
            StmtKind::Copy { to, from, .. } => into(to, self.contents(from)),
            StmtKind::Return(Some(value)) => vec![(Holder::Result(function), self.origins(value))],
            StmtKind::Call { result, callee: Callee::External(_) | Callee::Runtime(_), args } => {
                // Such a call may return any pointer that it is given, or pass it to a function that it is given.
                let mut given: BTreeSet<_> = args.iter().flat_map(|arg| self.origins(arg)).collect();
                given.retain(|origin| !matches!(origin, Origin::Function(_)));
                let called = args.iter().flat_map(|arg| self.functions(arg));
                let params = called.flat_map(|id| &program.function(id).params);
                let is_pointer = |var: &&VarId| program.var(**var).ty() == Ty::Pointer;
                let mut effects: Vec<_> =
                    params.filter(is_pointer).map(|&p| (Holder::Var(p), given.clone())).collect();
                given.insert(Origin::Foreign);
                effects
                    .extend(result.iter().filter(is_pointer).map(|&var| (Holder::Var(var), given.clone())));
                effects
            }
            StmtKind::Call { result, callee, args } => {
                let mut effects = Vec::new();
                for id in self.callees(callee) {
                    let params = &program.function(id).params;
                    effects
                        .extend(params.iter().zip(args).map(|(&p, arg)| (Holder::Var(p), self.origins(arg))));
                    effects.extend(result.map(|var| (Holder::Var(var), self.held_by(Holder::Result(id)))));
                }
                effects
            }
            _ => Vec::new(),
        }
    }
}
