//! What has one identity across scopes and files: functions, and variables of static storage.

use std::collections::{HashMap, HashSet};

use lang_c::ast::*;
use lang_c::span::Node;

use super::ctype::{CType, Shape};
use super::operand::{Form, Operand, Value};
use super::syntax::{declared_name, is_intrinsic};
use super::{Declared, Lower, Lowered, Symbol, invalid, jumps, literal, unsupported};
use crate::c::parse::Tree;
use crate::c::unit::Unit;
use crate::ir::edit::{self, declare};
use crate::ir::{Block, Expr, ExprKind, Function, FunctionId, Loc, Stmt, StmtKind, Storage, Ty, VarId};
use crate::verdict::{Finding, Result};

#[derive(Default)]
pub struct Linker<'a> {
    /// The functions with a body that other files can call, and those of the current file.
    exported: HashMap<&'a str, FunctionId>,
    pub own: HashMap<&'a str, FunctionId>,
    /// The variables that other files can name.
    shared: HashMap<&'a str, VarId>,
    /// Every variable of static storage.
    statics: Vec<VarId>,
    defined: HashSet<VarId>,
    initialized: HashSet<VarId>,
    pub initializers: Block,
    /// The offset of the name that declares each register.
    pub offsets: HashMap<VarId, usize>,
    pub sizes: &'a [(String, i64)],
    /// All but its program.
    pub unit: Unit,
}

impl<'a> Lower<'a> {
    /// Numbers the functions that a file defines, so that calls can come before bodies.
    pub(super) fn reserve_functions(&mut self, tree: &'a Tree) -> Result<HashMap<&'a str, FunctionId>> {
        let is_private = |specifier: &Node<DeclarationSpecifier>| match &specifier.node {
            DeclarationSpecifier::StorageClass(class) => class.node == StorageClassSpecifier::Static,
            DeclarationSpecifier::Function(kind) => kind.node == FunctionSpecifier::Inline,
            _ => false,
        };
        let (mut own, mut private) = (HashMap::new(), HashSet::new());
        for item in &tree.unit.0 {
            let function = match &item.node {
                ExternalDeclaration::FunctionDefinition(function) => &function.node,
                ExternalDeclaration::Declaration(Node { node, .. })
                    if node.specifiers.iter().any(is_private) =>
                {
                    let names =
                        node.declarators.iter().filter_map(|item| declared_name(&item.node.declarator.node));
                    private.extend(names.map(|name| &*name.node.name));
                    continue;
                }
                _ => continue,
            };
            let name = declared_name(&function.declarator.node).filter(|name| !is_intrinsic(tree, name));
            let Some(Node { node: Identifier { name }, span }) = name else { continue };
            let id = edit::procedure(&mut self.program, name, Block::new(), &tree.loc(*span));
            self.program.function_mut(id).in_main_file = tree.in_main_file(*span);
            let exported = !private.contains(&**name) && !function.specifiers.iter().any(is_private);
            let earlier = own
                .insert(&**name, id)
                .or_else(|| exported.then(|| self.linker.exported.insert(name, id))?);
            if let Some(earlier) = earlier {
                return Err(Finding::new("invalid-c", format!("the function `{name}` is defined twice"))
                    .at(&tree.loc(*span))
                    .label(&self.program.function(earlier).loc, "first defined here")
                    .note("remove one of the definitions, or make it `static`")
                    .refuse());
            }
        }
        Ok(own)
    }

    pub(super) fn body_of(&self, name: &str) -> Option<FunctionId> {
        self.linker.own.get(name).or_else(|| self.linker.exported.get(name)).copied()
    }

    pub(super) fn declare_function(&mut self, name: &'a Node<Identifier>, ty: &CType) {
        let mut declared = Declared { ty: ty.clone(), in_library: self.tree.in_system_header(name.span) };
        match self.lookup(&name.node.name) {
            Some(Symbol::Intrinsic(_)) if self.body_of(&name.node.name).is_none() => return,
            Some(Symbol::Function(earlier)) => {
                declared.in_library |= earlier.in_library;
                if matches!(&ty.shape, Shape::Function(signature) if signature.parameters.is_none()) {
                    declared.ty = earlier.ty;
                }
            }
            _ => {}
        }
        self.bind(&name.node.name, Symbol::Function(declared));
    }

    pub(super) fn define_function(&mut self, function: Function) {
        if let Some(id) = self.body_of(&function.name) {
            *self.program.function_mut(id) = function;
        }
    }

    /// The value that the options give to a name.
    pub(super) fn given_size(&mut self, name: &str) -> Option<i64> {
        let &(_, value) = self.linker.sizes.iter().find(|(size, _)| size == name)?;
        self.linker.unit.macros.insert(name.to_owned(), value);
        Some(value)
    }

    pub(super) fn note_constant(&mut self, name: &str, constant: &Operand) {
        let value = constant.exprs().first().and_then(Expr::as_int).and_then(|value| value.try_into().ok());
        self.linker.unit.macros.extend(value.map(|value| (name.to_owned(), value)));
    }

    pub(super) fn new_static(&mut self, name: &str, ty: &CType, loc: &Loc) -> VarId {
        let id = self.variable(name, ty, Storage::Static, true, loc);
        self.linker.statics.push(id);
        id
    }

    pub(super) fn declare_static(
        &mut self,
        name: &'a Node<Identifier>,
        mut ty: CType,
        classes: &[StorageClassSpecifier],
        initializer: Option<&'a Node<Initializer>>,
    ) -> Lowered<()> {
        let (text, loc) = (&*name.node.name, self.loc(name.span));
        let is_extern = classes.contains(&StorageClassSpecifier::Extern) && initializer.is_none();
        if is_extern && self.tree.in_system_header(name.span) {
            let Some(scalar) = ty.scalar() else {
                return unsupported(format!("`{text}` of the C library"), &loc);
            };
            let expr = Expr::new(ExprKind::Library(text.into()), scalar, &loc);
            self.bind(text, Symbol::Value(Value { expr, ty }.into()));
            return Ok(());
        }
        let earlier = match self.scopes[0]
            .names
            .get(text)
            .filter(|_| self.at_file_scope() || is_extern)
            .map(|b| b.symbol.clone())
        {
            Some(constant @ Symbol::Constant(..)) if initializer.is_none() => {
                self.bind(text, constant);
                return Ok(());
            }
            Some(Symbol::Variable(id, known)) => {
                ty = if matches!(ty.shape, Shape::Array(_, None)) { known } else { ty };
                Some(id)
            }
            _ => None,
        };
        let is_open = matches!(ty.shape, Shape::Array(_, None));
        if !is_extern && !is_open {
            self.check_complete(&ty, &loc)?;
        }
        if ty.bytes(&self.records, &loc).is_some_and(|bytes| bytes.as_int().is_none()) {
            return unsupported("a static array of variable size", &loc);
        }
        let id = match earlier {
            Some(id) => id,
            None if classes.contains(&StorageClassSpecifier::Static) => self.new_static(text, &ty, &loc),
            None => self.shared_static(text, &ty, &loc)?,
        };
        if classes.contains(&StorageClassSpecifier::ThreadLocal) {
            self.program.var_mut(id).storage = Storage::Thread;
        }
        if self.at_file_scope() || is_extern {
            self.linker.unit.globals.insert(id, self.linker.shared.get(text) == Some(&id));
        }
        self.linker.defined.extend(Some(id).filter(|_| !is_extern));
        self.bind(text, Symbol::Variable(id, ty.clone()));
        if let Some(initializer) = initializer {
            self.initialize_static(name, id, ty, initializer)?;
        } else if !is_open && !is_extern {
            self.complete(name, id, ty);
        }
        Ok(())
    }

    fn shared_static(&mut self, name: &'a str, ty: &CType, loc: &Loc) -> Lowered<VarId> {
        let Some(&id) = self.linker.shared.get(name) else {
            let id = self.new_static(name, ty, loc);
            self.linker.shared.insert(name, id);
            return Ok(id);
        };
        let sizes = [self.program.var(id).declared.bytes(loc), ty.bytes(&self.records, loc)];
        match sizes {
            [Some(earlier), Some(now)] if earlier != now => {
                invalid(format!("`{name}` has another size in another file"), loc)
            }
            _ => Ok(id),
        }
    }

    fn initialize_static(
        &mut self,
        name: &'a Node<Identifier>,
        id: VarId,
        ty: CType,
        initializer: &'a Node<Initializer>,
    ) -> Lowered<()> {
        let (text, loc) = (&*name.node.name, self.loc(name.span));
        if !self.linker.initialized.insert(id) {
            return invalid(format!("`{text}` is initialised twice"), &loc);
        }
        let place = self.place_of(id, ty, &loc);
        let (ty, mut stores) = self.capture(|lower| lower.initialize(&place, initializer, &loc))?;
        let is_constant = self.at_file_scope() && ty.constant && ty.scalar().is_some_and(Ty::is_integer);
        self.complete(name, id, ty.clone());
        if let [Stmt { kind: StmtKind::Store { value, .. }, .. }] = &mut stores[..]
            && let Some(known) = literal::fold(value).filter(|_| is_constant)
        {
            *value = Expr::int(self.given_size(text).map_or(known, i128::from), value.ty, &loc);
            self.bind(text, Symbol::Constant(id, Operand { form: Form::Value(value.clone()), ty, loc }));
        }
        self.linker.initializers.append(&mut stores);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Unit {
        let mut statics: Block = self.linker.statics.iter().map(|&id| declare(&self.program, id)).collect();
        for id in self
            .linker
            .statics
            .iter()
            .filter(|id| self.linker.defined.contains(id) && !self.linker.initialized.contains(id))
        {
            let var = self.program.var(*id);
            let (to, byte) = (self.program.mention(*id, &var.loc), Expr::int(0, Ty::INT, &var.loc));
            statics.extend(
                var.declared
                    .bytes(&var.loc)
                    .map(|bytes| Stmt::new(StmtKind::Fill { to, byte, bytes }, &var.loc)),
            );
        }
        statics.append(&mut self.linker.initializers);
        self.program.statics = statics;
        for number in 0..self.program.functions.len() {
            let mut body = std::mem::take(&mut self.program.functions[number].body);
            jumps::repair(&self.program, &mut body);
            self.program.functions[number].body = body;
        }
        Unit { program: self.program, ..self.linker.unit }
    }
}
