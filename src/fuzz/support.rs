//! What all parts of the fuzzer need: its errors, its messages, and locks that survive a panic.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::verdict::{Finding, Stop};

pub fn usage(message: impl Into<String>, way_out: &str) -> Stop {
    Finding::new("usage", message).note(way_out).refuse()
}

/// For `map_err`: says what could not be done to which file.
pub fn cannot(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Stop {
    move |error| {
        let finding = Finding::new("system", format!("cannot {verb} {}: {error}", path.display()));
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                finding.note("finished results are safe: make room, and the same command resumes").refuse()
            }
            _ => finding.refuse(),
        }
    }
}

/// Whether it is the machine that has failed, so that no further trial can succeed.
pub fn is_machine_fault(finding: &Finding) -> bool {
    ["system", "no-compiler"].contains(&finding.kind)
}

/// A reader that has gone away is no reason to fail.
pub fn print(text: &str) {
    let _ = io::stdout().write_all(text.as_bytes());
}

pub fn warn(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
