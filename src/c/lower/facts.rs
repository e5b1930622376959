//! A syntax tree in; what lowering must know ahead of time out: which variables have their address
//! taken, where each is last changed, and where each repeated group is written out.
//!
//! A variable is named by the offset of the identifier that declares it.

use std::collections::{HashMap, HashSet};

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};

use super::syntax::{allocated_variable, assigns, marked, name_of, own_parameters};
use crate::c::dialect::{GROUP, PRAGMA};

#[derive(Default)]
pub struct Facts<'a> {
    pub addressed: HashSet<usize>,
    /// Named in a pragma, or subscripted in something that is assigned or has its address taken.
    pub exposed: HashSet<usize>,
    /// The offset of the last assignment to each variable, other than its initialiser.
    changed: HashMap<usize, usize>,
    /// By the digits that end their names.
    pub groups: HashMap<&'a str, &'a Node<Expression>>,
    /// Where each name that nothing declares is assigned.
    pub assigned_undeclared: Vec<(&'a str, usize)>,
    scopes: Vec<HashMap<&'a str, usize>>,
}

impl<'a> Facts<'a> {
    pub fn of(unit: &'a TranslationUnit) -> Facts<'a> {
        let mut facts = Facts { scopes: vec![HashMap::new()], ..Facts::default() };
        facts.visit_translation_unit(unit);
        facts
    }

    pub fn changes_after(&self, variable: usize, offset: usize) -> bool {
        self.changed.get(&variable).is_some_and(|&last| last > offset)
    }

    fn resolve(&self, name: &str) -> Option<usize> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name).copied())
    }

    fn declare(&mut self, identifier: &'a Node<Identifier>) {
        self.scopes.last_mut().map(|scope| scope.insert(&identifier.node.name, identifier.span.start));
    }

    fn expose(&mut self, mut part: &Node<Expression>) {
        while let Expression::BinaryOperator(subscript) = &part.node {
            part = &subscript.node.lhs;
            self.exposed.extend(name_of(part).and_then(|name| self.resolve(name)));
        }
    }

    fn change(&mut self, target: &'a Node<Expression>) {
        self.expose(target);
        let Some(name) = name_of(target) else { return };
        match self.resolve(name) {
            Some(variable) => drop(self.changed.insert(variable, target.span.start)),
            None => self.assigned_undeclared.push((name, target.span.start)),
        }
    }

    fn scoped(&mut self, work: impl FnOnce(&mut Self)) {
        self.scopes.push(HashMap::new());
        work(self);
        self.scopes.pop();
    }
}

impl<'a> Visit<'a> for Facts<'a> {
    fn visit_function_definition(&mut self, function: &'a FunctionDefinition, _: &'a Span) {
        self.scoped(|facts| {
            match own_parameters(&function.declarator.node) {
                Some(DerivedDeclarator::Function(list)) => {
                    visit::visit_function_declarator(facts, &list.node, &list.span)
                }
                Some(DerivedDeclarator::KRFunction(names)) => {
                    names.iter().for_each(|name| facts.declare(name))
                }
                _ => {}
            }
            for declaration in &function.declarations {
                facts.visit_declaration(&declaration.node, &declaration.span);
            }
            facts.visit_statement(&function.statement.node, &function.statement.span);
        });
    }

    fn visit_function_declarator(&mut self, list: &'a FunctionDeclarator, span: &'a Span) {
        self.scoped(|facts| visit::visit_function_declarator(facts, list, span));
    }

    fn visit_struct_field(&mut self, field: &'a StructField, span: &'a Span) {
        self.scoped(|facts| visit::visit_struct_field(facts, field, span));
    }

    fn visit_statement(&mut self, statement: &'a Statement, span: &'a Span) {
        match statement {
            Statement::Compound(_) | Statement::For(_) => {
                self.scoped(|facts| visit::visit_statement(facts, statement, span))
            }
            _ => visit::visit_statement(self, statement, span),
        }
    }

    fn visit_declarator(&mut self, declarator: &'a Declarator, span: &'a Span) {
        visit::visit_declarator(self, declarator, span);
        if let DeclaratorKind::Identifier(identifier) = &declarator.kind.node {
            self.declare(identifier);
        }
    }

    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        match expression {
            Expression::UnaryOperator(unary) => match unary.node.operator.node {
                UnaryOperator::Address => {
                    self.expose(&unary.node.operand);
                    self.addressed.extend(name_of(&unary.node.operand).and_then(|name| self.resolve(name)));
                }
                UnaryOperator::Indirection | UnaryOperator::Plus | UnaryOperator::Minus => {}
                UnaryOperator::Complement | UnaryOperator::Negate => {}
                _ => self.change(&unary.node.operand),
            },
            Expression::BinaryOperator(binary) if assigns(&binary.node.operator.node) => {
                self.change(&binary.node.lhs);
            }
            Expression::Comma(parts) => {
                if let Some(number) = marked(&parts[0], GROUP) {
                    self.groups.extend(parts.get(1).map(|group| (number, group)));
                }
            }
            Expression::Call(call) if name_of(&call.node.callee) == Some(PRAGMA) => {
                let named =
                    call.node.arguments.iter().filter_map(|argument| self.resolve(name_of(argument)?));
                self.exposed.extend(named.collect::<Vec<_>>());
            }
            Expression::Call(call) => {
                if let Some(pointer) = allocated_variable(&call.node) {
                    self.change(pointer);
                    for argument in &call.node.arguments[1..] {
                        self.visit_expression(&argument.node, &argument.span);
                    }
                    return;
                }
            }
            _ => {}
        }
        visit::visit_expression(self, expression, span);
    }
}
