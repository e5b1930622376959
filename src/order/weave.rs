//! The transformed program with a check in place of each data statement, and tags in place of data.

use super::objects::Objects;
use super::operations::{Operation, Operations};
use super::pattern;
use super::reference::{Reference, input_tag};
use super::runs::Runs;
use super::shapes::{Argument, Shapes};
use super::tiles::Tiles;
use crate::emit::{Held, Printer, Weave};
use crate::flow::{Flow, Node, Origin};
use crate::ir::{Expr, ExprKind, FunctionId, Loc, Pure, Stmt, StmtKind, VarId};
use crate::verdict::Result;

pub struct Weaver<'a> {
    pub reference: &'a Reference<'a>,
    pub operations: &'a Operations,
    pub objects: &'a Objects,
    pub flow: &'a Flow<'a>,
    pub shapes: Shapes,
    /// Present if whole runs are checked at once.
    pub runs: Option<Runs>,
    pub tiles: Tiles,
}

impl Weaver<'_> {
    /// The C for an argument of a check, as a `long`.
    pub fn pass(&mut self, out: &mut Printer, argument: &Argument, loc: &Loc) -> Result<String> {
        Ok(match argument {
            Argument::Subscript { value, .. } => {
                let value = self.objects.atoms.expr(value, loc);
                out.argument(self, &value)?
            }
            Argument::Address { address, local, conditional } => {
                let text = out.argument(self, address)?;
                match local {
                    Some(bytes) if *conditional => format!("lc_if_inside({text}, {bytes})"),
                    Some(bytes) => format!("lc_inside({text}, {bytes}, {})", out.site(&address.loc)),
                    None => text,
                }
            }
            Argument::Tag(var) => out.name(*var),
            Argument::Value(value) => pattern::word(value.ty, &out.expression(self, value)?),
        })
    }

    fn operation(&mut self, out: &mut Printer, stmt: &Stmt, operation: &Operation) -> Result<()> {
        let (function, arguments) = self.shapes.function(self.reference, operation);
        let mut call = format!("{function}({}", out.site(&stmt.loc));
        for argument in &arguments {
            call += &format!(", {}", self.pass(out, argument, &stmt.loc)?);
        }
        call += ")";
        out.line(stmt.assigned().map_or_else(|| format!("{call};"), |var| out.assignment(var, &call)));
        Ok(())
    }
}

impl Weave for Weaver<'_> {
    fn statement(&mut self, out: &mut Printer, stmt: &Stmt) -> Result<bool> {
        if let Some(check) = self.tiles.take(stmt) {
            let arguments = out.arguments(self, &check.arguments)?;
            out.open(format!("if (!{}({arguments}))", check.function));
            let runs = self.runs.take_if(|_| check.is_sure);
            out.statement(self, stmt)?;
            self.runs = self.runs.take().or(runs);
            out.close();
        } else if let Some(operation) = self.operations.get(stmt) {
            self.operation(out, stmt, operation)?;
        } else if let Some((var, origin)) = Origin::born(stmt) {
            out.plain_statement(self, stmt)?;
            for array in self.objects.arrays(origin) {
                out.line(format!("lc_order_bind({array}, {});", out.name(var)));
            }
        } else if let StmtKind::Loop(repeat) = &stmt.kind {
            return self.run(out, repeat, &stmt.loc);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// A function of the runtime that has no arguments stands for a C variable of ours.
    fn expression(&mut self, _: &mut Printer, expr: &Expr) -> Result<Option<String>> {
        Ok(match &expr.kind {
            ExprKind::Apply(Pure::Runtime(name), arguments) if arguments.is_empty() => Some(name.to_string()),
            _ => None,
        })
    }

    fn register(&self, var: VarId) -> Option<Held> {
        self.flow
            .carries_data(Node::Var(var))
            .then(|| Held { c_type: "long".to_owned(), unset: "0".to_owned() })
    }

    fn result(&self, function: FunctionId) -> Option<String> {
        self.flow.carries_data(Node::Result(function)).then(|| "long".to_owned())
    }

    /// A size is no tag.
    fn size_input(&mut self, input: usize, _: &str) -> Option<String> {
        self.register(self.reference.pair.transformed.entry().params[input]).map(|held| held.unset)
    }

    fn scalar_input(&mut self, _: &mut Printer, input: usize, _: &str) -> Option<String> {
        Some(input_tag(input))
    }
}
