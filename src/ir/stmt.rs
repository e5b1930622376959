//! Statements: everything that has an effect.

use std::sync::Arc;

use super::{Directive, Expr, FunctionId, LabelId, Loc, Ty, VarId};

/// Statements in order. A block is no scope: an automatic variable lasts until its function returns or
/// its [`StmtKind::Declare`] runs again.
pub type Block = Vec<Stmt>;

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    /// The variable is born, with no value. Every variable but a parameter has one, temporaries too, so
    /// it tells which parallel construct a variable is private to. Memory comes with its extents,
    /// outermost first: those of [`Var::declared`](super::Var::declared), as they are evaluated here.
    Declare(VarId, Vec<Expr>),
    Assign(VarId, Expr),
    Store {
        address: Expr,
        value: Expr,
    },
    /// `memmove`, `memcpy`, or the assignment of an aggregate. `bytes` is a `long`.
    Copy {
        to: Expr,
        from: Expr,
        bytes: Expr,
    },
    /// `memset`, or the zeroing of an aggregate. `byte` is an `int` and `bytes` a `long`.
    Fill {
        to: Expr,
        byte: Expr,
        bytes: Expr,
    },
    /// `malloc` and its relatives. `element` is the scalar that the result is used as, if that is known.
    Allocate {
        result: VarId,
        bytes: Expr,
        zeroed: bool,
        element: Option<Ty>,
    },
    Free(Expr),
    Call {
        result: Option<VarId>,
        callee: Callee,
        args: Vec<Expr>,
    },
    /// The condition is of any scalar type.
    If(Expr, Block, Block),
    Loop(Loop),
    Break,
    Continue,
    Label(LabelId),
    Goto(LabelId),
    Return(Option<Expr>),
    /// `exit(status)`; with no status, `abort` or a failed `assert`.
    Exit(Option<Expr>),
    /// A parallel construct and what it governs. Running the block alone gives the serial order.
    Parallel(Box<Directive>, Block),
    Marker(Marker),
    /// Code that we cannot follow, such as `inline assembly`, as a noun phrase. No engine may pass it.
    Unsupported(String),
}

/// `for (init; condition; step) body`. A condition with side effects stands in `body` (or, for `do`, in
/// `step`) as `if (!condition) break;`, and `condition` is then the constant 1.
#[derive(Clone, Debug)]
pub struct Loop {
    pub init: Block,
    pub condition: Expr,
    pub step: Block,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub enum Callee {
    Function(FunctionId),
    Indirect(Expr),
    External(External),
    /// Defined by our runtime or by woven code. Pointers reach it as they are.
    Runtime(Arc<str>),
}

/// A function with no body that takes a pointer, returns nothing, or is known to be impure.
#[derive(Clone, Debug)]
pub struct External {
    pub name: Arc<str>,
    /// Declared in a system header, so the linker can find it.
    pub in_library: bool,
    /// For each declared parameter, whether it is a value or points to `const`.
    pub read_only: Vec<bool>,
    /// For each declared parameter such as `row[m]`, the size of that array in bytes, in the caller's terms.
    pub bytes: Vec<Option<Expr>>,
    pub variadic: bool,
    pub result: Ty,
}

/// Marks that delimit the code to check.
#[derive(Clone, Debug)]
pub enum Marker {
    Scop,
    EndScop,
    /// `/*@ polycheck start spec ... */`, with the reference that it holds. Walks do not enter that.
    Spec(Block),
    EndSpec,
}

/// Visits every statement, outer before inner.
pub fn walk<'a>(block: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visit(stmt);
        for inner in stmt.blocks() {
            walk(inner, visit);
        }
    }
}

/// Visits every statement, inner before outer, so that a replacement is not visited again.
pub fn walk_mut(block: &mut [Stmt], visit: &mut impl FnMut(&mut Stmt)) {
    for stmt in block {
        for inner in stmt.blocks_mut() {
            walk_mut(inner, visit);
        }
        visit(stmt);
    }
}

/// Lists the expressions of a statement, shared or mutable as `$iter` and `$directive` say.
macro_rules! exprs {
    ($kind:expr, $iter:ident, $directive:ident) => {
        match $kind {
            StmtKind::Declare(_, extents) => extents.$iter().collect(),
            StmtKind::Assign(_, e) | StmtKind::Free(e) | StmtKind::If(e, ..) => vec![e],
            StmtKind::Allocate { bytes: e, .. } | StmtKind::Loop(Loop { condition: e, .. }) => vec![e],
            StmtKind::Store { address, value } => vec![address, value],
            StmtKind::Copy { to, from: b, bytes } | StmtKind::Fill { to, byte: b, bytes } => {
                vec![to, b, bytes]
            }
            StmtKind::Call { callee, args, .. } => {
                let own = match callee {
                    Callee::Indirect(target) => vec![target],
                    Callee::External(external) => external.bytes.$iter().flatten().collect(),
                    _ => Vec::new(),
                };
                args.$iter().chain(own).collect()
            }
            StmtKind::Return(value) | StmtKind::Exit(value) => value.$iter().collect(),
            StmtKind::Parallel(directive, _) => directive.$directive(),
            _ => Vec::new(),
        }
    };
}

impl Stmt {
    pub fn new(kind: StmtKind, loc: &Loc) -> Stmt {
        Stmt { kind, loc: loc.clone() }
    }

    /// The register that this statement itself sets.
    pub fn assigned(&self) -> Option<VarId> {
        match self.kind {
            StmtKind::Assign(var, _) | StmtKind::Allocate { result: var, .. } => Some(var),
            StmtKind::Call { result, .. } => result,
            _ => None,
        }
    }

    /// The expressions of this statement, without those of the statements in it.
    pub fn exprs(&self) -> Vec<&Expr> {
        exprs!(&self.kind, iter, exprs)
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        exprs!(&mut self.kind, iter_mut, exprs_mut)
    }

    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::If(_, yes, no) => vec![yes, no],
            StmtKind::Loop(l) => vec![&l.init, &l.body, &l.step],
            StmtKind::Parallel(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match &mut self.kind {
            StmtKind::If(_, yes, no) => vec![yes, no],
            StmtKind::Loop(l) => vec![&mut l.init, &mut l.body, &mut l.step],
            StmtKind::Parallel(_, body) => vec![body],
            _ => Vec::new(),
        }
    }
}
