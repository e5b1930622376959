//! The record of a race in; each of its two accesses, and a name for the strand that made it, out.

use super::access::{Access, WRITES};
use super::checker::Checker;
use crate::parallel::{Place, Work};
use crate::run::Record;

/// One of the two accesses of a race.
pub struct Party<'a> {
    pub number: usize,
    pub access: &'a Access,
    /// The strands that it is in but the other is not, outermost first.
    pub path: Vec<Step<'a>>,
    pub locked: bool,
}

pub struct Step<'a> {
    pub place: &'a Place,
    pub instance: i64,
    pub values: Vec<i64>,
}

impl<'a> Party<'a> {
    pub fn new(checker: &'a Checker, record: &Record, which: usize) -> Party<'a> {
        let number = record.ints("accesses").get(which).map_or(0, |&number| number as usize);
        let step = |numbers: &[i64]| {
            Some(Step {
                place: checker.expanded.place(numbers[0])?,
                instance: numbers[1],
                values: numbers[2..].to_vec(),
            })
        };
        let mut path: Vec<_> =
            record.ints(["first", "second"][which]).chunks_exact(5).rev().filter_map(step).collect();
        // A team stands before each of its threads and iterations, which say more.
        path.retain(|step| !matches!(step.place.kind, Work::Threads | Work::Teams) || step.values[0] >= 0);
        path.retain(|step| step.place.kind != Work::PosixThread || step.values[0] < 0);
        let access = checker.accesses.get(number).unwrap_or(&checker.accesses[0]);
        Party {
            number,
            access,
            path,
            locked: record.ints("locked").get(which).is_some_and(|&locked| locked != 0),
        }
    }

    pub fn writes(&self) -> bool {
        self.access.flags & WRITES != 0
    }

    pub fn is_in(&self, kind: Work) -> bool {
        self.path.first().is_some_and(|step| step.place.kind == kind)
    }

    pub fn name(&self, other: &Party) -> String {
        let describe = |at: usize| self.path[at].describe(other.path.get(at));
        match self.path.len() {
            0 if other.is_in(Work::PosixThread) => "the main thread".to_owned(),
            0 if other.is_in(Work::Task) => "the code that created it".to_owned(),
            0 => "the code round it".to_owned(),
            1 => describe(0),
            steps => format!("{} within {}", describe(steps - 1), describe(0)),
        }
    }
}

impl Step<'_> {
    /// `other` is the step that it must be told from.
    fn describe(&self, other: Option<&Step>) -> String {
        let values =
            self.place.iterators.iter().zip(&self.values).map(|(name, value)| format!("{name}={value}"));
        let at = values.collect::<Vec<_>>().join(", ");
        let twin = other.filter(|other| std::ptr::eq(other.place, self.place));
        let order = match twin {
            Some(twin) if twin.instance < self.instance => "a later",
            Some(twin) if twin.instance > self.instance => "an earlier",
            _ => "the",
        };
        let line = self.place.loc.line;
        match self.place.kind {
            Work::Threads => format!("thread {}", self.values[0]),
            Work::Teams => format!("team {}", self.values[0]),
            Work::PosixThread => format!("{order} thread from line {line}"),
            Work::Iterations | Work::Lanes if at.is_empty() => "an iteration".to_owned(),
            Work::Iterations if order != "the" => format!("iteration {at} of {order} run of the loop"),
            Work::Iterations | Work::Lanes => format!("iteration {at}"),
            Work::Sections => format!("the section at line {}", self.values[0]),
            Work::Single => format!("{order} `single` at line {line}"),
            Work::Task if at.is_empty() => format!("{order} task from line {line}"),
            Work::Task | Work::Nothing => format!("the task from line {line} with {at}"),
        }
    }
}
