//! The one typed tree that every engine reads or rewrites.
//!
//! It is C with the hard parts made explicit. Expressions have no side effects, so they may be
//! copied, compared and evaluated in any order. Every conversion is a node. A variable is either a
//! *register*, which holds one scalar and has no address, or *memory*, reached only through
//! [`ExprKind::Load`], [`StmtKind::Store`] and the block statements. Structs, arrays and vectors are
//! always memory. `switch` is `if` and `goto`; `while` and `do` are [`Loop`].

pub mod edit;
mod expr;
mod operators;
mod parallel;
mod stmt;
mod types;
mod uses;
mod walk;

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use expr::{Expr, ExprKind, Literal, Pure};
pub use operators::{BinaryOp, CompareOp, UnaryOp};
pub use parallel::{
    Atomic, Clause, Construct, Depend, Directive, Reduce, Schedule, Section, Sharing, Transfer,
};
pub use stmt::{Block, Callee, External, Loop, Marker, Stmt, StmtKind};
pub use types::{Field, Precision, Record, Ty, Type};
pub use uses::Uses;
pub use walk::{holds, walk, walk_exprs, walk_mut};

/// One or more translation units, linked.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub vars: Vec<Var>,
    /// The functions that have a body.
    pub functions: Vec<Function>,
    /// Declares and initialises the variables of static storage, in order. In a
    /// [`Kernel`](crate::pair::Kernel) this is empty, because the entry function does it.
    pub statics: Block,
    labels: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LabelId(pub u32);

#[derive(Clone, Debug)]
pub struct Var {
    /// As the user wrote it; not unique.
    pub name: String,
    /// As written: a parameter `double A[n][m]` keeps its array type, though it is a pointer register.
    pub declared: Type,
    pub home: Home,
    pub storage: Storage,
    /// In memory, its address is sure to be a multiple of this. What an engine adds suits any access.
    pub alignment: u64,
    /// Made by us, so the name means nothing to the user.
    pub temporary: bool,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Register(Ty),
    /// An aggregate, a scalar whose address is taken, or a variable of static storage.
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Automatic,
    /// File scope, or `static` in a function.
    Static,
    /// `threadprivate` or `_Thread_local`.
    Thread,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// Always registers. The body copies a parameter whose address is taken into memory. A struct or
    /// vector is passed as a pointer that the callee copies from, and returned through an extra first
    /// parameter.
    pub params: Vec<VarId>,
    pub result: Ty,
    pub body: Block,
    pub loc: Loc,
    /// Defined in a file that the user named, not in a header.
    pub in_main_file: bool,
}

/// A place in the user's text. Lines and columns count from 1; columns and lengths are in characters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Loc {
    /// The path as the user gave it.
    pub file: Arc<str>,
    pub line: u32,
    /// 0 if unknown.
    pub column: u32,
    /// How much of the line to underline; 0 if unknown.
    pub length: u32,
}

impl Program {
    pub fn var(&self, id: VarId) -> &Var {
        &self.vars[id.0 as usize]
    }

    pub fn var_mut(&mut self, id: VarId) -> &mut Var {
        &mut self.vars[id.0 as usize]
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub fn function_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.0 as usize]
    }

    pub fn add_var(&mut self, var: Var) -> VarId {
        self.vars.push(var);
        VarId(self.vars.len() as u32 - 1)
    }

    pub fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// Whether an address is a multiple of `bytes`, by its form alone.
    pub fn is_aligned(&self, address: &Expr, bytes: u64) -> bool {
        match &address.kind {
            ExprKind::Address(var) => self.var(*var).alignment >= bytes,
            ExprKind::Index { base, index, stride } => {
                let step = index.as_int().unwrap_or(1) * stride.as_int().unwrap_or(1);
                step % i128::from(bytes) == 0 && self.is_aligned(base, bytes)
            }
            _ => false,
        }
    }

    /// A new automatic register of our own.
    pub fn temporary(&mut self, name: &str, ty: Ty, loc: &Loc) -> VarId {
        self.add_var(Var {
            name: name.to_owned(),
            declared: Type::of(ty),
            home: Home::Register(ty),
            storage: Storage::Automatic,
            alignment: u64::MAX,
            temporary: true,
            loc: loc.clone(),
        })
    }

    pub fn new_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId(self.labels)
    }

    /// What naming the variable gives: a register's value, or the address of memory.
    pub fn mention(&self, id: VarId, loc: &Loc) -> Expr {
        match self.var(id).home {
            Home::Register(ty) => Expr::new(ExprKind::Var(id), ty, loc),
            Home::Memory => Expr::new(ExprKind::Address(id), Ty::Pointer, loc),
        }
    }

    /// `entry` and every function that it can call or take the address of, `entry` first.
    pub fn reachable(&self, entry: FunctionId) -> Vec<FunctionId> {
        let mut found = vec![entry];
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            next += 1;
            let mut note = |id: FunctionId| {
                if !found.contains(&id) {
                    found.push(id);
                }
            };
            walk(&self.function(id).body, &mut |stmt| {
                if let StmtKind::Call { callee: Callee::Function(id), .. } = stmt.kind {
                    note(id);
                }
                stmt.walk_exprs(&mut |e| {
                    if let ExprKind::Function(id) = e.kind {
                        note(id);
                    }
                });
            });
        }
        found
    }

    /// Visits every statement that `entry` can reach, outer before inner.
    pub fn walk_from<'a>(&'a self, entry: FunctionId, visit: &mut impl FnMut(&'a Stmt)) {
        for id in self.reachable(entry) {
            walk(&self.function(id).body, visit);
        }
    }
}

impl Var {
    /// The type of [`Program::mention`].
    pub fn ty(&self) -> Ty {
        match self.home {
            Home::Register(ty) => ty,
            Home::Memory => Ty::Pointer,
        }
    }
}

impl fmt::Display for Loc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.line == 0 { f.write_str(&self.file) } else { write!(f, "{}:{}", self.file, self.line) }
    }
}
