//! A kernel with OpenMP, Cilk or pthreads in; the same as plain code that calls `runtime/team.c`, out.
//!
//! The expansion does what a compiler does. A parallel region becomes a function, and its clauses become
//! variables and copies: a private copy is a fresh declaration, so it has no value. A register that threads or
//! tasks share and write moves to memory, where an engine can watch it; the rest are passed by value, through
//! static registers. Data never passes through the runtime, so [`Flow`](crate::flow::Flow) sees all of it.
//!
//! The directives that remain only mark code, and their blocks run as they stand:
//!
//! | construct | its block is |
//! | --- | --- |
//! | `Parallel` | what one thread runs |
//! | `For` | one iteration, section or `single`; it has a `Schedule` clause if that is static |
//! | `Task` | one task |
//! | `Simd`, `Ivdep` | one lane; a `Private` clause lists the variables of which each lane has its own |
//! | `Atomic` | an atomic statement; with a `Reduction` clause, all its accesses are part of that reduction |
//! | `Critical`, `Ordered`, `Masked` | what it was |

mod directives;
mod expander;
mod library;
mod loops;
mod outline;
mod serial;
mod sharing;
mod stale;
mod tasks;
mod updates;

pub use library::{THREAD_QUERIES, is_synchronisation};
pub use serial::serial_order_suffices;
pub use stale::{Staleness, stale_reads};
pub use updates::Update;

use crate::ir::{Callee, Directive, FunctionId, Loc, Stmt, StmtKind, walk};
use crate::pair::Kernel;
use crate::run::Record;
use crate::verdict::{Finding, Result, Status};

pub const TEAM_H: &str = include_str!("../../runtime/team.h");

/// The second number of a variant: who gets the iterations whose schedule the program leaves open.
pub const TO_FIRST: i64 = 0;
pub const IN_BLOCKS: i64 = 1;
pub const IN_TURN: i64 = 2;
pub const TO_LAST: i64 = 3;
/// This number and every larger one is a seed.
pub const AT_RANDOM: i64 = 4;

/// The third number of a variant: the order in which threads run.
pub const FORWARD: i64 = 0;
pub const BACKWARD: i64 = 1;
pub const INTERLEAVED: i64 = 2;

#[derive(Clone, Debug)]
pub struct Expanded {
    pub kernel: Kernel,
    /// Those that can run, callers first.
    pub functions: Vec<FunctionId>,
    /// What the runtime's `construct` numbers stand for.
    pub places: Vec<Place>,
    /// Something that leaves the program's meaning open, and that no run can settle.
    pub doubt: Option<Finding>,
    /// Something that makes its result depend on a schedule that the variants do not cover.
    pub unordered: Option<Finding>,
    /// Sentences for the verdict's scope.
    pub scope: Vec<String>,
}

/// A directive, or a call that synchronises.
#[derive(Clone, Debug)]
pub struct Place {
    pub kind: Work,
    pub loc: Loc,
    pub directive: Directive,
    /// The names of the values by which the runtime tells its iterations or tasks apart.
    pub iterators: Vec<String>,
}

/// What a place gives rise to, several of which may overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Threads,
    Teams,
    PosixThread,
    Iterations,
    Sections,
    Single,
    Task,
    Lanes,
    Nothing,
}

/// Whether anything in the kernel may overlap with anything else, or asks about threads.
pub fn is_parallel(kernel: &Kernel) -> bool {
    let mut found = false;
    kernel.walk(&mut |stmt| {
        found |= match &stmt.kind {
            StmtKind::Call { callee: Callee::External(external), .. } => is_synchronisation(&external.name),
            kind => matches!(kind, StmtKind::Parallel(..)),
        };
    });
    found
}

/// Declines a kernel that synchronises in a way that is not modelled.
pub fn expand(kernel: &Kernel) -> Result<Expanded> {
    expander::expand(kernel)
}

/// The team sizes and schedules under which to compare values, as the start of `lc_argument`.
pub fn variants(expanded: &Expanded) -> Vec<Vec<i64>> {
    let mut variants = vec![[2, IN_TURN, FORWARD], [3, IN_BLOCKS, BACKWARD], [7, AT_RANDOM, INTERLEAVED]];
    if expanded.calls(|name| THREAD_QUERIES.contains(&name) || name.starts_with("lc_team_num_")) {
        variants.extend([[1, TO_FIRST, FORWARD], [4, TO_LAST, FORWARD], [5, IN_TURN, BACKWARD]]);
        variants.push([8, IN_BLOCKS, FORWARD]);
    } else {
        variants.push([4, TO_LAST, FORWARD]);
    }
    if !expanded.calls(|name| matches!(name, "lc_team_fork" | "lc_team_spawn")) {
        variants.truncate(if variants.len() > 4 { 4 } else { 1 });
    }
    variants.into_iter().map(Vec::from).collect()
}

/// A variant in words: `3 threads, which take iterations in blocks and run from the last to the first`.
pub fn describe(variant: &[i64]) -> String {
    let &[size, deal, turns, ..] = variant else { return "2 threads".to_owned() };
    let deal = match deal {
        TO_FIRST => "leave all iterations to the first",
        IN_BLOCKS => "take iterations in blocks",
        IN_TURN => "take iterations in turn",
        TO_LAST => "leave all iterations to the last",
        _ => "take iterations at random",
    };
    let turns = match turns {
        FORWARD => "run one after another",
        BACKWARD => "run from the last to the first",
        _ => "run step by step",
    };
    if size == 1 { "1 thread".to_owned() } else { format!("{size} threads, which {deal} and {turns}") }
}

impl Expanded {
    pub fn place(&self, construct: i64) -> Option<&Place> {
        self.places.get(usize::try_from(construct).ok()?)
    }

    /// As [`Kernel::walk`], without looking for the functions again.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        self.functions.iter().for_each(|&id| walk(&self.kernel.program.function(id).body, visit));
    }

    /// Whether the kernel calls a function of the runtime whose name passes the test.
    pub fn calls(&self, test: impl Fn(&str) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |stmt| {
            found |= matches!(&stmt.kind, StmtKind::Call { callee: Callee::Runtime(name), .. } if test(name));
        });
        found
    }

    /// What a record means, if `runtime/team.c` wrote it.
    pub fn fault(&self, record: &Record) -> Option<(Status, Finding)> {
        let (kind, message) = match record.kind() {
            "deadlock" => {
                ("deadlock", "the threads deadlock: each waits for something that no other will do")
            }
            "uneven-team" => ("deadlock", "only some threads of a team meet a construct that all must meet"),
            "bad-nesting" => ("nesting", "a construct runs inside one that OpenMP does not allow it in"),
            "bad-unlock" => ("lock", "a lock is released while nobody holds it"),
            "bad-join" => ("lock", "what is joined is not a thread that is still to be joined"),
            "team-limit" => return Some((Status::Inconclusive, Finding::new("limit", record.text("what")))),
            _ => return None,
        };
        let (status, finding) = if record.kind() == "deadlock" && record.int("in_task") != 0 {
            let finding =
                Finding::new("unsupported", "a task waits for something that happens after it is created");
            (
                Status::Inconclusive,
                finding.note("tasks are run where they are created, so that is not modelled"),
            )
        } else {
            (Status::Wrong, Finding::new(kind, message))
        };
        Some((
            status,
            self.place(record.int("construct")).into_iter().fold(finding, |it, place| it.at(&place.loc)),
        ))
    }
}
