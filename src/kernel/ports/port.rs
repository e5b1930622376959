//! A value or object that both programs receive, and how they receive it.

use crate::ir::{Expr, Loc, Type, VarId};

#[derive(Clone)]
pub struct Port {
    pub name: String,
    /// What each program calls it, if it uses it.
    pub vars: [Option<VarId>; 2],
    /// As it is declared in the first program that has it.
    pub ty: Type,
    pub passing: Passing,
    pub output: bool,
    /// Each function says for itself how it sees the object.
    pub is_parameter: bool,
    /// The value that the programs give to an integer.
    pub value: Option<i64>,
    /// By side, the constant that the code before a region gives to a scalar result.
    pub starts: [Option<Expr>; 2],
    pub loc: Loc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// A scalar, or a pointer to the object.
    Value,
    Address,
    /// By address, but the programs work on a copy, because it is a register or a clause names it.
    Copied,
    /// The value that the function returns.
    Result,
    /// Which of the inputs each program's pointer is left at, as the position of the port.
    Choice([VarId; 2]),
}

impl Port {
    /// An input that is no parameter, and has no known value.
    pub fn new(name: &str, vars: [Option<VarId>; 2], ty: Type, passing: Passing, loc: &Loc) -> Port {
        let (name, loc) = (name.to_owned(), loc.clone());
        Port {
            name,
            vars,
            ty,
            passing,
            output: false,
            is_parameter: false,
            value: None,
            starts: [None, None],
            loc,
        }
    }
}
