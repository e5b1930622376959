//! The folder of one attempt, and evidence that does not mention it.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::fuzz::outcome::{Attempt, Files, LOG, Outcome, VERDICT, VERDICT_JSON};
use crate::fuzz::subject::Subject;
use crate::fuzz::support::cannot;
use crate::report;
use crate::session::caught_signal;
use crate::verdict::{Result, Status, Stop, Verdict};

/// With less room than this left, a compiler's failure may be the disk's.
const LEAST_FREE_BYTES: u64 = 1 << 20;

/// A folder that holds a kernel, and below it the compiler's folder, which holds a copy.
pub struct Scratch {
    root: TempDir,
    pub work: PathBuf,
}

impl Scratch {
    pub fn new(subject: &Subject) -> Result<Scratch> {
        let parent = std::path::absolute(std::env::temp_dir())?;
        let root = tempfile::Builder::new().prefix("loopcheck-fuzz-").tempdir_in(&parent);
        let root = root.map_err(cannot("make a folder in", &parent))?;
        let work = root.path().join("work");
        fs::create_dir(&work).map_err(cannot("make", &work))?;
        for (name, text) in subject.files() {
            for path in [root.path().join(&name), work.join(&name)] {
                fs::write(&path, &text).map_err(cannot("write", &path))?;
            }
        }
        Ok(Scratch { root, work })
    }

    pub fn root(&self) -> &Path {
        self.root.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    /// The attempt that a verdict on these files amounts to. It names them as a finding's folder does.
    pub fn judged(&self, verdict: &Verdict) -> Attempt {
        let (kind, message) = verdict.findings.first().map_or(("", ""), |first| (first.kind, &first.message));
        let (outcome, way) = match verdict.status {
            Status::Verified => (Outcome::Verified, ""),
            Status::Wrong => (Outcome::Wrong, way_of(kind)),
            Status::Refused | Status::Inconclusive => (Outcome::Inconclusive, kind),
        };
        let mut json = report::json(verdict);
        if let Some(fields) = json.as_object_mut() {
            fields.remove("seconds");
        }
        let files = [(VERDICT, report::text(verdict, false)), (VERDICT_JSON, format!("{json:#}\n"))];
        let files: Files =
            files.into_iter().map(|(name, text)| (name.to_owned(), self.relative(&text))).collect();
        Attempt { files, ..Attempt::new(outcome, way, self.relative(message)) }
    }

    fn relative(&self, text: &str) -> String {
        [&self.work, self.root()]
            .iter()
            .fold(text.to_owned(), |text, folder| text.replace(&format!("{}/", folder.display()), ""))
    }

    /// Fails if something other than the compiler may be to blame.
    pub fn vouch_for(&self, attempt: &Attempt) -> Result<()> {
        if caught_signal().is_some() {
            return Err(Stop::Interrupted);
        }
        let disk = rustix::fs::statvfs(self.root());
        let nearly_full = disk.is_ok_and(|disk| {
            disk.f_blocks > 0 && disk.f_bavail.saturating_mul(disk.f_frsize) < LEAST_FREE_BYTES
        });
        let said_full = [LOG, VERDICT].iter().filter_map(|&name| attempt.files.get(name)).any(|text| {
            ["No space left on device", "Disk quota exceeded"].iter().any(|words| text.contains(words))
        });
        if attempt.outcome != Outcome::Verified && (nearly_full || said_full) {
            return Err(cannot("write in", self.root())(std::io::ErrorKind::StorageFull.into()));
        }
        Ok(())
    }
}

/// One fault shows now as an early read, now as a missing write, as its kernel shrinks: those are one way.
fn way_of(kind: &str) -> &'static str {
    match kind {
        "invalid-c" => "invalid C",
        "out-of-bounds" => "out of bounds",
        "crash" => "crash",
        "endless" => "endless",
        "uninitialised" => "uninitialised",
        "race" | "schedule" => "race",
        "reassociation" => "reassociation",
        _ => "result",
    }
}
