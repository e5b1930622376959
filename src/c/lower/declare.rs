//! Declarations and function definitions in; bindings, variables and functions out.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::ctype::{CType, Parameter, Shape, Signature, promoted};
use super::facts::{declared_name, own_parameters};
use super::operand::{Operand, Value};
use super::types::Specified;
use super::{Fault, Frame, Lower, Lowered, Symbol, invalid, unsupported};
use crate::c::dialect;
use crate::ir::{Expr, ExprKind, Function, Home, Loc, StmtKind, Storage, Ty, VarId};

/// A parameter of the function being defined.
pub struct Formal<'a> {
    name: Option<&'a Node<Identifier>>,
    pub register: VarId,
    /// As written.
    ty: CType,
}

impl<'a> Lower<'a> {
    pub(super) fn declaration(&mut self, declaration: &'a Node<Declaration>) -> Lowered<()> {
        let specified = match self.specified(&declaration.node.specifiers) {
            Err(Fault::Stop(stop)) => return Err(stop.into()),
            Err(Fault::Unsupported(what, loc)) => Err((what, loc)),
            Ok(specified) => Ok(specified),
        };
        for item in &declaration.node.declarators {
            let Some(name) = declared_name(&item.node.declarator.node) else { continue };
            let result = match &specified {
                Ok(specified) => self.full(|lower| lower.declarator(specified, item, name)),
                Err((what, loc)) => unsupported(what, loc),
            };
            if let Err(Fault::Unsupported(what, _)) = &result {
                self.bind(&name.node.name, Symbol::Unsupported(what.clone()));
                if self.at_file_scope() {
                    continue;
                }
            }
            self.tolerate(result)?;
        }
        Ok(())
    }

    pub(super) fn definition(&mut self, definition: &'a Node<FunctionDefinition>) -> Lowered<()> {
        let Node { node: function, span } = definition;
        let (Some(name), Some(list)) =
            (declared_name(&function.declarator.node), own_parameters(&function.declarator.node))
        else {
            return invalid("this has a body, but is not a function", &self.loc(*span));
        };
        if self.tree.in_system_header(*span) && name.node.name.starts_with("_mm") {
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
        let lowered = self.scoped(|lower| {
            lower.capture(|lower| {
                let formals = lower.formals(function, list)?;
                lower.receive(&formals, function.statement.span)?;
                lower.statement(&function.statement)?;
                let falls_off = !matches!(lower.out.last().map(|stmt| &stmt.kind), Some(StmtKind::Return(_)));
                if name.node.name == "main" && result.scalar() == Some(Ty::INT) && falls_off {
                    lower.emit(StmtKind::Return(Some(Expr::int(0, Ty::INT, &loc))), &loc);
                }
                Ok(formals)
            })
        });
        let frame = std::mem::take(&mut self.frame);
        let (formals, body) = lowered?;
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

    fn declarator(
        &mut self,
        specified: &Specified,
        item: &'a Node<InitDeclarator>,
        name: &'a Node<Identifier>,
    ) -> Lowered<()> {
        let ty = self.derive(specified.ty.clone(), Some(&item.node.declarator))?;
        let ty = self.fix_extents(&ty, name.span);
        let has = |class| specified.classes.contains(&class);
        let initializer = item.node.initializer.as_ref();
        if has(StorageClassSpecifier::Typedef) {
            let ty = match &*name.node.name {
                dialect::AUTO => Shape::Auto.into(),
                dialect::UNKNOWN => CType::unknown("a type from a system header"),
                "__float128" | "__bf16" => CType::unknown("an extended floating-point type"),
                _ => ty,
            };
            self.bind(&name.node.name, Symbol::Type(ty));
        } else if let Shape::Function(_) = ty.shape {
            self.declare_function(name, &ty);
        } else if self.at_file_scope()
            || has(StorageClassSpecifier::Static)
            || has(StorageClassSpecifier::Extern)
        {
            self.declare_static(name, ty, &specified.classes, initializer)?;
        } else {
            self.declare_automatic(name, ty, initializer, &self.loc(item.span))?;
        }
        Ok(())
    }

    fn declare_automatic(
        &mut self,
        name: &'a Node<Identifier>,
        mut ty: CType,
        initializer: Option<&'a Node<Initializer>>,
        whole: &Loc,
    ) -> Lowered<()> {
        let loc = self.loc(name.span);
        if let (Shape::Auto, Some(Node { node: Initializer::Expression(value), .. })) =
            (&ty.shape, initializer)
        {
            ty = self.type_of(value)?.decayed();
        }
        if initializer.is_none() || !matches!(ty.shape, Shape::Array(_, None)) {
            self.check_complete(&ty, &loc)?;
        }
        let addressed = self.facts.addressed.contains(&name.span.start);
        let id = self.variable(&name.node.name, &ty, Storage::Automatic, addressed, &loc);
        self.linker.offsets.insert(id, name.span.start);
        self.bind(&name.node.name, Symbol::Variable(id, ty.clone()));
        let birth = self.out.len();
        self.out.push(self.birth(id));
        if let Some(initializer) = initializer {
            let place = self.place_of(id, ty, &loc);
            let result = self.initialize(&place, initializer, whole);
            if let Some(complete) = self.tolerate(result)? {
                self.complete(name, id, complete);
                self.out[birth] = self.birth(id);
            } else if let Shape::Array(_, None) = place.ty.shape {
                self.out.remove(birth);
                return unsupported("an array whose initialiser is not supported", &loc);
            }
        }
        Ok(())
    }

    /// Gives a variable the type that its initialiser, or a later declaration, has completed.
    pub(super) fn complete(&mut self, name: &'a Node<Identifier>, id: VarId, ty: CType) {
        self.program.var_mut(id).declared = ty.declared(&self.records);
        self.bind(&name.node.name, Symbol::Variable(id, ty));
    }

    pub(super) fn check_complete(&self, ty: &CType, loc: &Loc) -> Lowered<()> {
        match &ty.element().shape {
            Shape::Void | Shape::Function(_) => invalid("a variable cannot have this type", loc),
            Shape::Unknown(name) => unsupported(format!("a variable of {name}"), loc),
            _ => self.bytes(ty, loc).map(drop),
        }
    }

    /// C evaluates the extents of a type once. Keeps those whose operands can change after `span`.
    fn fix_extents(&mut self, ty: &CType, span: Span) -> CType {
        ty.map_extents(&mut |extent| {
            let changes = extent.any(&|e| match e.kind {
                ExprKind::Load(_) => true,
                ExprKind::Var(id) => self
                    .linker
                    .offsets
                    .get(&id)
                    .is_some_and(|&offset| self.facts.changes_after(offset, span.start)),
                _ => false,
            });
            if changes { self.keep(extent.clone()) } else { extent.clone() }
        })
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
            self.out.push(self.birth(id));
            let passed = if ty.is_aggregate() {
                Operand::memory(expr, ty.clone())
            } else {
                Value { expr, ty: ty.clone() }.into()
            };
            self.initialize_with(&self.place_of(id, ty.clone(), &loc), passed, &loc)?;
            self.bind(&name.node.name, Symbol::Variable(id, ty));
        }
        Ok(())
    }
}

/// The default argument promotions.
pub fn promote_argument(expr: Expr) -> Expr {
    let ty = if expr.ty == Ty::FLOAT { Ty::DOUBLE } else { promoted(expr.ty) };
    expr.convert(ty)
}
