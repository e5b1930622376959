//! The means of judging: `check` and the system's C compiler, under a campaign's options and limits.

use std::path::Path;
use std::time::Duration;

use super::scratch::Scratch;
use crate::fuzz::outcome::KERNEL;
use crate::fuzz::settings::{Checks, Limits};
use crate::fuzz::shell::{Ending, quoted};
use crate::fuzz::subject::Subject;
use crate::fuzz::support::is_machine_fault;
use crate::options::Options;
use crate::process;
use crate::session::caught_signal;
use crate::verdict::{Result, Stop, Verdict};

pub struct Checker {
    pub options: Options,
    pub limits: Limits,
}

impl Checker {
    pub fn new(checks: &Checks, limits: Limits) -> Checker {
        let timeout = Some(Duration::from_secs_f64(limits.timeout));
        Checker { options: Options { timeout, jobs: Some(1), no_cache: true, ..checks.options() }, limits }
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

    pub fn check(&self, reference: &Path, transformed: &Path) -> Result<Verdict> {
        let verdict = crate::check(reference, transformed, &self.options);
        match verdict.findings.first() {
            _ if caught_signal().is_some() => Err(Stop::Interrupted),
            Some(finding) if is_machine_fault(finding) => Err(finding.clone().refuse()),
            _ => Ok(verdict),
        }
    }
}
