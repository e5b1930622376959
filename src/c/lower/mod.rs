//! Syntax trees in, one linked [`Program`](crate::ir::Program) out.
//!
//! One pass resolves names, computes types and emits statements. Lowering an expression appends its side
//! effects to the current block, and returns an [`Operand`] that has none. Code that is not C is refused.
//! Code that is C, but that the tree cannot say, becomes [`StmtKind::Unsupported`] where it stands.
//!
//! `file` is where it starts. C's grammar is recursive, so the parts that follow it are methods of one [`Lower`].

mod assign;
mod atomic;
mod bitwise;
mod bytes;
mod call;
mod clause;
mod ctype;
mod declare;
mod discarded;
mod expr;
mod facts;
mod file;
mod flags;
mod function;
mod initialize;
mod jumps;
mod lanewise;
mod library;
mod link;
mod literal;
mod operand;
mod operator;
mod pragma;
mod records;
mod stack;
mod stmt;
mod storage;
mod syntax;
mod types;
mod vector;

use std::cell::Cell;
use std::collections::{HashMap, HashSet};

use lang_c::ast::FunctionDefinition;
use lang_c::span::{Node, Span};

pub use file::{expression, files};

use super::limits;
use super::parse::Tree;
use crate::ir::edit::declare;
use crate::ir::{Block, Expr, Home, LabelId, Loc, Program, Stmt, StmtKind, Storage, Ty, Var, VarId};
use crate::session::Session;
use crate::verdict::{Finding, Stop};
use ctype::{CType, RecordType};
use facts::Facts;
use link::Linker;
use operand::Operand;

struct Lower<'a> {
    session: Option<&'a Session>,
    tree: &'a Tree,
    facts: Facts<'a>,
    program: Program,
    linker: Linker<'a>,
    records: Vec<RecordType>,
    vectors: storage::Vectors,
    scopes: Vec<Scope<'a>>,
    frame: Frame<'a>,
    /// The block being written.
    out: Block,
    /// The updates of `i++` on registers, held back until the statement that uses the old value is out.
    deferred: Block,
    /// While an intrinsic is being expanded, where the user called it.
    site: Option<Loc>,
    /// Nodes made so far; also the clock that dates scopes and uses of names.
    nodes: usize,
    depth: usize,
}

/// What is known about the function being lowered.
#[derive(Default)]
struct Frame<'a> {
    name: &'a str,
    result: Option<CType>,
    /// Where an aggregate result goes.
    result_address: Option<VarId>,
    labels: HashMap<&'a str, LabelId>,
    jumps: stmt::Jumps,
    /// The registers that remember blocks from `alloca`.
    stacked: Vec<VarId>,
    /// Where in `out` the statements that are spawned start.
    spawned: Option<usize>,
    /// The offsets of the statement expressions that were found to have side effects.
    impure: HashSet<usize>,
    /// While a spec is being lowered, the declarations of its iterators that nothing declares.
    spec: Option<pragma::Spec>,
}

#[derive(Default)]
struct Scope<'a> {
    names: HashMap<&'a str, Binding<'a>>,
    tags: HashMap<&'a str, CType>,
    /// The repeated groups that were lowered here without side effects, with their sizes.
    groups: HashMap<&'a str, (Operand, usize)>,
    opened: usize,
}

struct Binding<'a> {
    symbol: Symbol<'a>,
    used: Cell<usize>,
}

#[derive(Clone)]
enum Symbol<'a> {
    Variable(VarId, CType),
    /// A `const` integer at file scope, with its value.
    Constant(VarId, Operand),
    /// An enumerator, a variable of the C library, or a temporary that is replaced by its value.
    Value(Operand),
    Function(Declared),
    /// One of our intrinsics.
    Intrinsic(&'a Node<FunctionDefinition>),
    Type(CType),
    Unsupported(String),
}

/// A function, as a scope knows it.
#[derive(Clone)]
struct Declared {
    ty: CType,
    in_library: bool,
}

/// Why a piece of code was not lowered.
enum Fault {
    Stop(Stop),
    /// A noun phrase, and its place.
    Unsupported(String, Loc),
}

type Lowered<T> = Result<T, Fault>;

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Fault {
        Fault::Stop(stop)
    }
}

/// Refuses code that a C compiler would reject too.
fn invalid<T>(message: impl Into<String>, loc: &Loc) -> Lowered<T> {
    let finding = Finding::new("invalid-c", message).at(loc);
    Err(finding
        .note("correct the code, or pass the -I and -D options that it is compiled with")
        .refuse()
        .into())
}

fn unsupported<T>(what: impl Into<String>, loc: &Loc) -> Lowered<T> {
    Err(Fault::Unsupported(what.into(), loc.clone()))
}

/// Declines the whole file, for what may change the meaning of code anywhere in it.
fn undecidable<T>(what: &str, loc: &Loc) -> Lowered<T> {
    let finding = Finding::new("unsupported", format!("cannot follow {what}")).at(loc);
    Err(finding.note("remove it, if the kernel does not depend on it").undecided().into())
}

impl<'a> Lower<'a> {
    fn new(session: Option<&'a Session>, tree: &'a Tree, program: Program) -> Lower<'a> {
        Lower {
            session,
            tree,
            facts: Facts::default(),
            program,
            linker: Linker::default(),
            records: Vec::new(),
            vectors: storage::Vectors::default(),
            scopes: vec![Scope::default()],
            frame: Frame::default(),
            out: Block::new(),
            deferred: Block::new(),
            site: None,
            nodes: 1,
            depth: 0,
        }
    }

    fn loc(&self, span: Span) -> Loc {
        self.site.clone().unwrap_or_else(|| self.tree.loc(span))
    }

    fn emit(&mut self, kind: StmtKind, loc: &Loc) {
        self.out.push(Stmt::new(kind, loc));
    }

    /// Runs `work` with a block of its own, and returns that too.
    fn capture<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(T, Block)> {
        let outer =
            (std::mem::take(&mut self.out), std::mem::take(&mut self.deferred), self.frame.spawned.take());
        let loads = self.vectors.loads.len();
        let result = work(self);
        self.vectors.loads.truncate(loads);
        let mut block = std::mem::replace(&mut self.out, outer.0);
        block.append(&mut self.deferred);
        (self.deferred, self.frame.spawned) = (outer.1, outer.2);
        Ok((result?, block))
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope { opened: self.nodes, ..Scope::default() });
        let result = work(self);
        self.scopes.pop();
        result
    }

    /// Runs `work` one level deeper, within the limits.
    fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        if self.depth == limits::DEPTH {
            return Err(limits::passed("levels of nested code", limits::DEPTH, &self.loc(span)).into());
        }
        self.charge(1, span)?;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Counts `nodes` more nodes against the limit.
    fn charge(&mut self, nodes: usize, span: Span) -> Lowered<()> {
        let before = self.nodes;
        self.nodes = before.saturating_add(nodes);
        if self.nodes > limits::NODES {
            return Err(limits::passed("operations once expanded", limits::NODES, &self.loc(span)).into());
        }
        match self.session {
            Some(session) if before >> 14 != self.nodes >> 14 => Ok(session.proceed()?),
            _ => Ok(()),
        }
    }

    /// Turns a construct that cannot be lowered into a statement that says so.
    fn tolerate<T>(&mut self, result: Lowered<T>) -> Lowered<Option<T>> {
        match result {
            Err(Fault::Unsupported(what, loc)) => {
                self.emit(StmtKind::Unsupported(what), &loc);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    fn scope(&mut self) -> &mut Scope<'a> {
        self.scopes.last_mut().expect("the scope of the file is always open")
    }

    fn at_file_scope(&self) -> bool {
        self.scopes.len() == 1
    }

    fn bind(&mut self, name: &'a str, symbol: Symbol<'a>) {
        let opened = self.scope().opened;
        if self.binding(name).is_some_and(|hidden| hidden.used.get() > opened) {
            self.scope().groups.clear();
        }
        self.scope().names.insert(name, Binding { symbol, used: Cell::new(0) });
    }

    fn binding(&self, name: &str) -> Option<&Binding<'a>> {
        self.scopes.iter().rev().find_map(|scope| scope.names.get(name))
    }

    fn lookup(&self, name: &str) -> Option<Symbol<'a>> {
        let binding = self.binding(name)?;
        binding.used.set(self.nodes);
        Some(binding.symbol.clone())
    }

    /// A variable of the user's, not yet declared by a statement.
    fn variable(&mut self, name: &str, ty: &CType, storage: Storage, addressed: bool, loc: &Loc) -> VarId {
        let register = ty.scalar().filter(|_| storage == Storage::Automatic && !addressed && !ty.atomic);
        let id = self.program.add_var(Var {
            name: name.to_owned(),
            declared: ty.declared(&self.records),
            home: register.map_or(Home::Memory, Home::Register),
            storage,
            alignment: ty.variable_alignment(&self.records),
            temporary: false,
            loc: loc.clone(),
        });
        self.vectors.declare(id, ty);
        self.linker.unit.constants.extend(ty.element().constant.then_some(id));
        id
    }

    /// Declares a register of our own.
    fn temporary(&mut self, ty: Ty, loc: &Loc) -> VarId {
        let id = self.program.temporary("t", ty, loc);
        self.out.push(declare(&self.program, id));
        id
    }

    /// An expression that keeps the value that `expr` has now.
    fn keep(&mut self, expr: Expr) -> Expr {
        use crate::ir::ExprKind::{Address, Float, Function, Int, String};
        if matches!(expr.kind, Int(_) | Float(_) | String(_) | Address(_) | Function(_)) {
            return expr;
        }
        let loc = expr.loc.clone();
        let id = self.temporary(expr.ty, &loc);
        self.emit(StmtKind::Assign(id, expr), &loc);
        self.program.mention(id, &loc)
    }
}
