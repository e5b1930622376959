//! What the expansion gives: a plain kernel, and what the numbers in its calls to the runtime stand for.

use crate::ir::{Directive, FunctionId, Loc, Stmt, holds, walk};
use crate::pair::Kernel;
use crate::verdict::Finding;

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
        let calls = |stmt: &Stmt| stmt.runtime_callee().is_some_and(&test);
        self.functions.iter().any(|&id| holds(&self.kernel.program.function(id).body, &calls))
    }
}
