//! What a command concludes, as plain data. `report` turns it into text, JSON and HTML.

use std::fmt;

use crate::ir::Loc;

/// The answer to one question, with its scope or its witness.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The conclusion.
    pub status: Status,
    /// What decided: `order`, `values`, `races` or `prove`; `none` if nothing ran.
    pub engine: &'static str,
    /// The sizes that were checked.
    pub sizes: Vec<Sizes>,
    /// The statement instances that were checked, in total.
    pub operations: u64,
    /// The inputs whose contents were sampled, and so are not covered in full.
    pub sampled: Vec<String>,
    /// What else bounds the verdict, one sentence each.
    pub scope: Vec<String>,
    /// Where the time went.
    pub seconds: Seconds,
    /// The most memory that a woven program held, in bytes.
    pub peak_memory_bytes: u64,
    /// Why the status is not [`Status::Verified`]; the most important first.
    pub findings: Vec<Finding>,
}

/// The four conclusions. Each one's number is its exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The programs agree for all data, within the scope.
    Verified = 0,
    /// There is a witness that they do not.
    Wrong = 1,
    /// The usage or the input is bad.
    Refused = 2,
    /// Neither was shown.
    Inconclusive = 3,
}

/// Wall-clock time by phase.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading and analysing the programs.
    pub analyze: f64,
    /// In the C compiler.
    pub compile: f64,
    /// Running woven programs.
    pub run: f64,
}

/// A value for each size, in the order of the parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sizes(pub Vec<(String, i64)>);

/// A fault in the program, a reason for doubt, or a reason for refusal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// A stable name for the kind of finding, such as `too-soon` or `out-of-bounds`.
    pub kind: &'static str,
    /// One sentence, with no capital and no full stop.
    pub message: String,
    /// The smallest sizes found that show it.
    pub sizes: Option<Sizes>,
    /// Further sentences: what was expected, what was seen, the way out.
    pub notes: Vec<String>,
    /// The places to show, the main one first, each with a few words to put under it.
    pub(crate) labels: Vec<(Loc, String)>,
    pub(crate) evidence: Evidence,
}

/// What a picture of the finding needs.
#[derive(Clone, Debug, Default)]
pub(crate) enum Evidence {
    #[default]
    None,
    /// The value that `to` needs comes from `from`, but they ran in the other order, or not at all.
    Dependence { from: Option<Instance>, to: Option<Instance> },
    /// The output cells that differ.
    Cells(Vec<WrongCells>),
    /// An access to this input, which has no outermost extent, lies past all that the reference touches, which
    /// may be none of it.
    Beyond { array: String, is_untouched: bool },
    /// Two unordered accesses to `cell`.
    Race { cell: String, strands: [Strand; 2] },
}

/// One execution of a statement of the reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Instance {
    pub statement: usize,
    pub iteration: Vec<i64>,
}

#[derive(Clone, Debug)]
pub(crate) struct WrongCells {
    pub array: String,
    /// The note that says how many differ.
    pub summary: String,
    pub extents: Vec<i64>,
    /// Row-major positions; the first few thousand. Cells that are reached through pointers have none.
    pub cells: Vec<i64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Strand {
    /// Such as `iteration i=3` or `thread 1`.
    pub name: String,
    pub writes: bool,
    pub loc: Loc,
}

/// Why a command ends without an answer.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Stop {
    #[error("{}", .0.message)]
    Refused(Box<Finding>),
    /// This engine cannot decide; another might.
    #[error("{}", .0.message)]
    Undecided(Box<Finding>),
    #[error("the time limit passed")]
    Timeout,
    #[error("interrupted")]
    Interrupted,
}

pub(crate) type Result<T, E = Stop> = std::result::Result<T, E>;

impl Verdict {
    pub(crate) fn new(status: Status, engine: &'static str) -> Verdict {
        Verdict {
            status,
            engine,
            sizes: Vec::new(),
            operations: 0,
            sampled: Vec::new(),
            scope: Vec::new(),
            seconds: Seconds::default(),
            peak_memory_bytes: 0,
            findings: Vec::new(),
        }
    }

    pub(crate) fn with(mut self, finding: Finding) -> Verdict {
        self.findings.push(finding);
        self
    }

    pub(crate) fn stopped(stop: Stop, engine: &'static str) -> Verdict {
        let (status, finding) = match stop {
            Stop::Refused(finding) => (Status::Refused, *finding),
            Stop::Undecided(finding) => (Status::Inconclusive, *finding),
            Stop::Timeout => (
                Status::Inconclusive,
                Finding::new("timeout", stop.to_string()).note("raise it with --timeout"),
            ),
            Stop::Interrupted => (Status::Inconclusive, Finding::new("interrupted", stop.to_string())),
        };
        Verdict::new(status, engine).with(finding)
    }
}

impl Status {
    /// `verified`, `wrong`, `refused` or `inconclusive`.
    pub fn name(self) -> &'static str {
        match self {
            Status::Verified => "verified",
            Status::Wrong => "wrong",
            Status::Refused => "refused",
            Status::Inconclusive => "inconclusive",
        }
    }
}

impl Finding {
    /// The file of the main place, if the finding has one.
    pub fn file(&self) -> Option<&str> {
        self.labels.first().map(|(loc, _)| &*loc.file)
    }

    /// The line of the main place, counted from 1.
    pub fn line(&self) -> Option<u32> {
        self.labels.first().map(|(loc, _)| loc.line).filter(|&line| line > 0)
    }

    pub(crate) fn new(kind: &'static str, message: impl Into<String>) -> Finding {
        let (notes, labels) = (Vec::new(), Vec::new());
        Finding { kind, message: message.into(), sizes: None, notes, labels, evidence: Evidence::None }
    }

    pub(crate) fn at(self, loc: &Loc) -> Finding {
        self.label(loc, "")
    }

    pub(crate) fn label(mut self, loc: &Loc, text: impl Into<String>) -> Finding {
        self.labels.push((loc.clone(), text.into()));
        self
    }

    pub(crate) fn note(mut self, text: impl Into<String>) -> Finding {
        self.notes.push(text.into());
        self
    }

    pub(crate) fn refuse(self) -> Stop {
        Stop::Refused(self.into())
    }

    pub(crate) fn undecided(self) -> Stop {
        Stop::Undecided(self.into())
    }
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Stop {
        Finding::new("system", format!("a file or process operation failed: {error}")).refuse()
    }
}

impl Sizes {
    pub(crate) fn get(&self, name: &str) -> Option<i64> {
        self.0.iter().find(|(other, _)| other == name).map(|&(_, value)| value)
    }
}

/// As `--size` takes them: `n=3,m=4`.
impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.0.iter().map(|(name, value)| format!("{name}={value}")).collect();
        f.write_str(&pairs.join(","))
    }
}
