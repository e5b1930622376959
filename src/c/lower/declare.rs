//! Declarations in; bindings, and automatic variables with their initial values, out.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::ctype::{CType, Shape};
use super::syntax::declared_name;
use super::types::Specified;
use super::{Fault, Lower, Lowered, Symbol, invalid, unsupported};
use crate::c::dialect;
use crate::ir::edit::declare;
use crate::ir::{ExprKind, Loc, Storage, VarId};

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
        self.out.push(declare(&self.program, id));
        if let Some(initializer) = initializer {
            let place = self.place_of(id, ty, &loc);
            let result = self.initialize(&place, initializer, whole);
            if let Some(complete) = self.tolerate(result)? {
                self.complete(name, id, complete);
                self.out[birth] = declare(&self.program, id);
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
    pub(super) fn fix_extents(&mut self, ty: &CType, span: Span) -> CType {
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
}
