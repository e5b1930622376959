//! Assignments and increments in, `Assign`, `Store` and `Copy` out.

use lang_c::ast::BinaryOperatorExpression;

use super::ctype::Shape;
use super::operand::{Form, Operand};
use super::operator::Operator;
use super::syntax::is_spawn;
use super::{Lower, Lowered, invalid, unsupported};
use crate::ir::{BinaryOp, Expr, ExprKind, Loc, Stmt, StmtKind, Ty, VarId};

impl<'a> Lower<'a> {
    pub(super) fn assignment(
        &mut self,
        binary: &'a BinaryOperatorExpression,
        loc: &Loc,
        used: bool,
    ) -> Lowered<Operand> {
        let operator = Operator::of(&binary.operator.node);
        let (place, value) = if is_spawn(&binary.rhs) {
            if operator.is_some() {
                return unsupported("a compound assignment of a spawned call", loc);
            }
            let place = self.operand(&binary.lhs)?;
            (self.pinned(place), self.operand(&binary.rhs)?)
        } else {
            self.sides(binary)?
        };
        if place.ty.atomic {
            return self.atomic_assign(place, operator, value, false, used, loc);
        }
        let place = if used { self.stable(place) } else { place };
        let value = match operator {
            Some(operator) => self.apply(operator, place.clone(), value, loc)?.at(loc.clone()),
            None => value,
        };
        self.store(&place, value, loc)?;
        if used { self.rvalue(place) } else { Ok(Operand::void(loc)) }
    }

    pub(super) fn increment(
        &mut self,
        place: Operand,
        op: BinaryOp,
        postfix: bool,
        used: bool,
        loc: &Loc,
    ) -> Lowered<Operand> {
        let (operator, one) = (Operator::Arithmetic(op), Operand::from(Expr::int(1, Ty::INT, loc)));
        if place.ty.atomic {
            return self.atomic_assign(place, Some(operator), one, postfix, used, loc);
        }
        let update = |lower: &mut Self, place: &Operand, old: Operand| {
            let new = lower.apply(operator, old, one, loc)?;
            lower.store(place, new, loc)
        };
        if !used || !postfix {
            let place = if used { self.stable(place) } else { place };
            update(self, &place, place.clone())?;
            return self.rvalue(place);
        }
        // No callee can see a register, so its update can wait until its old value has been used.
        if let Form::Register(_) = place.form {
            let statements = self.capture(|lower| update(lower, &place, place.clone()))?.1;
            self.deferred.extend(statements);
            return self.rvalue(place);
        }
        let old = self.snapshot(place.clone())?;
        update(self, &place, old.clone())?;
        Ok(old)
    }

    /// Stores into a place that `value` cannot depend on.
    pub(super) fn initialize_with(&mut self, place: &Operand, value: Operand, loc: &Loc) -> Lowered<()> {
        match place.ty.shape {
            Shape::Vector(..) => self.store_lanes(place, value, false, loc),
            _ => self.store(place, value, loc),
        }
    }

    pub(super) fn store(&mut self, place: &Operand, value: Operand, loc: &Loc) -> Lowered<()> {
        match (&place.form, &place.ty.shape) {
            (_, Shape::Unknown(name)) => return unsupported(format!("a store to {name}"), loc),
            (Form::Register(id), _) => {
                let value = self.scalar_as(value, &place.ty)?;
                self.keep_flags(*id, &value);
                self.set(*id, value, loc);
            }
            (Form::Memory(_), Shape::Vector(..)) => self.store_lanes(place, value, true, loc)?,
            (Form::Memory(to), Shape::Record(_)) => {
                let Form::Memory(from) = self.convert(value, &place.ty)?.form else {
                    return invalid("a struct is needed here", loc);
                };
                let bytes = self.bytes(&place.ty, loc)?;
                self.emit(StmtKind::copy(to.clone(), from, bytes), loc);
            }
            (Form::Memory(address), Shape::Arithmetic(_) | Shape::Pointer(_)) => {
                let value = self.scalar_as(value, &place.ty)?;
                self.emit(StmtKind::Store { address: address.clone(), value }, loc);
            }
            (Form::Value(Expr { kind: ExprKind::Library(_) | ExprKind::Apply(..), .. }), _) => {
                return unsupported(
                    "an assignment to a variable of the C library, or to part of a complex number",
                    loc,
                );
            }
            _ => return invalid("this cannot be assigned", &place.loc),
        }
        Ok(())
    }

    /// The same place, whatever later statements do.
    pub(super) fn pinned(&mut self, place: Operand) -> Operand {
        match place.form {
            Form::Memory(address) => Operand { form: Form::Memory(self.keep(address)), ..place },
            _ => place,
        }
    }

    /// The same place, even once it has been stored to: `a[a[0]]` would move.
    pub(super) fn stable(&mut self, place: Operand) -> Operand {
        let stored = match place.ty.shape {
            Shape::Vector(lane, _) => Some(lane),
            _ => place.ty.scalar(),
        };
        let may_alias = |ty: Ty| {
            stored.is_none_or(|stored| {
                stored == ty || (stored.is_integer() && (ty.is_integer() || stored.bytes() == 1))
            })
        };
        let moves = place
            .exprs()
            .iter()
            .any(|address| address.any(&|e| matches!(e.kind, ExprKind::Load(_)) && may_alias(e.ty)));
        if moves { self.pinned(place) } else { place }
    }

    fn sides(&mut self, binary: &'a BinaryOperatorExpression) -> Lowered<(Operand, Operand)> {
        let start = self.out.len();
        let value = self.operand(&binary.rhs)?;
        let middle = self.out.len();
        let place = self.operand(&binary.lhs)?;
        let both_act = start < middle && middle < self.out.len();
        Ok((place, if both_act { self.snapshot_at(value, middle)? } else { value }))
    }

    fn set(&mut self, register: VarId, mut value: Expr, loc: &Loc) {
        // In `p = f(p++)`, the increment comes first.
        if self.deferred.iter().any(|update| update.assigned() == Some(register)) {
            value = self.keep(value);
            self.deferred.retain(|update| update.assigned() != Some(register));
        }
        // The result of a call goes straight to the register.
        if let [.., Stmt { kind: StmtKind::Declare(declared, _), .. }, last] = &mut self.out[..]
            && value.as_var() == Some(*declared)
            && self.program.var(*declared).temporary
            && let StmtKind::Call { result: Some(result), .. } | StmtKind::Allocate { result, .. } =
                &mut last.kind
            && result == declared
        {
            *result = register;
            self.out.swap_remove(self.out.len() - 2);
            return;
        }
        self.emit(StmtKind::Assign(register, value), loc);
    }
}
