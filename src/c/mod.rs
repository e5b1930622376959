//! The front end: C files in, one [`Program`] out.
//!
//! A file is decoded (`source`), run through the system's preprocessor (`preprocess`) and cut into
//! tokens (`lexer`, `token`, `columns`). The declarations of system headers that it does not need are dropped (`prune`), and
//! what lang-c cannot parse is respelled as something that it can (`dialect`, `pragma`). The syntax tree
//! (`parse`) is then given names and types, and lowered (`lower`).

mod columns;
mod dialect;
mod flags;
mod lexer;
mod limits;
mod lower;
mod macros;
mod pack;
mod parse;
mod pragma;
mod preprocess;
mod prune;
mod source;
#[cfg(test)]
mod tests;
mod token;
mod unit;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub use source::text;
pub use unit::Unit;

use crate::ir::{Expr, Program, VarId};
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// Reads and links `files`. Each macro in `sizes` has that value, whatever the files define it as.
pub fn read(session: &Session, files: &[&Path], sizes: &[(String, i64)]) -> Result<Unit> {
    flags::check()?;
    let (mut trees, mut macros, mut scope) = (Vec::new(), BTreeMap::new(), BTreeSet::new());
    for file in files {
        let expanded = preprocess::preprocess(session, file, sizes)?;
        let tokens = token::scan(&expanded.text, &expanded.sources)?;
        macros.extend(macros::integers(&tokens.defines, &expanded.sources));
        scope.extend(macros::absent_instruction_sets(&expanded).into_iter().map(|name| {
            format!("{name} is not defined, so the code that it guards is not checked (pass -D {name})")
        }));
        trees.push(parse::file(session, tokens, file)?);
    }
    let mut unit = lower::files(session, &trees, sizes)?;
    unit.macros.extend(macros);
    if let Some((name, _)) =
        sizes.iter().find(|(name, value)| unit.macros.get(name).is_some_and(|own| own != value))
    {
        return Err(Finding::new(
            "usage",
            format!("--size cannot change the macro `{name}` where it is defined"),
        )
        .note("pass its definition with -D, or its header's folder with -I, and not in CFLAGS")
        .refuse());
    }
    Ok(Unit { scope, ..unit })
}

/// Lowers the C expression in an option, such as `--assume`. It can mention the registers in `names`.
pub fn expression(text: &str, program: &Program, names: &[(String, VarId)]) -> Result<Expr> {
    lower::expression(&parse::expression(text)?, program, names)
}
