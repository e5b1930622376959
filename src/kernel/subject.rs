//! The code to compare, still inside the program that holds it.

use std::collections::BTreeSet;

use super::choose::{main, roots};
use crate::c::Unit;
use crate::ir::{Function, FunctionId, VarId};

/// A function of the user's, or a region that has been moved into a function with no parameters.
#[derive(Clone)]
pub struct Subject {
    pub unit: Unit,
    pub entry: FunctionId,
    /// For a region, the function that it came from, which calls `entry` in its place.
    pub host: Option<FunctionId>,
    /// Other versions of the same code in this program. They are no part of its surroundings.
    pub rivals: Vec<FunctionId>,
    /// Variables from around a region that it computes again for itself.
    pub replayed: BTreeSet<VarId>,
    /// Both subjects come from one program, so they number their variables alike.
    pub is_one_file: bool,
    /// It comes from an annotation, so whatever the specification writes is a result.
    pub is_specified: bool,
    /// It runs `main`, so nothing is an input.
    pub is_program: bool,
}

/// Two subjects to compare, the reference first.
pub struct Choice {
    pub subjects: [Subject; 2],
    pub scope: Vec<String>,
}

impl Subject {
    pub fn new(unit: Unit, entry: FunctionId, host: Option<FunctionId>) -> Subject {
        let (rivals, replayed) = Default::default();
        Subject {
            unit,
            entry,
            host,
            rivals,
            replayed,
            is_one_file: false,
            is_specified: false,
            is_program: false,
        }
    }

    pub fn function(&self) -> &Function {
        self.unit.program.function(self.entry)
    }

    /// Where the program around the subject can start.
    pub fn starts(&self) -> Vec<FunctionId> {
        let program = &self.unit.program;
        let mut starts = main(program).map_or_else(|| roots(program), |main| vec![main]);
        starts.retain(|start| !self.rivals.contains(start));
        starts
    }
}
