//! The finding that says that code has no model.

use crate::ir::Loc;
use crate::verdict::{Finding, Result, Stop};

const NOT_AFFINE: &str = "not-affine";

pub fn not_affine(loc: &Loc, message: impl Into<String>) -> Stop {
    complaint(loc, message).undecided()
}

/// [`not_affine`], to add notes to.
pub fn complaint(loc: &Loc, message: impl Into<String>) -> Finding {
    Finding::new(NOT_AFFINE, message).at(loc)
}

/// `None` in place of the complaint that something is not affine.
pub fn if_affine<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Stop::Undecided(finding)) if finding.kind == NOT_AFFINE => Ok(None),
        other => other.map(Some),
    }
}
