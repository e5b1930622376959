//! One attempt: a kernel and a compiler in, an outcome with its evidence out.
//!
//! The compiler works in a folder of its own, and what it wrote is compared with a copy of the kernel that
//! it was never shown. An error here is trouble with the machine or the command, never an outcome: a full
//! disk or a Ctrl-C must not be recorded as the compiler's fault.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::arguments::{Checks, Limits};
use super::compiler::{Compiler, Emits, Ending, quoted};
use super::outcome::{Attempt, Cost, Files, KERNEL, LOG, OUTPUT, Outcome, VERDICT, VERDICT_JSON};
use super::subject::Subject;
use super::{binary, cannot};
use crate::options::Options;
use crate::session::caught_signal;
use crate::verdict::{Finding, Result, Status, Stop, Verdict};
use crate::{process, report};

/// With less room than this left, a compiler's failure may be the disk's.
const LEAST_FREE_BYTES: u64 = 1 << 20;

pub struct Bench {
    pub options: Options,
    pub limits: Limits,
}

/// A folder that holds a kernel, and below it the compiler's folder, which holds a copy.
pub struct Scratch {
    root: TempDir,
    pub work: PathBuf,
}

impl Bench {
    pub fn new(checks: &Checks, limits: Limits) -> Bench {
        let timeout = Some(Duration::from_secs_f64(limits.timeout));
        Bench { options: Options { timeout, jobs: Some(1), no_cache: true, ..checks.options() }, limits }
    }

    pub fn attempt(&self, compiler: &Compiler, subject: &Subject) -> Result<Attempt> {
        let started = Instant::now();
        let scratch = Scratch::new(subject)?;
        let judged = match compiler.emits {
            Emits::Source => self.translate(compiler, &scratch),
            Emits::Binary => binary::judge(self, compiler, subject, &scratch),
        };
        let mut attempt = match judged {
            Err(stop @ (Stop::Undecided(_) | Stop::Timeout)) => {
                scratch.judged(&Verdict::stopped(stop, "none"))
            }
            other => other?,
        };
        scratch.vouch_for(&attempt)?;
        attempt.files.extend(subject.files());
        attempt.seconds.check = started.elapsed().as_secs_f64() - attempt.seconds.compiler;
        Ok(attempt)
    }

    /// The verdict on a kernel against itself, which is verified only where the kernel is well defined.
    pub fn check_alone(&self, subject: &Subject) -> Result<Verdict> {
        let scratch = Scratch::new(subject)?;
        self.check(&scratch.path(KERNEL), &scratch.work.join(KERNEL))
    }

    /// Runs the system's C compiler in `folder`, with the user's `-I` and `-D`.
    pub fn system_cc(&self, arguments: &[&str], folder: &Path) -> Result<Ending> {
        let cc = process::compiler();
        let words =
            [cc.get_program()].into_iter().chain(cc.get_args()).map(|word| word.to_string_lossy().into());
        let words =
            words.chain(self.preprocessor_flags()).chain(arguments.iter().map(|&word| word.to_owned()));
        let line: Vec<_> = words.map(|word| quoted(&word)).collect();
        Ending::of(&line.join(" "), folder, self.limits.timeout)
    }

    pub fn preprocessor_flags(&self) -> Vec<String> {
        let includes = self.options.includes.iter().map(|folder| format!("-I{}", folder.display()));
        includes.chain(self.options.defines.iter().map(|define| format!("-D{define}"))).collect()
    }

    fn translate(&self, compiler: &Compiler, scratch: &Scratch) -> Result<Attempt> {
        let ending = compiler.run(&[], &scratch.work, self.limits.compiler_timeout)?;
        let written = scratch.work.join(OUTPUT);
        let has_output = fs::metadata(&written).is_ok_and(|file| file.is_file() && file.len() > 0);
        let attempt = if ending.succeeded() && has_output {
            let output = crate::c::text(&written).unwrap_or_default();
            let verdict = self.check(&scratch.path(KERNEL), &written)?;
            let invalid =
                if verdict.status == Status::Refused { self.invalid_output(scratch)? } else { None };
            invalid.unwrap_or_else(|| scratch.judged(&verdict)).with(OUTPUT, output)
        } else {
            ending.without_output()
        };
        Ok(Attempt {
            seconds: Cost { compiler: ending.seconds, check: 0.0 },
            ..attempt.with(LOG, ending.log)
        })
    }

    fn check(&self, reference: &Path, transformed: &Path) -> Result<Verdict> {
        let verdict = crate::check(reference, transformed, &self.options);
        match verdict.findings.first() {
            _ if caught_signal().is_some() => Err(Stop::Interrupted),
            Some(finding) if ["system", "no-compiler"].contains(&finding.kind) => {
                Err(finding.clone().refuse())
            }
            _ => Ok(verdict),
        }
    }

    /// A refusal is the compiler's fault only if the C compiler too rejects the output, and takes the kernel.
    fn invalid_output(&self, scratch: &Scratch) -> Result<Option<Attempt>> {
        let output = self.system_cc(&["-fsyntax-only", "-w", OUTPUT], &scratch.work)?;
        let lacks_header = ["No such file", "file not found"].iter().any(|words| output.log.contains(words));
        let rejected = output.status.is_some_and(|status| status.code() == Some(1)) && !lacks_header;
        if !rejected || !self.system_cc(&["-fsyntax-only", "-w", KERNEL], scratch.root())?.succeeded() {
            return Ok(None);
        }
        let finding = Finding::new("invalid-c", "the output is not valid C").note(output.complaint());
        Ok(Some(scratch.judged(&Verdict::new(Status::Wrong, "none").with(finding))))
    }
}

impl Scratch {
    fn new(subject: &Subject) -> Result<Scratch> {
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
    fn vouch_for(&self, attempt: &Attempt) -> Result<()> {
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
