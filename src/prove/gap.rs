//! What a proof leaves open.

use crate::ir::Loc;
use crate::poly::{self, Set};
use crate::verdict::Finding;

/// What is not proved, and the sizes to look for a witness at.
#[derive(Clone)]
pub struct Gap {
    pub sizes: Set,
    pub finding: Finding,
}

impl Gap {
    pub fn at(loc: &Loc, sizes: Set, message: impl Into<String>) -> Gap {
        Gap { sizes, finding: unproved(message).at(loc) }
    }
}

pub fn unproved(message: impl Into<String>) -> Finding {
    Finding::new("unproved", message)
}

/// A set in isl's notation, without its list of parameters; a set of sizes as its condition alone.
pub fn show(set: &Set) -> String {
    const LONGEST: usize = 200;
    let text = poly::notation(set);
    let mut text = text.as_str();
    if let Some(condition) = text.strip_prefix("{  : ").and_then(|rest| rest.strip_suffix(" }")) {
        text = condition;
    }
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text.to_owned(),
    }
}
