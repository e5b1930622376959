//! Subscripts that depend on data, which are called *keys*.
//!
//! A read at a key is a lookup in the slice of all cells that the key can reach. A write at a key writes every
//! such cell, most with their old values.

use super::affine::Form;
use super::blocks::spread;
use super::complaint::not_affine;
use super::draft::{Operands, Place};
use super::executor::Executor;
use super::values::Base;
use crate::ir::{BinaryOp, Expr, ExprKind, Loc, Ty, UnaryOp, VarId};
use crate::model::scop::{CHOSEN, LOOKUP};
use crate::poly::{Dim, Set};
use crate::verdict::Result;

impl Executor<'_> {
    pub fn gather(&mut self, address: &Expr, ty: Ty, on: &Set, operands: &mut Operands) -> Result<Expr> {
        let (slice, keys) = self.slice(address, ty, on, operands)?;
        Ok(lookup(slice, keys, operands, &address.loc))
    }

    /// A block that begins at keys.
    pub fn gather_block(
        &mut self,
        address: &Expr,
        bytes: Option<&Expr>,
        operands: &mut Operands,
    ) -> Result<Expr> {
        let (start, keys) = self.slice(address, Ty::Void, &self.state.domain.clone(), operands)?;
        let start = self.of_numbers(start)?;
        let block = spread(&start, &self.spans(&start, bytes)?)?;
        let block = Place { base: Base { flat: start.base.flat, ..block.base }, ..block };
        Ok(lookup(block, keys, operands, &address.loc))
    }

    pub fn scatter(&mut self, address: &Expr, value: &Expr, loc: &Loc) -> Result<()> {
        let (pattern, keys) = self.pattern(address);
        let new = self.remember(value)?;
        let held = keys.iter().map(|key| self.remember(key)).collect::<Result<Vec<_>>>()?;
        let before: Vec<_> = keys.iter().map(|_| self.invent_loop(loc)).collect();
        let (on, mut operands) = (self.state.domain.clone(), Operands::default());
        let target = self.keyed(&pattern, &keys, value.ty, &on)?;
        let mut result = operands.read(Place::scalar(new, value.ty, &on, loc));
        for (at, (key, &object)) in keys.iter().zip(&held).enumerate() {
            let index =
                operands.index(&Form::iterator(&on, self.path.len() - keys.len() + at), Ty::LONG, loc);
            let args = vec![operands.read(Place::scalar(object, key.ty, &on, loc)), index];
            let test = Expr::runtime(CHOSEN, args, Ty::INT, loc);
            let old = operands.read(target.clone());
            result = Expr::select(test, result, old);
        }
        self.draft(target, operands, result, loc);
        before.into_iter().rev().for_each(|state| self.leave_loop(state));
        Ok(())
    }

    /// The cells that an address can be, and the values of its keys.
    fn slice(
        &mut self,
        address: &Expr,
        ty: Ty,
        on: &Set,
        operands: &mut Operands,
    ) -> Result<(Place, Vec<Expr>)> {
        let (pattern, keys) = self.pattern(address);
        let values = keys.iter().map(|key| self.datum(key, on, operands)).collect::<Result<_>>()?;
        Ok((self.keyed(&pattern, &keys, ty, &on.add_dims(Dim::Set, keys.len()))?, values))
    }

    /// The address with a placeholder for each key: each largest part that is not linear in data.
    fn pattern(&self, address: &Expr) -> (Expr, Vec<Expr>) {
        let (mut pattern, mut keys) = (address.clone(), Vec::new());
        self.replace_keys(&mut pattern, &mut keys);
        (pattern, keys)
    }

    fn replace_keys(&self, expr: &mut Expr, keys: &mut Vec<Expr>) {
        let linear = match &expr.kind {
            _ if !self.has_data(expr) => return,
            _ if expr.ty == Ty::Pointer => true,
            ExprKind::Convert(operand) => expr.ty.includes(operand.ty),
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, ..) | ExprKind::Unary(UnaryOp::Neg, _) => {
                expr.ty.is_signed()
            }
            ExprKind::Binary(BinaryOp::Mul, a, b) => {
                expr.ty.is_signed() && a.as_int().or(b.as_int()).is_some()
            }
            _ => false,
        };
        if linear {
            expr.operands_mut().into_iter().for_each(|operand| self.replace_keys(operand, keys));
        } else if expr.ty.is_integer() {
            keys.push(expr.clone());
            expr.kind = ExprKind::Var(placeholder(keys.len() - 1));
        }
    }

    /// The place at a pattern, whose keys are the last dimensions of `on`.
    fn keyed(&mut self, pattern: &Expr, keys: &[Expr], ty: Ty, on: &Set) -> Result<Place> {
        let (first, mut on) = (on.dim(Dim::Set)? - keys.len(), on.clone());
        for (at, key) in keys.iter().enumerate() {
            let value = Form::iterator(&on, first + at);
            if !key.ty.is_signed() {
                let greatest = key.ty.wrap(-1).clamp(1, i64::MAX.into());
                on = on.intersect(&value.non_negative()).intersect(&value.plus(-greatest - 1).negative());
            }
            self.state.set(placeholder(at), value);
        }
        let risks = self.risks.len();
        let place = self.place(pattern, ty, &on);
        self.state.registers.retain(|var, _| var.0 < placeholder(keys.len()).0);
        if self.risks.len() > risks {
            return Err(not_affine(&pattern.loc, "this subscript depends on data and may wrap around"));
        }
        Ok(Place { keys: first..first + keys.len(), certain: false, ..place? })
    }
}

fn lookup(slice: Place, mut keys: Vec<Expr>, operands: &mut Operands, loc: &Loc) -> Expr {
    let ty = slice.ty;
    keys.insert(0, operands.read(slice));
    Expr::runtime(LOOKUP, keys, ty, loc)
}

fn placeholder(key: usize) -> VarId {
    VarId(u32::MAX - key as u32)
}
