//! A function definition in; a function whose parameters are all registers, out.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::ctype::{CType, Parameter, Shape, Signature};
use super::operand::{Operand, Value};
use super::syntax::{declared_name, is_intrinsic, own_parameters};
use super::{Frame, Lower, Lowered, Symbol, invalid};
use crate::ir::edit::declare;
use crate::ir::{Expr, Function, Home, Loc, StmtKind, Storage, Ty, VarId};

/// A parameter of the function being defined.
pub struct Formal<'a> {
    name: Option<&'a Node<Identifier>>,
    pub register: VarId,
    /// As written.
    ty: CType,
}

impl<'a> Lower<'a> {
    pub(super) fn definition(&mut self, definition: &'a Node<FunctionDefinition>) -> Lowered<()> {
        let Node { node: function, span } = definition;
        let (Some(name), Some(list)) =
            (declared_name(&function.declarator.node), own_parameters(&function.declarator.node))
        else {
            return invalid("this has a body, but is not a function", &self.loc(*span));
        };
        if is_intrinsic(self.tree, name) {
            self.bind(&name.node.name, Symbol::Intrinsic(definition));
            return Ok(());
        }
        let (specified, loc) = (self.specified(&function.specifiers)?, self.loc(name.span));
        let ty = self.derive(specified.ty, Some(&function.declarator))?;
        let Shape::Function(signature) = &ty.shape else {
            return invalid("this has a body, but is not a function", &loc);
        };
        self.declare_function(name, &ty);
        let result = signature.result.clone();
        self.frame = Frame { name: &name.node.name, result: Some(result.clone()), ..Frame::default() };
        let lowered = self.scoped(|lower| lower.capture(|lower| lower.body(function, list, &loc)));
        let frame = std::mem::take(&mut self.frame);
        let (formals, mut body) = lowered?;
        // Nothing runs after `main`.
        if frame.name != "main" {
            self.free_at_exits(&mut body, &frame.stacked);
        }
        if let DerivedDeclarator::KRFunction(_) = list {
            let parameters =
                formals.iter().map(|formal| Parameter { ty: formal.ty.clone(), var: None }).collect();
            let signature =
                Signature { result: result.clone(), parameters: Some(parameters), variadic: false };
            self.declare_function(name, &Shape::Function(signature.into()).into());
        }
        let function = Function {
            name: name.node.name.clone(),
            params: frame
                .result_address
                .into_iter()
                .chain(formals.iter().map(|formal| formal.register))
                .collect(),
            result: result.scalar().unwrap_or(Ty::Void),
            body,
            in_main_file: self.tree.in_main_file(name.span),
            loc,
        };
        self.define_function(function);
        Ok(())
    }

    pub(super) fn formal(&mut self, name: Option<&'a Node<Identifier>>, ty: CType, span: Span) -> Formal<'a> {
        let (text, loc) =
            (name.map_or("unnamed", |name| &name.node.name), self.loc(name.map_or(span, |name| name.span)));
        let register = self.variable(text, &ty, Storage::Automatic, false, &loc);
        self.program.var_mut(register).home = Home::Register(ty.scalar().unwrap_or(Ty::Pointer));
        if ty.scalar().is_none() {
            self.linker.unit.constants.remove(&register);
        }
        if let Some(name) = name {
            self.linker.offsets.insert(register, name.span.start);
            let symbol = match &ty.shape {
                Shape::Unknown(what) => Symbol::Unsupported(format!("a parameter of {what}")),
                _ if ty.is_aggregate() => {
                    Symbol::Value(Operand::memory(self.program.mention(register, &loc), ty.clone()))
                }
                _ => Symbol::Variable(register, ty.decayed()),
            };
            self.bind(&name.node.name, symbol);
        }
        Formal { name, register, ty }
    }

    fn body(
        &mut self,
        function: &'a FunctionDefinition,
        list: &'a DerivedDeclarator,
        loc: &Loc,
    ) -> Lowered<Vec<Formal<'a>>> {
        let formals = self.formals(function, list)?;
        self.receive(&formals, function.statement.span)?;
        match &function.statement.node {
            Statement::Compound(items) => self.scoped(|lower| lower.items(items))?,
            _ => self.statement(&function.statement)?,
        }
        let falls_off = !matches!(self.out.last().map(|stmt| &stmt.kind), Some(StmtKind::Return(_)));
        let returns_int = self.frame.result.as_ref().and_then(CType::scalar) == Some(Ty::INT);
        if self.frame.name == "main" && returns_int && falls_off {
            self.emit(StmtKind::Return(Some(Expr::int(0, Ty::INT, loc))), loc);
        }
        Ok(formals)
    }

    /// Makes and binds the register of each parameter.
    fn formals(
        &mut self,
        function: &'a FunctionDefinition,
        list: &'a DerivedDeclarator,
    ) -> Lowered<Vec<Formal<'a>>> {
        let mut formals = Vec::new();
        if let Some(result) = self.frame.result.clone().filter(CType::is_aggregate) {
            let id = self.variable(
                "result",
                &result.pointer(),
                Storage::Automatic,
                false,
                &self.loc(function.declarator.span),
            );
            self.program.var_mut(id).temporary = true;
            self.frame.result_address = Some(id);
        }
        if let DerivedDeclarator::Function(list) = list {
            for parameter in &list.node.parameters {
                let (ty, name) = self.parameter(parameter)?;
                if ty.shape != Shape::Void {
                    formals.push(self.formal(name, ty, parameter.span));
                }
            }
        }
        let DerivedDeclarator::KRFunction(names) = list else { return Ok(formals) };
        let declarators =
            |d: &'a Node<Declaration>| d.node.declarators.iter().map(move |item| (d, &item.node.declarator));
        let typed: Vec<_> = function.declarations.iter().flat_map(declarators).collect();
        let is_named = |declarator: &Node<Declarator>, name: &Node<Identifier>| {
            declared_name(&declarator.node).is_some_and(|declared| declared.node == name.node)
        };
        for name in
            names.iter().filter(|name| !typed.iter().any(|(_, declarator)| is_named(declarator, name)))
        {
            formals.push(self.formal(Some(name), Ty::INT.into(), name.span));
        }
        for (declaration, declarator) in typed {
            let base = self.specified(&declaration.node.specifiers)?.ty;
            let ty = self.derive(base, Some(declarator))?;
            formals.push(self.formal(declared_name(&declarator.node), ty, declarator.span));
        }
        formals.sort_by_key(|formal| {
            names.iter().position(|name| formal.name.is_some_and(|own| own.node == name.node))
        });
        Ok(formals)
    }

    /// The start of a body: keeps the extents of parameters, and copies some parameters into memory.
    fn receive(&mut self, formals: &[Formal<'a>], body: Span) -> Lowered<()> {
        for Formal { name, register, ty } in formals {
            let Some(name) = name.filter(|_| !matches!(ty.shape, Shape::Unknown(_))) else { continue };
            let (ty, loc) = (self.fix_extents(&ty.decayed(), body), self.loc(name.span));
            if !ty.is_aggregate() && !self.facts.addressed.contains(&name.span.start) {
                self.bind(&name.node.name, Symbol::Variable(*register, ty));
                continue;
            }
            self.check_complete(&ty, &loc)?;
            let (id, expr) = (
                self.variable(&name.node.name, &ty, Storage::Automatic, true, &loc),
                self.program.mention(*register, &loc),
            );
            self.out.push(declare(&self.program, id));
            let passed = if ty.is_aggregate() {
                // The caller has seen to its alignment.
                Operand::memory(expr, CType { aligned: Some(1), ..ty.clone() })
            } else {
                Value { expr, ty: ty.clone() }.into()
            };
            self.initialize_with(&self.place_of(id, ty.clone(), &loc), passed, &loc)?;
            self.bind(&name.node.name, Symbol::Variable(id, ty));
        }
        Ok(())
    }
}
