//! Parallel constructs: OpenMP, Cilk and `ivdep`.
//!
//! A combined directive stays one node, with its constructs outermost first: `parallel for simd` is
//! `[Parallel, For, Simd]`. The block of a loop directive ends in its [`Loop`](super::Loop), and the block
//! of a stand-alone directive is empty.

use super::{Expr, VarId};

#[derive(Clone, Debug)]
pub struct Directive {
    pub constructs: Vec<Construct>,
    pub clauses: Vec<Clause>,
    /// As written, for messages: `#pragma omp parallel for private(j)`, `cilk_spawn`.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Construct {
    Parallel,
    For,
    /// `omp loop`.
    Loop,
    Simd,
    /// `#pragma GCC ivdep`.
    Ivdep,
    /// Its block holds only [`Construct::Section`]s, the first one too.
    Sections,
    Section,
    Single,
    /// `master` too.
    Masked,
    Critical(Option<String>),
    Atomic(Atomic),
    Barrier,
    Flush,
    /// With a block, or stand-alone with [`Clause::Sink`] or [`Clause::Source`].
    Ordered,
    Task,
    Taskloop,
    Taskwait,
    Taskgroup,
    Taskyield,
    Target,
    /// `target data`, `target enter data`, `target exit data` and `target update`.
    TargetData,
    Teams,
    Distribute,
    /// Its block is the spawned call and the store of its result. Arguments are evaluated before it.
    CilkSpawn,
    CilkSync,
    CilkFor,
    CilkScope,
    /// An OpenMP directive that we do not know, by name.
    Unknown(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atomic {
    Read,
    Write,
    Update,
    Capture,
}

#[derive(Clone, Debug)]
pub enum Clause {
    Share(Sharing, Vec<VarId>),
    /// `default(...)`; `None` for `default(none)`.
    Default(Option<Sharing>),
    Reduction(Reduce, Vec<Section>),
    /// The variables and their step.
    Linear(Vec<VarId>, Expr),
    /// The kind and the chunk size.
    Schedule(Schedule, Option<Expr>),
    Collapse(u32),
    /// `ordered`, or `ordered(n)` for a doacross nest.
    Ordered(Option<u32>),
    Nowait,
    Nogroup,
    Safelen(u32),
    NumThreads(Expr),
    NumTeams(Expr),
    /// The construct that the condition is for, if the clause names one.
    If(Option<Construct>, Expr),
    Final(Expr),
    Filter(Expr),
    Depend(Depend, Vec<Section>),
    /// The iteration that a doacross iteration waits for.
    Sink(Vec<Expr>),
    Source,
    /// `map`, or the `to` or `from` of `target update`.
    Map(Transfer, Vec<Section>),
    /// Any other clause, by name, with its arguments as text: `seq_cst`, `untied`, `grainsize`.
    Other(String, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    Shared,
    Private,
    FirstPrivate,
    LastPrivate,
    CopyIn,
    CopyPrivate,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reduce {
    /// `-` too.
    Add,
    Mul,
    Min,
    Max,
    BitAnd,
    BitOr,
    BitXor,
    And,
    Or,
    /// From `declare reduction`.
    Declared(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    Static,
    Dynamic,
    Guided,
    Auto,
    Runtime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depend {
    In,
    /// `inout` too.
    Out,
    MutexInOutSet,
}

/// Which way a mapping copies. `map(alloc: ...)` copies neither way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transfer {
    pub to_device: bool,
    pub from_device: bool,
    /// It copies even what is on the device already.
    pub always: bool,
}

/// An item of a clause's list: a variable, or part of what it names, as in `a[i]` or `a[0:n]`.
#[derive(Clone, Debug)]
pub struct Section {
    pub var: VarId,
    /// The first address and the length in bytes; `None` for the whole variable.
    pub part: Option<(Expr, Expr)>,
}

/// Lists the expressions of a clause, shared or mutable as `$iter` says.
macro_rules! exprs {
    ($clause:expr, $iter:ident) => {
        match $clause {
            Clause::Linear(_, e) | Clause::NumThreads(e) | Clause::NumTeams(e) => vec![e],
            Clause::If(_, e) | Clause::Final(e) | Clause::Filter(e) => vec![e],
            Clause::Schedule(_, chunk) => chunk.$iter().collect(),
            Clause::Sink(iteration) => iteration.$iter().collect(),
            Clause::Reduction(_, list) | Clause::Depend(_, list) | Clause::Map(_, list) => {
                list.$iter().flat_map(|item| item.part.$iter()).flat_map(|(a, b)| [a, b]).collect()
            }
            _ => Vec::new(),
        }
    };
}

impl Clause {
    /// The variables that it lists.
    pub fn vars(&self) -> Vec<VarId> {
        match self {
            Clause::Share(_, vars) | Clause::Linear(vars, _) => vars.clone(),
            Clause::Reduction(_, list) | Clause::Depend(_, list) | Clause::Map(_, list) => {
                list.iter().map(|item| item.var).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Directive {
    pub fn has(&self, construct: &Construct) -> bool {
        self.constructs.contains(construct)
    }

    pub fn exprs(&self) -> Vec<&Expr> {
        self.clauses.iter().flat_map(|clause| exprs!(clause, iter)).collect()
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        self.clauses.iter_mut().flat_map(|clause| exprs!(clause, iter_mut)).collect()
    }

    /// How many loops are shared out as one.
    pub fn collapsed(&self) -> usize {
        let depth = |clause: &Clause| if let Clause::Collapse(depth) = clause { Some(*depth) } else { None };
        self.clauses.iter().find_map(depth).unwrap_or(1) as usize
    }

    /// The variables that the clauses give this kind of sharing.
    pub fn listed(&self, sharing: Sharing) -> Vec<VarId> {
        let with_it = |clause: &&Clause| matches!(clause, Clause::Share(its, _) if *its == sharing);
        self.clauses.iter().filter(with_it).flat_map(Clause::vars).collect()
    }

    /// The variables that the clauses list.
    pub fn vars_mut(&mut self) -> Vec<&mut VarId> {
        let listed = self.clauses.iter_mut().flat_map(|clause| match clause {
            Clause::Share(_, vars) | Clause::Linear(vars, _) => vars.iter_mut().collect(),
            Clause::Reduction(_, list) | Clause::Depend(_, list) | Clause::Map(_, list) => {
                list.iter_mut().map(|item| &mut item.var).collect()
            }
            _ => Vec::new(),
        });
        listed.collect()
    }
}
