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
        /// It is `memcpy`, whose blocks must not overlap.
        apart: bool,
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
        /// The block's address is sure to be a multiple of this, and of no more; `None` if that is not known.
        alignment: Option<u64>,
    },
    Free(Expr),
    /// The program crashes unless the address is a multiple of `bytes`. The access itself follows.
    Aligned {
        address: Expr,
        bytes: u64,
    },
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

/// Marks for the choice of a kernel, which has none of them.
#[derive(Clone, Debug)]
pub enum Marker {
    Scop,
    EndScop,
    /// `/*@ polycheck start spec ... */`, with the reference that it holds. Walks do not enter that.
    Spec(Block),
    EndSpec,
    /// Control leaves a block of C, which declares these variables. A kernel has a second
    /// [`StmtKind::Declare`] in its place, for each of them that a pointer may outlive.
    Leave(Vec<VarId>),
}

/// Lists the expressions of a statement, shared or mutable as `$iter` and `$directive` say.
macro_rules! exprs {
    ($kind:expr, $iter:ident, $directive:ident) => {
        match $kind {
            StmtKind::Declare(_, extents) => extents.$iter().collect(),
            StmtKind::Assign(_, e) | StmtKind::Free(e) | StmtKind::If(e, ..) => vec![e],
            StmtKind::Allocate { bytes: e, .. } | StmtKind::Loop(Loop { condition: e, .. }) => vec![e],
            StmtKind::Aligned { address, .. } => vec![address],
            StmtKind::Store { address, value } => vec![address, value],
            StmtKind::Copy { to, from: b, bytes, .. } | StmtKind::Fill { to, byte: b, bytes } => {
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

impl StmtKind {
    /// A copy whose blocks may overlap.
    pub fn copy(to: Expr, from: Expr, bytes: Expr) -> StmtKind {
        StmtKind::Copy { to, from, bytes, apart: false }
    }
}

impl External {
    /// Whether a call is the user's, and gives a number that depends on nothing but values and on arrays of known
    /// size that it only reads.
    pub fn is_pure(&self, args: &[Expr]) -> bool {
        let is_bounded = |(at, arg): (usize, &Expr)| {
            arg.ty != Ty::Pointer || (self.read_only.get(at) == Some(&true) && self.bytes_of(at).is_some())
        };
        let gives_number = self.result.is_integer() || self.result.is_floating();
        !self.in_library && gives_number && args.iter().enumerate().all(is_bounded)
    }

    /// The size of the array that an argument is declared to be.
    pub fn bytes_of(&self, argument: usize) -> Option<&Expr> {
        self.bytes.get(argument)?.as_ref()
    }
}

impl Stmt {
    pub fn new(kind: StmtKind, loc: &Loc) -> Stmt {
        Stmt { kind, loc: loc.clone() }
    }

    /// A call to our runtime.
    pub fn runtime_call(result: Option<VarId>, function: &str, args: Vec<Expr>, loc: &Loc) -> Stmt {
        Stmt::new(StmtKind::Call { result, callee: Callee::Runtime(function.into()), args }, loc)
    }

    /// The function of our runtime that this statement calls.
    pub fn runtime_callee(&self) -> Option<&str> {
        match &self.kind {
            StmtKind::Call { callee: Callee::Runtime(name), .. } => Some(name),
            _ => None,
        }
    }

    /// Whether it calls one of these functions of our runtime.
    pub fn calls_any(&self, functions: &[&str]) -> bool {
        self.runtime_callee().is_some_and(|name| functions.contains(&name))
    }

    /// The function with no body that this statement calls.
    pub fn external(&self) -> Option<&External> {
        match &self.kind {
            StmtKind::Call { callee: Callee::External(external), .. } => Some(external),
            _ => None,
        }
    }

    /// Whether control never goes on to the next statement.
    pub fn is_jump(&self) -> bool {
        use StmtKind::*;
        matches!(self.kind, Break | Continue | Goto(_) | Return(_) | Exit(_))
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

    /// Visits every node of [`Stmt::exprs`].
    pub fn walk_exprs<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.exprs().into_iter().for_each(|expr| expr.walk(visit));
    }

    /// Whether any node of [`Stmt::exprs`] passes the test.
    pub fn any_expr(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        self.exprs().into_iter().any(|expr| expr.any(test))
    }

    pub fn as_block(&self) -> &[Stmt] {
        std::slice::from_ref(self)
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
