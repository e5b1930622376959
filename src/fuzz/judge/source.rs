//! Compilers that emit C: a kernel in, the verdict of `check` on what the compiler made of it out.

use std::fs;

use super::checker::Checker;
use super::scratch::Scratch;
use crate::c;
use crate::fuzz::compiler::Compiler;
use crate::fuzz::crash::without_output;
use crate::fuzz::outcome::{Attempt, KERNEL, OUTPUT};
use crate::verdict::{Finding, Result, Status, Verdict};

pub fn judge(checker: &Checker, compiler: &Compiler, scratch: &Scratch) -> Result<Attempt> {
    let ending = compiler.run(&[], &scratch.work, checker.limits.compiler_timeout)?;
    let written = scratch.work.join(OUTPUT);
    let has_output = fs::metadata(&written).is_ok_and(|file| file.is_file() && file.len() > 0);
    let attempt = if ending.succeeded() && has_output {
        let output = c::text(&written).unwrap_or_default();
        let verdict = checker.check(&scratch.path(KERNEL), &written)?;
        let invalid =
            if verdict.status == Status::Refused { invalid_output(checker, scratch)? } else { None };
        invalid.unwrap_or_else(|| scratch.judged(&verdict)).with(OUTPUT, output)
    } else {
        without_output(&ending)
    };
    Ok(attempt.after(ending.log, ending.seconds))
}

/// A refusal is the compiler's fault only if the C compiler too rejects the output, and takes the kernel.
fn invalid_output(checker: &Checker, scratch: &Scratch) -> Result<Option<Attempt>> {
    let output = checker.system_cc(&["-fsyntax-only", "-w", OUTPUT], &scratch.work)?;
    let lacks_header = ["No such file", "file not found"].iter().any(|words| output.log.contains(words));
    let rejected = output.status.is_some_and(|status| status.code() == Some(1)) && !lacks_header;
    if !rejected || !checker.system_cc(&["-fsyntax-only", "-w", KERNEL], scratch.root())?.succeeded() {
        return Ok(None);
    }
    let finding = Finding::new("invalid-c", "the output is not valid C").note(output.complaint());
    Ok(Some(scratch.judged(&Verdict::new(Status::Wrong, "none").with(finding))))
}
