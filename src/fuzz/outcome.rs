//! What came of putting one kernel through one compiler, as plain data.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub const KERNEL: &str = "kernel.c";
pub const OUTPUT: &str = "output.c";
pub const ASSEMBLY: &str = "output.s";
pub const ORIGINAL: &str = "original.c";
pub const LOG: &str = "compiler.log";
pub const VERDICT: &str = "verdict.txt";
pub const VERDICT_JSON: &str = "verdict.json";

/// Texts, by the names that they get in a finding's folder.
pub type Files = BTreeMap<String, String>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Verified,
    Wrong,
    /// The compiler crashed.
    Crashed,
    /// The compiler ended in good order, with no output.
    Declined,
    /// The compiler, or the binary that it made, ran out of time.
    TimedOut,
    /// We could not judge the output.
    Inconclusive,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    pub outcome: Outcome,
    /// The manner of the outcome, in words that do not depend on the kernel. Reduction preserves it.
    pub way: String,
    /// One line on this case.
    pub message: String,
    /// Empty if the outcome is verified or declined.
    pub files: Files,
    pub seconds: Cost,
}

/// Wall-clock seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    pub compiler: f64,
    pub check: f64,
}

impl Outcome {
    pub const ALL: [Outcome; 6] = [
        Outcome::Verified,
        Outcome::Wrong,
        Outcome::Crashed,
        Outcome::Declined,
        Outcome::TimedOut,
        Outcome::Inconclusive,
    ];

    /// Whether the compiler is at fault.
    pub fn is_failure(self) -> bool {
        matches!(self, Outcome::Wrong | Outcome::Crashed | Outcome::TimedOut)
    }

    /// Whether there is something for a person to look into.
    pub fn has_evidence(self) -> bool {
        self.is_failure() || self == Outcome::Inconclusive
    }

    pub fn name(self) -> &'static str {
        ["verified", "wrong", "crashed", "declined", "timed out", "inconclusive"][self as usize]
    }
}

impl Attempt {
    pub fn new(outcome: Outcome, way: impl Into<String>, message: impl Into<String>) -> Attempt {
        Attempt {
            outcome,
            way: way.into(),
            message: message.into(),
            files: Files::new(),
            seconds: Cost::default(),
        }
    }

    pub fn with(mut self, name: &str, text: String) -> Attempt {
        self.files.insert(name.to_owned(), text);
        self
    }

    /// With what the compiler printed, and the time that it took.
    pub fn after(self, log: String, seconds: f64) -> Attempt {
        Attempt { seconds: Cost { compiler: seconds, check: 0.0 }, ..self.with(LOG, log) }
    }

    pub fn is_like(&self, other: &Attempt) -> bool {
        (self.outcome, &self.way) == (other.outcome, &other.way)
    }

    /// The verdict of the check; or, if it did not come to one, what the compiler said.
    pub fn explanation(&self) -> String {
        self.files.get(VERDICT).cloned().unwrap_or_else(|| {
            let log = self.files.get(LOG).map_or("", String::as_str);
            format!("{}: {}\n{log}", self.outcome.name(), self.message)
        })
    }
}
