//! The data statements of the transformed program, each with the statements of the reference that it can be.

use std::collections::HashMap;

use super::sums::Sum;
use crate::ir::{Expr, Loc, Stmt, VarId};

/// The data statements of one kernel, by identity.
#[derive(Default)]
pub struct Operations {
    /// In the order of the text.
    pub all: Vec<Operation>,
    numbers: HashMap<*const Stmt, usize>,
}

pub struct Operation {
    pub loc: Loc,
    /// The first is what it writes.
    pub operands: Vec<Operand>,
    /// The most plausible first. With none, it is a violation for it to run.
    pub ways: Vec<Way>,
    /// How many of the ways are as plausible as the first.
    pub likely: usize,
    /// There are too many ways to list, so a failed check shows nothing.
    pub is_open: bool,
}

#[derive(Clone)]
pub struct Operand {
    pub form: Form,
    /// It stands in an arm of `?:`, `&&` or `||`.
    pub conditional: bool,
    pub loc: Loc,
}

#[derive(Clone, PartialEq)]
pub enum Form {
    /// Exactly this cell of an array of the model.
    Cell { array: usize, subscripts: Vec<Sum> },
    /// The cell at an address, which may be in any of these arrays.
    Address { address: Expr, arrays: Vec<usize> },
    /// A scalar input as it was on entry, by its position in the interface.
    Scalar(usize),
    /// A register that holds a tag.
    Register(VarId),
    /// Free of data.
    Value(Expr),
}

#[derive(Clone, PartialEq)]
pub struct Way {
    pub statement: usize,
    /// For each slot of the statement's pattern, a position in [`Operation::operands`].
    pub operands: Vec<usize>,
}

impl Operations {
    pub fn add(&mut self, stmt: &Stmt, operation: Operation) {
        self.numbers.insert(stmt, self.all.len());
        self.all.push(operation);
    }

    pub fn get(&self, stmt: &Stmt) -> Option<&Operation> {
        self.numbers.get(&std::ptr::from_ref(stmt)).map(|&at| &self.all[at])
    }
}
