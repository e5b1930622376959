//! The code to compare, still inside the program that holds it.

use std::collections::BTreeSet;

use super::program::{main, roots};
use crate::c::Unit;
use crate::ir::{Callee, Function, FunctionId, Program, Stmt, StmtKind, VarId, holds};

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
}

/// Two subjects to compare, the reference first.
pub struct Choice {
    pub subjects: [Subject; 2],
    pub scope: Vec<String>,
}

/// A statement on the way from the start of a host to its region.
pub enum Approach<'a> {
    /// It runs before the region.
    Before(&'a Stmt),
    /// It is a loop around the region.
    Around(&'a Stmt),
}

impl Subject {
    pub fn new(unit: Unit, entry: FunctionId, host: Option<FunctionId>) -> Subject {
        let (rivals, replayed) = Default::default();
        Subject { unit, entry, host, rivals, replayed, is_one_file: false, is_specified: false }
    }

    pub fn program(&self) -> &Program {
        &self.unit.program
    }

    pub fn function(&self) -> &Function {
        self.program().function(self.entry)
    }

    /// The way to a region, in order. A function has none.
    pub fn approach(&self) -> Vec<Approach<'_>> {
        let enters = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Call { callee: Callee::Function(id), .. } if id == self.entry);
        let mut way = Vec::new();
        let mut next = self.host.map(|host| &self.program().function(host).body);
        while let Some(block) = next {
            let at = block.iter().position(|stmt| holds(stmt.as_block(), &enters)).unwrap_or(block.len());
            way.extend(block[..at].iter().map(Approach::Before));
            let Some(around) = block.get(at) else { break };
            way.extend(matches!(around.kind, StmtKind::Loop(_)).then_some(Approach::Around(around)));
            next = around.blocks().into_iter().find(|inner| holds(inner, &enters));
        }
        way
    }

    /// Where the program around the subject can start.
    pub fn starts(&self) -> Vec<FunctionId> {
        let program = &self.unit.program;
        let mut starts = main(program).map_or_else(|| roots(program), |main| vec![main]);
        starts.retain(|start| !self.rivals.contains(start));
        starts
    }
}
