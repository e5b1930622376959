//! The front end: C files in, one [`Program`] out.
//!
//! A file is decoded (`source`), run through the system's preprocessor (`preprocess`) and cut into
//! tokens (`token`). The declarations of system headers that it does not need are dropped (`prune`), and
//! what lang-c cannot parse is respelled as something that it can (`dialect`, `pragma`). The syntax tree
//! (`parse`) is then given names and types, and lowered (`lower`).

mod dialect;
mod limits;
mod lower;
mod macros;
mod parse;
mod pragma;
mod preprocess;
mod prune;
mod source;
#[cfg(test)]
mod tests;
mod token;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub use source::text;

use crate::ir::{Expr, Program, VarId};
use crate::session::Session;
use crate::verdict::{Finding, Result, Stop};

#[derive(Clone, Default)]
pub struct Unit {
    pub program: Program,
    /// The macros of the user's files and options that are defined as an integer and are used. A `const`
    /// integer at file scope counts as one.
    pub macros: BTreeMap<String, i64>,
    /// The variables at file scope, and whether each has external linkage.
    pub globals: BTreeMap<VarId, bool>,
    /// The variables that are `const`, or arrays of `const`.
    pub constants: BTreeSet<VarId>,
    /// The names that a specification uses and nothing declares, as `int` registers.
    pub unbound: Vec<VarId>,
    /// Sentences for the scope of a verdict: what the preprocessor left out.
    pub scope: BTreeSet<String>,
}

/// Reads and links `files`. Each macro in `sizes` has that value, whatever the files define it as.
pub fn read(session: &Session, files: &[&Path], sizes: &[(String, i64)]) -> Result<Unit> {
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
    let mut unit = lower::link(session, &trees, sizes)?;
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
    let lowered = parse::expression(text).and_then(|tree| lower::expression(&tree, program, names));
    lowered.map_err(|stop| {
        let Stop::Refused(cause) = stop else { return stop };
        let known: Vec<_> = names.iter().map(|(name, _)| name.as_str()).collect();
        let advice = match known.is_empty() {
            true => "write a C expression of constants: the kernel has no sizes".to_owned(),
            false => format!("write a C expression; it can mention {}", known.join(", ")),
        };
        Finding::new("usage", format!("cannot read `{text}`: {}", cause.message)).note(advice).refuse()
    })
}
