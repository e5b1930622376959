//! An expression in; its side effects appended to the current block, and an operand out.
//!
//! An operand is evaluated only when the statement that uses it runs, so after the side effects of its
//! neighbours. C leaves that order open. Where it does not, at a sequence point, the value is kept.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::ctype::{CType, Shape};
use super::operand::{Form, Operand, Value};
use super::syntax::{assigns, declared_name, is_void, marked};
use super::{Fault, Lower, Lowered, Symbol, invalid, literal, unsupported};
use crate::c::dialect::{AGAIN, GROUP};
use crate::ir::{BinaryOp, Expr, ExprKind, Loc, StmtKind, Ty};

impl<'a> Lower<'a> {
    pub(super) fn operand(&mut self, expression: &'a Node<Expression>) -> Lowered<Operand> {
        self.nested(expression.span, |lower| lower.expression(expression))
    }

    /// The value of a scalar expression.
    pub(super) fn value(&mut self, expression: &'a Node<Expression>) -> Lowered<Value> {
        let operand = self.operand(expression)?;
        self.read(operand)
    }

    /// Lowers expressions whose order C leaves open.
    pub(super) fn operands(
        &mut self,
        expressions: impl IntoIterator<Item = &'a Node<Expression>>,
    ) -> Lowered<Vec<Operand>> {
        let mut operands: Vec<Operand> = Vec::new();
        // The last operand that had side effects, and where they end. Those of another may change its value.
        let mut exposed: Option<(usize, usize)> = None;
        for expression in expressions {
            let start = self.out.len();
            operands.push(self.operand(expression)?);
            if self.out[start..].iter().any(|stmt| !matches!(stmt.kind, StmtKind::Aligned { .. })) {
                if let Some((earlier, end)) = exposed {
                    operands[earlier] = self.snapshot_at(operands[earlier].clone(), end)?;
                }
                exposed = Some((operands.len() - 1, self.out.len()));
            }
        }
        Ok(operands)
    }

    /// Keeps the value that an operand had when the current block ended at `position`.
    pub(super) fn snapshot_at(&mut self, operand: Operand, position: usize) -> Lowered<Operand> {
        let is_ours = |e: &Expr| e.as_var().is_some_and(|id| self.program.var(id).temporary);
        if matches!(&operand.form, Form::Value(value) if is_ours(value)) {
            return Ok(operand);
        }
        let (kept, statements) = self.capture(|lower| lower.snapshot(operand))?;
        self.out.splice(position..position, statements);
        Ok(kept)
    }

    /// Lowers an expression that a sequence point follows.
    pub(super) fn settled(&mut self, work: impl FnOnce(&mut Self) -> Lowered<Operand>) -> Lowered<Operand> {
        let mark = self.deferred.len();
        let operand = work(self)?;
        if self.deferred.len() <= mark {
            return Ok(operand);
        }
        let kept = self.snapshot(operand)?;
        self.out.extend(self.deferred.drain(mark..));
        Ok(kept)
    }

    /// Lowers a full expression: all its side effects are in the current block afterwards.
    pub(super) fn full<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let (outer, spawned) = (std::mem::take(&mut self.deferred), self.frame.spawned.take());
        let (loads, start) = (self.vectors.loads.len(), self.out.len());
        let result = work(self);
        self.read_discarded_ends(loads, start);
        self.close_spawn();
        self.out.append(&mut self.deferred);
        (self.deferred, self.frame.spawned) = (outer, spawned);
        result
    }

    /// Lowers an expression whose value is not used.
    pub(super) fn effect(&mut self, expression: &'a Node<Expression>) -> Lowered<()> {
        self.nested(expression.span, |lower| match &expression.node {
            Expression::Comma(parts) if marked(&parts[0], GROUP).is_none() => {
                parts.iter().try_for_each(|part| lower.effect(part))
            }
            Expression::Cast(cast) if is_void(&cast.node.type_name.node) => {
                lower.effect(&cast.node.expression)
            }
            _ => lower.full(|lower| lower.unused(expression)),
        })
    }

    fn unused(&mut self, expression: &'a Node<Expression>) -> Lowered<()> {
        let loc = self.loc(expression.span);
        match &expression.node {
            Expression::Call(call) => self.call(call, false),
            Expression::UnaryOperator(unary) => self.unary(&unary.node, &loc, false),
            Expression::BinaryOperator(binary) if assigns(&binary.node.operator.node) => {
                self.assignment(&binary.node, &loc, false)
            }
            _ => self.expression(expression),
        }
        .map(drop)
    }

    fn expression(&mut self, expression: &'a Node<Expression>) -> Lowered<Operand> {
        let (span, loc) = (expression.span, self.loc(expression.span));
        let size = |bytes: Expr| Operand::from(bytes.convert(Ty::ULONG));
        let operand = match &expression.node {
            Expression::Identifier(identifier) => match marked(expression, AGAIN) {
                Some(number) => return self.group(number, span),
                None => self.identifier(&identifier.node.name, span)?,
            },
            Expression::Constant(constant) => literal::constant(&constant.node, &loc)?.into(),
            Expression::StringLiteral(parts) => literal::string(&parts.node, &loc)?,
            Expression::GenericSelection(selection) => self.generic(&selection.node, &loc)?,
            Expression::Member(member) => self.member(&member.node, &loc)?,
            Expression::Call(call) => self.call(call, true)?,
            Expression::CompoundLiteral(literal) => self.compound_literal(&literal.node, &loc)?,
            Expression::SizeOfTy(of) => {
                self.type_name(&of.node.0).and_then(|ty| self.bytes(&ty, &loc)).map(size)?
            }
            Expression::SizeOfVal(of) => {
                self.type_of(&of.node.0).and_then(|ty| self.bytes(&ty, &loc)).map(size)?
            }
            Expression::AlignOf(of) => {
                size(Expr::long(self.type_name(&of.node.0)?.alignment(&self.records) as i64, &loc))
            }
            Expression::UnaryOperator(unary) => self.unary(&unary.node, &loc, true)?,
            Expression::Cast(cast) => {
                let (ty, operand) =
                    (self.type_name(&cast.node.type_name)?, self.operand(&cast.node.expression)?);
                return self.convert(operand, &ty);
            }
            Expression::BinaryOperator(binary) => self.binary(&binary.node, &loc)?,
            Expression::Conditional(conditional) => self.conditional(&conditional.node, &loc)?,
            Expression::Comma(parts) => return self.comma(parts, span),
            Expression::OffsetOf(of) => size(self.offset_of(&of.node, &loc)?),
            Expression::VaArg(_) => return unsupported("a variable argument list", &loc),
            Expression::Statement(block) => return self.statement_expression(block),
        };
        Ok(operand.at(loc))
    }

    fn identifier(&mut self, name: &'a str, span: Span) -> Lowered<Operand> {
        let loc = self.loc(span);
        match self.lookup(name) {
            Some(Symbol::Variable(id, ty)) => Ok(self.place_of(id, ty, &loc)),
            Some(Symbol::Constant(_, value)) => {
                self.note_constant(name, &value);
                Ok(value)
            }
            Some(Symbol::Value(value @ Operand { form: Form::Bytes(_), .. })) => Ok(value),
            Some(Symbol::Value(value)) => self.charge(value.size(), span).map(|()| value),
            Some(Symbol::Function(declared)) => Ok(match self.body_of(name) {
                Some(id) => {
                    Operand::memory(Expr::new(ExprKind::Function(id), Ty::Pointer, &loc), declared.ty)
                }
                None => Operand { form: Form::External(name.into()), ty: declared.ty, loc },
            }),
            Some(Symbol::Intrinsic(_)) => unsupported(format!("a pointer to `{name}`"), &loc),
            Some(Symbol::Unsupported(what)) => unsupported(what, &loc),
            Some(Symbol::Type(_)) => invalid(format!("`{name}` is a type, not a value"), &loc),
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                Ok(literal::characters(self.frame.name.as_bytes(), &loc))
            }
            None if name.starts_with("_MM_") || name.starts_with("_CMP_") => {
                unsupported(format!("`{name}`"), &loc)
            }
            None if self.frame.spec.is_some() => Ok(self.undeclared_in_spec(name, &loc)),
            None => match self.given_size(name) {
                Some(value) => Ok(Expr::int(
                    value.into(),
                    if i32::try_from(value).is_ok() { Ty::INT } else { Ty::LONG },
                    &loc,
                )
                .into()),
                None => invalid(format!("`{name}` is not declared"), &loc),
            },
        }
    }

    /// A group that its line repeats is lowered once in each scope, unless it has side effects.
    fn group(&mut self, number: &'a str, span: Span) -> Lowered<Operand> {
        if let Some((operand, nodes)) = self.scope().groups.get(number).cloned() {
            return self.charge(nodes, span).map(|()| operand);
        }
        let Some(&group) = self.facts.groups.get(number) else {
            return unsupported("a reserved name", &self.loc(span));
        };
        let before = (self.out.len(), self.deferred.len(), self.vectors.placed_reads);
        let operand = self.operand(group)?;
        if before == (self.out.len(), self.deferred.len(), self.vectors.placed_reads) {
            self.scope().groups.insert(number, (operand.clone(), operand.size()));
        }
        Ok(operand)
    }

    fn comma(&mut self, parts: &'a [Node<Expression>], span: Span) -> Lowered<Operand> {
        if let Some(number) = marked(&parts[0], GROUP) {
            return self.group(number, span);
        }
        let (last, earlier) = parts.split_last().expect("a comma has operands");
        earlier.iter().try_for_each(|part| self.effect(part))?;
        let operand = self.operand(last)?;
        self.rvalue(operand)
    }

    fn member(&mut self, member: &'a MemberExpression, loc: &Loc) -> Lowered<Operand> {
        let mut whole = self.operand(&member.expression)?;
        if member.operator.node == MemberOperator::Indirect {
            whole = self.dereference(whole, loc)?;
        }
        self.field(whole, &member.identifier.node.name, loc)
    }

    fn field(&mut self, whole: Operand, name: &str, loc: &Loc) -> Lowered<Operand> {
        let path = match &whole.ty.shape {
            Shape::Record(id) => self.member_path(*id, name),
            Shape::Unknown(what) => return unsupported(format!("a member of {what}"), loc),
            Shape::Vector(..) => return unsupported("a lane selected by name", loc),
            _ => None,
        };
        let part = path.into_iter().flatten().try_fold(None, |part: Option<Operand>, at| {
            self.part_of(part.as_ref().unwrap_or(&whole), at as u64)
        })?;
        part.map_or_else(|| invalid(format!("there is no member `{name}` here"), loc), Ok)
    }

    fn offset_of(&mut self, of: &'a OffsetOfExpression, loc: &Loc) -> Lowered<Expr> {
        let origin = Operand::memory(Expr::int(0, Ty::Pointer, loc), self.type_name(&of.type_name)?);
        let mut part = self.field(origin, &of.designator.node.base.node.name, loc)?;
        for step in &of.designator.node.members {
            part = match &step.node {
                OffsetMember::Member(name) | OffsetMember::IndirectMember(name) => {
                    self.field(part, &name.node.name, loc)?
                }
                OffsetMember::Index(index) => {
                    self.operand(index).and_then(|index| self.subscript(part, index, loc))?
                }
            };
        }
        let (mut address, mut offset) = (part.exprs().first(), Expr::long(0, loc));
        while let Some(Expr { kind: ExprKind::Index { base, index, stride }, .. }) = address {
            let step = Expr::binary(BinaryOp::Mul, (**index).clone(), (**stride).clone());
            (address, offset) = (Some(&**base), Expr::binary(BinaryOp::Add, offset, step));
        }
        Ok(offset)
    }

    fn generic(&mut self, selection: &'a GenericSelection, loc: &Loc) -> Lowered<Operand> {
        let ty = self.type_of(&selection.expression)?.decayed();
        let (mut matching, mut fallback) = (Vec::new(), None);
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(expression) => fallback = Some(expression),
                GenericAssociation::Type(case) if self.type_name(&case.node.type_name)? == ty => {
                    matching.push(&case.node.expression)
                }
                GenericAssociation::Type(_) => {}
            }
        }
        match (&matching[..], fallback) {
            (&[chosen], _) | (&[], Some(chosen)) => self.operand(chosen),
            ([], None) => invalid("no case of this `_Generic` has the type of its operand", loc),
            _ => unsupported("a `_Generic` that tells apart types of the same width", loc),
        }
    }

    /// `({ ... })`. If it only names values, as PPCG's `min` does, the names are replaced by the values.
    fn statement_expression(&mut self, block: &'a Node<Statement>) -> Lowered<Operand> {
        let loc = self.loc(block.span);
        let (Statement::Compound(items), false) = (&block.node, self.at_file_scope()) else {
            return invalid("statements cannot stand here", &loc);
        };
        let (last, earlier) = match items.split_last() {
            Some((
                Node {
                    node: BlockItem::Statement(Node { node: Statement::Expression(Some(last)), .. }), ..
                },
                earlier,
            )) => (last, earlier),
            _ => return self.statement(block).map(|()| Operand::void(&loc)),
        };
        let result = |lower: &mut Self| {
            lower.settled(|lower| lower.operand(last).and_then(|value| lower.rvalue(value)))
        };
        if let Some(names) =
            earlier.iter().map(|item| self.named_values(&item.node)).collect::<Option<Vec<_>>>()
            && !self.frame.impure.contains(&block.span.start)
        {
            let substituted = |lower: &mut Self| {
                names.iter().try_for_each(|declaration| lower.substitute(declaration))?;
                result(lower)
            };
            match self.scoped(|lower| lower.capture(substituted)) {
                Ok((value, effects)) if effects.is_empty() => return Ok(value),
                Err(fault @ Fault::Stop(_)) => return Err(fault),
                _ => drop(self.frame.impure.insert(block.span.start)),
            }
        }
        self.scoped(|lower| {
            lower.items(earlier)?;
            result(lower)
        })
    }

    /// The item, if it declares only plain variables that keep their initial values.
    fn named_values(&self, item: &'a BlockItem) -> Option<&'a Declaration> {
        let BlockItem::Declaration(Node { node: declaration, .. }) = item else { return None };
        let is_fixed = |item: &Node<InitDeclarator>| {
            let offset = declared_name(&item.node.declarator.node).map_or(0, |name| name.span.start);
            let has_value =
                matches!(item.node.initializer, Some(Node { node: Initializer::Expression(_), .. }));
            let is_plain = item.node.declarator.node.derived.is_empty()
                && item.node.declarator.node.extensions.is_empty();
            has_value
                && is_plain
                && !self.facts.addressed.contains(&offset)
                && !self.facts.changes_after(offset, 0)
        };
        let is_special = |s: &Node<_>| {
            matches!(s.node, DeclarationSpecifier::StorageClass(_) | DeclarationSpecifier::Extension(_))
        };
        (declaration.declarators.iter().all(is_fixed) && !declaration.specifiers.iter().any(is_special))
            .then_some(declaration)
    }

    fn substitute(&mut self, declaration: &'a Declaration) -> Lowered<()> {
        let declared = self.specified(&declaration.specifiers)?.ty;
        for Node { node: item, span } in &declaration.declarators {
            let (Some(name), Some(Node { node: Initializer::Expression(value), .. })) =
                (declared_name(&item.declarator.node), &item.initializer)
            else {
                continue;
            };
            self.bind(&name.node.name, Symbol::Unsupported("a variable in its own initialiser".into()));
            let value = self.operand(value)?;
            let ty = if declared.shape == Shape::Auto {
                value.ty.decayed()
            } else {
                self.derive(declared.clone(), Some(&item.declarator))?
            };
            if ty.scalar().is_none() {
                return unsupported("an aggregate with no place", &self.loc(*span));
            }
            let value = self.convert(value, &ty)?;
            self.bind(&name.node.name, Symbol::Value(value));
        }
        Ok(())
    }

    pub(super) fn dereference(&mut self, pointer: Operand, loc: &Loc) -> Lowered<Operand> {
        let Value { expr, ty } = self.read(pointer)?;
        let target: Option<CType> = ty.target().cloned();
        target.map_or_else(
            || invalid("this is not a pointer or an array", loc),
            |target| Ok(Operand::memory(expr, target)),
        )
    }
}
