//! What the front end gives: a program, and the facts about its source that the tree does not hold.

use std::collections::{BTreeMap, BTreeSet};

use crate::ir::{Program, VarId};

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
