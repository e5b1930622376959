//! A call in; a `Call` statement, a pure application, or an expanded intrinsic out.

use std::rc::Rc;

use lang_c::ast::{BlockItem, CallExpression, DerivedDeclarator, Expression, FunctionDefinition, Statement};
use lang_c::span::Node;

use super::ctype::{CType, Parameter, Shape, Signature, promoted};
use super::operand::{Form, Operand, Value};
use super::syntax::{declared_name, name_of, own_parameters};
use super::{Declared, Lower, Lowered, Symbol, invalid, library, unsupported};
use crate::c::dialect::PRAGMA;
use crate::ir::{Callee, Expr, ExprKind, External, Loc, Pure, StmtKind, Ty};

/// One call, with its arguments lowered.
struct Site {
    arguments: Vec<Operand>,
    used: bool,
    loc: Loc,
}

impl<'a> Lower<'a> {
    pub(super) fn call(&mut self, call: &'a Node<CallExpression>, used: bool) -> Lowered<Operand> {
        self.call_or_spawn(call, used, false)
    }

    /// Evaluates the arguments now. The call, and the rest of its full expression, are spawned.
    pub(super) fn spawn(&mut self, expression: &'a Node<Expression>, used: bool) -> Lowered<Operand> {
        match &expression.node {
            Expression::Call(call) if self.frame.spawned.is_none() => self.call_or_spawn(call, used, true),
            _ => unsupported("a spawn of something that is not one call", &self.loc(expression.span)),
        }
    }

    fn call_or_spawn(
        &mut self,
        Node { node: call, span }: &'a Node<CallExpression>,
        used: bool,
        spawned: bool,
    ) -> Lowered<Operand> {
        let loc = self.loc(*span);
        let name = name_of(&call.callee);
        if name == Some(PRAGMA) {
            return self.pragma(call, None).map(|()| Operand::void(&loc));
        }
        let symbol = name.and_then(|name| self.lookup(name));
        let direct =
            name.filter(|_| matches!(symbol, None | Some(Symbol::Function(_) | Symbol::Intrinsic(_))));
        if let Some(name) = direct.filter(|name| self.body_of(name).is_none())
            && let Some(result) = self.special_form(name, call, &loc)?
        {
            return Ok(result);
        }
        let mut arguments =
            self.operands(direct.is_none().then_some(&*call.callee).into_iter().chain(&call.arguments))?;
        if spawned {
            arguments =
                arguments.into_iter().map(|argument| self.snapshot(argument)).collect::<Lowered<_>>()?;
            self.frame.spawned = Some(self.out.len());
        }
        let mut site = Site { arguments, used, loc };
        match (direct, symbol) {
            (Some(_), Some(Symbol::Intrinsic(definition))) => {
                let value = self.expand(&definition.node, site)?;
                self.charge(value.size(), *span).map(|()| value)
            }
            (Some(name), Some(Symbol::Function(declared))) => self.call_named(name, declared, site),
            (Some(name), _) if self.session.is_none() => {
                invalid(format!("`{name}` is not declared"), &site.loc)
            }
            (Some(name), _) => self.call_named(
                name,
                Declared { ty: CType::from(Ty::INT).returned(), in_library: false },
                site,
            ),
            (None, _) => {
                let target = site.arguments.remove(0);
                self.call_computed(target, site)
            }
        }
    }

    fn call_computed(&mut self, target: Operand, site: Site) -> Lowered<Operand> {
        if let Form::External(name) = &target.form
            && let Some(Symbol::Function(declared)) = self.lookup(name)
        {
            return self.call_named(name, declared, site);
        }
        let Value { expr, ty } = self.read(target)?;
        let signature = signature_of(ty.target().unwrap_or(&ty), &site.loc)?;
        let callee = match expr.kind {
            ExprKind::Function(id) => Callee::Function(id),
            _ => Callee::Indirect(expr),
        };
        let arguments = self.pass(&signature, &site)?;
        self.emit_call(callee, &signature, arguments, &site)
    }

    fn call_named(&mut self, name: &str, declared: Declared, site: Site) -> Lowered<Operand> {
        let signature = signature_of(&declared.ty, &site.loc)?;
        if let Some(id) = self.body_of(name) {
            let arguments = self.pass(&signature, &site)?;
            return self.emit_call(Callee::Function(id), &signature, arguments, &site);
        }
        if name.starts_with("__sync_") || name.starts_with("__atomic_") || name.starts_with("__c11_atomic_") {
            return self.atomic_builtin(name, site.arguments, site.used, &site.loc);
        }
        if let Some(result) = self.known_call(name, &site.arguments, &site.loc)? {
            return Ok(result);
        }
        if name.starts_with("_mm") || name.starts_with("__builtin_") {
            return unsupported(format!("the intrinsic `{name}`"), &site.loc);
        }
        self.call_external(name, declared.in_library || library::is_impure(name), &signature, &site)
    }

    /// A call of a function with no body that we know nothing of.
    fn call_external(
        &mut self,
        name: &str,
        in_library: bool,
        signature: &Signature,
        site: &Site,
    ) -> Lowered<Operand> {
        if signature.result.is_aggregate() || site.arguments.iter().any(|argument| argument.ty.is_aggregate())
        {
            return unsupported(
                format!("a struct or vector passed to or from `{name}`, which has no body"),
                &site.loc,
            );
        }
        let arguments = self.pass(signature, site)?;
        let result = signature.result.scalar().unwrap_or(Ty::Void);
        let on_numbers = arguments
            .iter()
            .map(|argument| argument.ty)
            .chain([result])
            .all(|ty| ty.is_integer() || ty.is_floating());
        if on_numbers && site.used && !in_library {
            return Ok(Expr::new(
                ExprKind::Apply(Pure::Uninterpreted(name.into()), arguments),
                result,
                &site.loc,
            )
            .into());
        }
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        let external = External {
            name: name.into(),
            in_library,
            read_only: parameters.iter().map(|parameter| is_read_only(&parameter.ty)).collect(),
            bytes: parameters
                .iter()
                .map(|parameter| self.array_bytes(parameter, parameters, &arguments, &site.loc))
                .collect(),
            variadic: signature.variadic || signature.parameters.is_none(),
            result,
        };
        self.emit_call(Callee::External(external), signature, arguments, site)
    }

    /// The arguments, converted. An aggregate is passed by its address.
    fn pass(&mut self, signature: &Signature, site: &Site) -> Lowered<Vec<Expr>> {
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        let (wanted, given) = (parameters.len(), site.arguments.len());
        if given < wanted || (given > wanted && signature.parameters.is_some() && !signature.variadic) {
            return invalid(
                format!("this call has {given} arguments, but the function takes {wanted}"),
                &site.loc,
            );
        }
        let pass = |(at, argument): (usize, &Operand)| {
            let argument = match parameters.get(at) {
                Some(parameter) => self.convert(argument.clone(), &parameter.ty.decayed())?,
                None => argument.clone(),
            };
            match argument.form {
                Form::Bytes(_) => Ok(self.spill(argument)?.exprs()[0].clone()),
                Form::Memory(address) if argument.ty.is_aggregate() => {
                    self.require_alignment(&address, &argument.ty);
                    Ok(address)
                }
                _ if at < wanted => Ok(self.read(argument)?.expr),
                _ => Ok(promote_argument(self.read(argument)?.expr)),
            }
        };
        site.arguments.iter().enumerate().map(pass).collect()
    }

    fn emit_call(
        &mut self,
        callee: Callee,
        signature: &Signature,
        mut args: Vec<Expr>,
        site: &Site,
    ) -> Lowered<Operand> {
        let (ty, loc) = (signature.result.unqualified(), &site.loc);
        let value = match &ty.shape {
            Shape::Unknown(name) => return unsupported(format!("a result of {name}"), loc),
            _ if ty.is_aggregate() => self.check_complete(&ty, loc).map(|()| self.scratch(&ty, true, loc))?,
            _ if site.used && ty.scalar().is_some() => self.scratch(&ty, false, loc),
            _ => Operand::void(loc),
        };
        self.note_result(&callee, value.exprs());
        args.splice(0..0, value.exprs().iter().cloned());
        let result = if let Form::Register(id) = value.form { Some(id) } else { None };
        self.emit(StmtKind::Call { result, callee, args }, loc);
        self.rvalue(value)
    }

    /// The size of an array parameter, with the arguments in place of the parameters that it mentions.
    fn array_bytes(
        &self,
        parameter: &Parameter,
        all: &[Parameter],
        arguments: &[Expr],
        loc: &Loc,
    ) -> Option<Expr> {
        let bytes = parameter
            .ty
            .bytes(&self.records, loc)
            .filter(|_| matches!(parameter.ty.shape, Shape::Array(..)))?;
        let named =
            all.iter().zip(arguments).filter_map(|(parameter, argument)| Some((parameter.var?, argument)));
        Some(named.fold(bytes, |bytes, (var, argument)| bytes.substituted(var, argument)))
    }

    /// Expands one of our intrinsics, whose body is a single statement, at the place of its call.
    fn expand(&mut self, function: &'a FunctionDefinition, site: Site) -> Lowered<Operand> {
        let outer = self.site.replace(site.loc.clone());
        // The intrinsic sees the names of the file, not those of its caller.
        let callers = self.scopes.split_off(1);
        let result = self.scoped(|lower| lower.intrinsic_body(function, site));
        self.scopes.extend(callers);
        self.site = outer;
        if let (None, Some(name), Ok(result)) =
            (&self.site, declared_name(&function.declarator.node), &result)
        {
            self.note_load(&name.node.name, result);
        }
        result
    }

    fn intrinsic_body(&mut self, function: &'a FunctionDefinition, site: Site) -> Lowered<Operand> {
        let Some(DerivedDeclarator::Function(list)) = own_parameters(&function.declarator.node) else {
            return unsupported("an intrinsic with no prototype", &site.loc);
        };
        let mut parameters = list
            .node
            .parameters
            .iter()
            .map(|parameter| self.parameter(parameter))
            .collect::<Lowered<Vec<_>>>()?;
        parameters.retain(|(ty, _)| ty.shape != Shape::Void);
        if parameters.len() != site.arguments.len() {
            return invalid(format!("this intrinsic takes {} arguments", parameters.len()), &site.loc);
        }
        for ((ty, name), argument) in parameters.into_iter().zip(site.arguments) {
            let value = self.convert(argument, &ty.decayed()).and_then(|value| self.rvalue(value))?;
            name.into_iter().for_each(|name| self.bind(&name.node.name, Symbol::Value(value.clone())));
        }
        let Statement::Compound(items) = &function.statement.node else {
            return Ok(Operand::void(&site.loc));
        };
        let only = match &items[..] {
            [] => return Ok(Operand::void(&site.loc)),
            [Node { node: BlockItem::Statement(only), .. }] => Some(&only.node),
            _ => None,
        };
        match only {
            Some(Statement::Return(Some(value))) => {
                let (ty, value) = (self.specified(&function.specifiers)?.ty, self.operand(value)?);
                self.convert(value, &ty).and_then(|value| self.rvalue(value))
            }
            Some(Statement::Expression(Some(effect))) => {
                self.effect(effect).map(|()| Operand::void(&site.loc))
            }
            _ => unsupported("an intrinsic of the compiler's own headers", &site.loc),
        }
    }
}

fn signature_of(ty: &CType, loc: &Loc) -> Lowered<Rc<Signature>> {
    match &ty.shape {
        Shape::Function(signature) => Ok(signature.clone()),
        _ => invalid("this is called, but is not a function", loc),
    }
}

/// Whether nothing can be written through a parameter of this type.
fn is_read_only(ty: &CType) -> bool {
    ty.target().map(CType::element).is_none_or(|target| target.constant && is_read_only(target))
}

/// The default argument promotions.
fn promote_argument(expr: Expr) -> Expr {
    let ty = if expr.ty == Ty::FLOAT { Ty::DOUBLE } else { promoted(expr.ty) };
    expr.convert(ty)
}
