//! One construct of a combined directive, and the clauses that are meant for it.

use super::expander::mark;
use crate::ir::{Block, Clause, Construct, Directive, Expr, Loc, Sharing, Stmt, VarId};

#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub directive: &'a Directive,
    pub loc: &'a Loc,
    /// The construct, and those inside it.
    pub constructs: &'a [Construct],
}

impl<'a> Part<'a> {
    /// The variables that [`Part::data_clauses`] give this kind of sharing.
    pub fn listed(&self, sharing: Sharing) -> Vec<VarId> {
        if self.data_clauses().is_empty() { Vec::new() } else { self.directive.listed(sharing) }
    }

    /// The clauses that say how data is shared, if they belong here: at the innermost construct but `simd`.
    pub fn data_clauses(&self) -> &'a [Clause] {
        match self.constructs {
            [_] | [_, Construct::Simd] => &self.directive.clauses,
            _ => &[],
        }
    }

    pub fn find<T>(&self, pick: impl FnMut(&'a Clause) -> Option<T>) -> Option<T> {
        self.directive.clauses.iter().find_map(pick)
    }

    pub fn has(&self, test: impl Fn(&Clause) -> bool) -> bool {
        self.directive.clauses.iter().any(test)
    }

    /// The text in the parentheses of a clause that is known only by name.
    pub fn other(&self, name: &str) -> Option<&'a str> {
        self.find(|clause| match clause {
            Clause::Other(its_name, text) if its_name == name => Some(text.as_str()),
            _ => None,
        })
    }

    /// The `if` clause that applies to `construct`.
    pub fn condition(&self, construct: &Construct) -> Option<Expr> {
        self.find(|clause| match clause {
            Clause::If(which, condition) if which.as_ref().is_none_or(|which| which == construct) => {
                Some(condition.clone())
            }
            _ => None,
        })
    }

    pub fn inner(&self) -> Part<'a> {
        Part { constructs: &self.constructs[1..], ..*self }
    }

    pub fn long(&self, value: i64) -> Expr {
        Expr::long(value, self.loc)
    }

    pub fn mark(&self, construct: Construct, clauses: Vec<Clause>, block: Block) -> Stmt {
        mark(construct, clauses, self.directive, block, self.loc)
    }
}
