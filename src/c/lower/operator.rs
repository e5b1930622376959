//! C's operators, other than assignment: operands in, an operand with every conversion explicit out.

use lang_c::ast::*;
use lang_c::span::Node;

use super::ctype::{CType, Shape, common, promoted};
use super::operand::{Form, Operand, Value};
use super::syntax::{assigns, name_of, prefixed};
use super::{Lower, Lowered, Symbol, invalid, library, unsupported};
use crate::c::dialect;
use crate::ir::{BinaryOp, Block, CompareOp, Expr, ExprKind, Loc, Stmt, StmtKind, Ty, UnaryOp};

/// An operator that evaluates both its operands.
#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Arithmetic(BinaryOp),
    Compare(CompareOp),
}

impl Operator {
    /// For a compound assignment, the operator that it applies.
    pub fn of(operator: &BinaryOperator) -> Option<Operator> {
        use BinaryOperator::*;
        use Operator::{Arithmetic, Compare};
        Some(match operator {
            Multiply | AssignMultiply => Arithmetic(BinaryOp::Mul),
            Divide | AssignDivide => Arithmetic(BinaryOp::Div),
            Modulo | AssignModulo => Arithmetic(BinaryOp::Rem),
            Plus | AssignPlus => Arithmetic(BinaryOp::Add),
            Minus | AssignMinus => Arithmetic(BinaryOp::Sub),
            ShiftLeft | AssignShiftLeft => Arithmetic(BinaryOp::Shl),
            ShiftRight | AssignShiftRight => Arithmetic(BinaryOp::Shr),
            BitwiseAnd | AssignBitwiseAnd => Arithmetic(BinaryOp::BitAnd),
            BitwiseXor | AssignBitwiseXor => Arithmetic(BinaryOp::BitXor),
            BitwiseOr | AssignBitwiseOr => Arithmetic(BinaryOp::BitOr),
            Less => Compare(CompareOp::Lt),
            Greater => Compare(CompareOp::Gt),
            LessOrEqual => Compare(CompareOp::Le),
            GreaterOrEqual => Compare(CompareOp::Ge),
            Equals => Compare(CompareOp::Eq),
            NotEquals => Compare(CompareOp::Ne),
            Index | LogicalAnd | LogicalOr | Assign => return None,
        })
    }
}

impl<'a> Lower<'a> {
    pub(super) fn unary(
        &mut self,
        unary: &'a UnaryOperatorExpression,
        loc: &Loc,
        used: bool,
    ) -> Lowered<Operand> {
        use UnaryOperator::*;
        match prefixed(unary) {
            Some((dialect::SPAWN, call)) => return self.spawn(call, used),
            Some((part, number)) => return self.complex_part(number, part == dialect::REAL, loc),
            None => {}
        }
        if let (Address, Some(Symbol::Constant(id, value))) =
            (&unary.operator.node, name_of(&unary.operand).and_then(|name| self.lookup(name)))
        {
            return Ok(Value { expr: self.program.mention(id, loc), ty: value.ty.pointer() }.into());
        }
        let operand = self.operand(&unary.operand)?;
        let op = match unary.operator.node {
            PreIncrement => return self.increment(operand, BinaryOp::Add, false, used, loc),
            PreDecrement => return self.increment(operand, BinaryOp::Sub, false, used, loc),
            PostIncrement => return self.increment(operand, BinaryOp::Add, true, used, loc),
            PostDecrement => return self.increment(operand, BinaryOp::Sub, true, used, loc),
            Address => return self.address(operand),
            Indirection => return self.dereference(operand, loc),
            Negate => return Ok(self.read(operand)?.expr.negated().into()),
            Plus => None,
            Minus => Some(UnaryOp::Neg),
            Complement => Some(UnaryOp::Complement),
        };
        if let Shape::Vector(..) = operand.ty.shape {
            return match op {
                Some(UnaryOp::Complement) => self.complement_lanes(operand),
                _ => self.map_lanes(operand, |lane| arithmetic_unary(op, lane)),
            };
        }
        Ok(arithmetic_unary(op, self.read(operand)?.expr)?.into())
    }

    pub(super) fn binary(&mut self, binary: &'a BinaryOperatorExpression, loc: &Loc) -> Lowered<Operand> {
        let operator = &binary.operator.node;
        if assigns(operator) {
            return self.assignment(binary, loc, true);
        }
        if matches!(operator, BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr) {
            return Ok(self.logical(binary, *operator == BinaryOperator::LogicalAnd, loc)?.into());
        }
        let operands = self.operands([&*binary.lhs, &*binary.rhs])?;
        let [left, right] = operands.try_into().expect("two expressions give two operands");
        match Operator::of(operator) {
            Some(operator) => self.apply(operator, left, right, loc),
            None => self.subscript(left, right, loc),
        }
    }

    pub(super) fn subscript(&mut self, left: Operand, right: Operand, loc: &Loc) -> Lowered<Operand> {
        if let Shape::Vector(..) = left.ty.shape {
            return self.lane(left, right, loc);
        }
        let address = self.apply(Operator::Arithmetic(BinaryOp::Add), left, right, loc)?;
        self.dereference(address, loc)
    }

    pub(super) fn apply(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
        loc: &Loc,
    ) -> Lowered<Operand> {
        if [&left, &right].iter().any(|operand| matches!(operand.ty.shape, Shape::Vector(..))) {
            return self.apply_to_lanes(operator, left, right, loc);
        }
        let (a, b) = (self.read(left)?, self.read(right)?);
        let (a_points, b_points) = (a.expr.ty == Ty::Pointer, b.expr.ty == Ty::Pointer);
        match operator {
            _ if !a_points && !b_points => Ok(arithmetic(operator, a.expr, b.expr, loc)?.into()),
            Operator::Compare(op) => {
                let (a, b) = (
                    self.scalar_as(a.into(), &Ty::Pointer.into())?,
                    self.scalar_as(b.into(), &Ty::Pointer.into())?,
                );
                Ok(Expr::compare(op, a, b).into())
            }
            Operator::Arithmetic(BinaryOp::Sub) if a_points && b_points => {
                let stride = self.stride(&a.ty, loc)?;
                let bytes = Expr::binary(BinaryOp::Sub, a.expr.convert(Ty::LONG), b.expr.convert(Ty::LONG));
                Ok(Expr::binary(BinaryOp::Div, bytes, stride).into())
            }
            Operator::Arithmetic(BinaryOp::Sub) if b.expr.ty.is_integer() => {
                let back = arithmetic_unary(Some(UnaryOp::Neg), b.expr.convert(Ty::LONG))?;
                self.offset(a, back, loc)
            }
            Operator::Arithmetic(BinaryOp::Add) if b.expr.ty.is_integer() => self.offset(a, b.expr, loc),
            Operator::Arithmetic(BinaryOp::Add) if a.expr.ty.is_integer() => self.offset(b, a.expr, loc),
            _ => invalid("a pointer can only be compared, subtracted, or offset by an integer", loc),
        }
    }

    pub(super) fn conditional(
        &mut self,
        conditional: &'a ConditionalExpression,
        loc: &Loc,
    ) -> Lowered<Operand> {
        let mut test = self.settled(|lower| lower.operand(&conditional.condition))?;
        let arm = |lower: &mut Self, arm| {
            lower.capture(|lower| {
                lower.settled(|lower| lower.operand(arm).and_then(|value| lower.rvalue(value)))
            })
        };
        let (yes, mut yes_block) = match name_of(&conditional.then_expression) {
            Some(dialect::SAME) => {
                test = self.snapshot(test)?;
                (test.clone(), Block::new())
            }
            _ => arm(self, &conditional.then_expression)?,
        };
        let test = self.read(test)?.expr;
        let (no, mut no_block) = arm(self, &conditional.else_expression)?;
        let ty = joined(&yes, &no);
        if let Some(known) = test.as_int() {
            let (chosen, block) = if known != 0 { (yes, &mut yes_block) } else { (no, &mut no_block) };
            self.out.append(block);
            return self.convert(chosen, &ty);
        }
        if yes_block.is_empty() && no_block.is_empty() && ty.scalar().is_some() {
            let expr = Expr::choice(test, self.scalar_as(yes, &ty)?, self.scalar_as(no, &ty)?);
            return Ok(Value { expr, ty }.into());
        }
        let result = if ty.shape == Shape::Void { Operand::void(loc) } else { self.scratch(&ty, false, loc) };
        for (value, block) in
            [(yes, &mut yes_block), (no, &mut no_block)].into_iter().filter(|_| ty.shape != Shape::Void)
        {
            block.extend(self.capture(|lower| lower.initialize_with(&result, value, loc))?.1);
        }
        self.emit(StmtKind::If(test, yes_block, no_block), loc);
        self.rvalue(result)
    }

    /// The scalar that decides a branch.
    pub(super) fn test(&mut self, expression: &'a Node<Expression>) -> Lowered<Expr> {
        let operand = self.settled(|lower| lower.operand(expression))?;
        Ok(self.read(operand)?.expr)
    }

    fn logical(&mut self, binary: &'a BinaryOperatorExpression, is_and: bool, loc: &Loc) -> Lowered<Expr> {
        let left = self.test(&binary.lhs)?;
        let (right, mut effects) = self.capture(|lower| lower.test(&binary.rhs))?;
        let short = Expr::int((!is_and).into(), Ty::INT, loc);
        if left.as_int().is_some_and(|known| (known != 0) != is_and) {
            return Ok(short);
        }
        if effects.is_empty() {
            let node = if is_and { ExprKind::And } else { ExprKind::Or };
            return Ok(Expr::new(node(left.into(), right.into()), Ty::INT, loc).folded());
        }
        let result = self.temporary(Ty::INT, loc);
        let truth =
            if matches!(right.kind, ExprKind::Compare(..)) { right } else { right.negated().negated() };
        effects.push(Stmt::new(StmtKind::Assign(result, truth), loc));
        self.emit(StmtKind::Assign(result, short), loc);
        self.emit(StmtKind::If(if is_and { left } else { left.negated() }, effects, Block::new()), loc);
        Ok(self.program.mention(result, loc))
    }

    fn address(&mut self, operand: Operand) -> Lowered<Operand> {
        match operand.form {
            Form::Memory(expr) => Ok(Value { expr, ty: operand.ty.pointer() }.into()),
            Form::External(_) => self.rvalue(operand),
            _ => unsupported("the address of something that is not in memory", &operand.loc),
        }
    }

    fn complex_part(&mut self, number: &'a Node<Expression>, real: bool, loc: &Loc) -> Lowered<Operand> {
        let number = self.value(number)?.expr;
        Ok(match number.ty {
            Ty::Complex(precision) => {
                library::apply(if real { "creal" } else { "cimag" }, precision, vec![number], loc)
            }
            _ if real => number,
            ty => Expr::int(0, Ty::INT, loc).convert(ty),
        }
        .into())
    }

    fn stride(&self, pointer: &CType, loc: &Loc) -> Lowered<Expr> {
        self.bytes(pointer.target().unwrap_or(pointer), loc)
    }

    fn offset(&mut self, pointer: Value, index: Expr, loc: &Loc) -> Lowered<Operand> {
        let stride = self.stride(&pointer.ty, loc)?;
        Ok(Value { expr: Expr::index(pointer.expr, index, stride), ty: pointer.ty }.into())
    }
}

/// An operator on numbers, after the usual conversions.
pub fn arithmetic(operator: Operator, a: Expr, b: Expr, loc: &Loc) -> Lowered<Expr> {
    use BinaryOp::*;
    let ty = common(a.ty, b.ty);
    let expr = match operator {
        Operator::Compare(op)
            if matches!(op, CompareOp::Eq | CompareOp::Ne) || !matches!(ty, Ty::Complex(_)) =>
        {
            Expr::compare(op, a.convert(ty), b.convert(ty))
        }
        Operator::Arithmetic(op @ (Shl | Shr)) if ty.is_integer() => {
            let (ty, count) = (promoted(a.ty), promoted(b.ty));
            Expr::binary(op, a.convert(ty), b.convert(count))
        }
        Operator::Arithmetic(op) if ty.is_integer() || matches!(op, Add | Sub | Mul | Div) => {
            Expr::binary(op, a.convert(ty), b.convert(ty))
        }
        _ => return invalid(format!("this operator does not apply to `{}`", ty.name()), loc),
    };
    Ok(Expr { loc: loc.clone(), ..expr })
}

/// `None` is the unary `+`.
fn arithmetic_unary(op: Option<UnaryOp>, operand: Expr) -> Lowered<Expr> {
    let (ty, loc) = (promoted(operand.ty), operand.loc.clone());
    match (op, ty) {
        (Some(UnaryOp::Complement), Ty::Complex(precision)) => {
            Ok(library::apply("conj", precision, vec![operand], &loc))
        }
        (Some(UnaryOp::Complement), Ty::Float(_)) | (_, Ty::Pointer) => {
            invalid(format!("this operator does not apply to `{}`", ty.name()), &loc)
        }
        (Some(op), _) => Ok(Expr::new(ExprKind::Unary(op, operand.convert(ty).into()), ty, &loc).folded()),
        (None, _) => Ok(operand.convert(ty)),
    }
}

/// The type of a `?:` with these arms.
fn joined(yes: &Operand, no: &Operand) -> CType {
    let is_null = |arm: &Operand| matches!(&arm.form, Form::Value(value) if value.as_int() == Some(0));
    match (&yes.ty.shape, &no.ty.shape) {
        (Shape::Void, _) | (_, Shape::Void) => Shape::Void.into(),
        (&Shape::Arithmetic(a), &Shape::Arithmetic(b)) => common(a, b).into(),
        (Shape::Arithmetic(_), Shape::Pointer(_)) => no.ty.clone(),
        (_, Shape::Pointer(target)) if is_null(yes) || (target.shape == Shape::Void && !is_null(no)) => {
            no.ty.clone()
        }
        _ => yes.ty.unqualified(),
    }
}
