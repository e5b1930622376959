//! One attempt: a kernel and a compiler in, an outcome with its evidence out.
//!
//! The compiler works in a folder of its own, and what it wrote is compared with a copy of the kernel that
//! it was never shown. An error here is trouble with the machine or the command, never an outcome: a full
//! disk or a Ctrl-C must not be recorded as the compiler's fault.

mod binary;
mod checker;
mod scratch;
mod source;

use std::time::Instant;

pub use checker::Checker;
use scratch::Scratch;

use super::compiler::{Compiler, Emits};
use super::outcome::Attempt;
use super::subject::Subject;
use crate::verdict::{Result, Stop, Verdict};

pub fn attempt(checker: &Checker, compiler: &Compiler, subject: &Subject) -> Result<Attempt> {
    let started = Instant::now();
    let scratch = Scratch::new(subject)?;
    let judged = match compiler.emits {
        Emits::Source => source::judge(checker, compiler, &scratch),
        Emits::Binary => binary::judge(checker, compiler, subject, &scratch),
    };
    let mut attempt = match judged {
        Err(stop @ (Stop::Undecided(_) | Stop::Timeout)) => scratch.judged(&Verdict::stopped(stop, "none")),
        other => other?,
    };
    scratch.vouch_for(&attempt)?;
    attempt.files.extend(subject.files());
    attempt.seconds.check = started.elapsed().as_secs_f64() - attempt.seconds.compiler;
    Ok(attempt)
}
