//! The front end: C files in, one [`Program`] out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::ir::{Expr, Program, VarId};
use crate::session::Session;
use crate::verdict::{Finding, Result};

#[derive(Clone)]
pub struct Unit {
    pub program: Program,
    /// The macros of the user's files and options that are defined as an integer and are used.
    pub macros: BTreeMap<String, i64>,
    /// The variables at file scope, and whether each has external linkage.
    pub globals: BTreeMap<VarId, bool>,
    /// The variables that are `const`, or arrays of `const`.
    pub constants: BTreeSet<VarId>,
    /// The names that a specification uses and nothing declares, as `int` registers.
    pub unbound: Vec<VarId>,
}

/// Reads and links `files`. Each macro in `sizes` has that value, whatever the files define it as.
pub fn read(session: &Session, files: &[&Path], sizes: &[(String, i64)]) -> Result<Unit> {
    let _ = (session, files, sizes);
    Err(Finding::new("unsupported", "no front end").refuse())
}

/// Lowers the C expression in an option, such as `--assume`. It can mention the registers in `names`.
pub fn expression(text: &str, program: &Program, names: &[(String, VarId)]) -> Result<Expr> {
    let _ = (text, program, names);
    Err(Finding::new("unsupported", "no front end").refuse())
}

/// The text of a source file, in whatever encoding it was saved, with `\n` at the ends of lines.
pub fn text(path: &Path) -> Result<String> {
    Ok(std::fs::read_to_string(path)?)
}
