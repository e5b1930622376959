//! From files and options to the kernels to compare.

mod interface;

use std::path::Path;

pub use interface::{Input, Interface, Kernel, Pair, Role, Side};

use crate::session::Session;
use crate::verdict::{Finding, Result};

/// The pairs that two files hold; or, with no reference file, those that annotations mark.
pub fn pairs(session: &Session, reference: Option<&Path>, transformed: &Path) -> Result<Vec<Pair>> {
    let _ = (session, reference, transformed);
    Err(Finding::new("unsupported", "no front end").refuse())
}

/// One file's region or function, as both sides of a pair.
pub fn alone(session: &Session, file: &Path) -> Result<Pair> {
    let _ = (session, file);
    Err(Finding::new("unsupported", "no front end").refuse())
}

/// As [`alone`], but a file that has `main` is run from there, unless `--function` says otherwise.
pub fn whole(session: &Session, file: &Path) -> Result<Pair> {
    alone(session, file)
}
