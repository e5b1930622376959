//! Whole files, or the expression of an option, in; each item handed to the code that lowers it.

use lang_c::ast::ExternalDeclaration;
use lang_c::span::Node;

use super::facts::Facts;
use super::syntax::declared_name;
use super::{Fault, Lower, Scope, Symbol};
use crate::c::parse::Tree;
use crate::c::unit::Unit;
use crate::ir::{Expr, Program, Stmt, StmtKind, Ty, VarId};
use crate::session::Session;
use crate::verdict::{Finding, Result, Stop};

pub fn files(session: &Session, trees: &[Tree], sizes: &[(String, i64)]) -> Result<Unit> {
    let Some(first) = trees.first() else { return Ok(Unit::default()) };
    let mut lower = Lower::new(Some(session), first, Program::default());
    lower.linker.sizes = sizes;
    let owned = trees.iter().map(|tree| lower.reserve_functions(tree)).collect::<Result<Vec<_>>>()?;
    for (tree, own) in trees.iter().zip(owned) {
        (lower.tree, lower.facts, lower.linker.own) = (tree, Facts::of(&tree.unit), own);
        lower.scopes = vec![Scope::default()];
        for item in &tree.unit.0 {
            lower.external(item)?;
        }
    }
    Ok(lower.finish())
}

/// Lowers the tree that [`parse::expression`](crate::c::parse::expression) makes.
pub fn expression(tree: &Tree, program: &Program, names: &[(String, VarId)]) -> Result<Expr> {
    let mut variables = Program::default();
    variables.vars = program.vars.clone();
    let mut lower = Lower::new(None, tree, variables);
    lower.facts = Facts::of(&tree.unit);
    for (name, id) in names {
        let var = program.var(*id);
        lower.bind(name, Symbol::Variable(*id, var.declared.scalar().unwrap_or(Ty::Pointer).into()));
    }
    let refuse = |message: String| Err(Finding::new("usage", message).refuse());
    let Some(ExternalDeclaration::StaticAssert(wrapper)) = tree.unit.0.last().map(|item| &item.node) else {
        return refuse("it is not a C expression".into());
    };
    match lower.capture(|lower| lower.value(&wrapper.node.expression)) {
        Ok((value, effects)) if effects.is_empty() => Ok(value.expr),
        Ok(_) => refuse("it has a side effect; a test for equality is `==`".into()),
        Err(Fault::Unsupported(what, _)) => refuse(format!("it holds {what}")),
        Err(Fault::Stop(stop)) => Err(stop),
    }
}

impl<'a> Lower<'a> {
    fn external(&mut self, item: &'a Node<ExternalDeclaration>) -> Result<()> {
        let lowered = self.capture(|lower| match &item.node {
            ExternalDeclaration::Declaration(declaration) => lower.declaration(declaration),
            ExternalDeclaration::StaticAssert(assertion) => lower.assertion(&assertion.node),
            ExternalDeclaration::FunctionDefinition(definition) => lower.definition(definition),
        });
        let (what, loc) = match lowered {
            Ok(_) => return Ok(()),
            Err(Fault::Unsupported(what, loc)) => (what, loc),
            Err(Fault::Stop(Stop::Refused(finding)))
                if finding.kind == "invalid-c" && self.tree.in_system_header(item.span) =>
            {
                ("a declaration of a system header".to_owned(), self.loc(item.span))
            }
            Err(Fault::Stop(stop)) => return Err(stop),
        };
        if let ExternalDeclaration::FunctionDefinition(function) = &item.node
            && let Some(name) = declared_name(&function.node.declarator.node)
        {
            self.bind(&name.node.name, Symbol::Unsupported(what.clone()));
            if let Some(id) = self.body_of(&name.node.name) {
                self.program.function_mut(id).body = vec![Stmt::new(StmtKind::Unsupported(what), &loc)];
            }
        }
        Ok(())
    }
}
