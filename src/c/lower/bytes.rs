//! The value of a vector, as a list of bytes that each know where they came from.
//!
//! An `__m128i` has no type of lane: each intrinsic takes it as it likes, and many only move its bytes about. So moves
//! and casts compute nothing here, and a scalar is made only when a lane is read. Bytes that are still together give
//! back the expression that they were cut from, which is what lets the engines see the arithmetic of a kernel.

use std::rc::Rc;

use super::{Lower, literal};
use crate::ir::{BinaryOp, Expr, ExprKind, Literal, Loc, StmtKind, Ty, UnaryOp};

#[derive(Clone, Debug)]
pub struct Byte {
    pub source: Rc<Source>,
    /// Which byte of the source it is, from the lowest.
    pub at: usize,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// A number, and a condition without which it is known to be zero.
    Value(Expr, Option<Expr>),
    /// A constant as it was written, and its bits.
    Constant(Expr, u128),
    /// Every bit is set if the condition holds, and else none.
    Mask(Expr),
    /// Memory that is not read until its type is known, and the type that it probably holds.
    Memory(Expr, Option<Ty>),
}

impl Source {
    pub fn of(value: Expr) -> Source {
        match (constant_bits(&value), mask_condition(&value)) {
            (Some(bits), _) => Source::Constant(value, bits),
            (_, Some(condition)) => Source::Mask(condition.clone()),
            _ => Source::Value(value, None),
        }
    }

    /// The first `count` bytes.
    pub fn bytes(self, count: usize) -> Vec<Byte> {
        let source = Rc::new(self);
        (0..count).map(|at| Byte { source: source.clone(), at }).collect()
    }

    pub fn expr(&self) -> &Expr {
        let (Source::Value(e, _) | Source::Constant(e, _) | Source::Mask(e) | Source::Memory(e, _)) = self;
        e
    }
}

pub fn bytes_of(value: Expr) -> Vec<Byte> {
    let count = width(value.ty);
    Source::of(value).bytes(count)
}

pub fn zeros(count: usize, loc: &Loc) -> Vec<Byte> {
    bytes_of(Expr::long(0, loc)).into_iter().cycle().take(count).collect()
}

/// Cuts the bytes where they stop being constants, or neighbours in one source.
pub fn runs(bytes: &[Byte]) -> impl Iterator<Item = &[Byte]> {
    bytes.chunk_by(|a, b| match (&*a.source, &*b.source) {
        (Source::Constant(..), Source::Constant(..)) => true,
        _ => Rc::ptr_eq(&a.source, &b.source) && a.at + 1 == b.at,
    })
}

/// The length of the first of the [`runs`].
pub fn run_length(bytes: &[Byte]) -> usize {
    runs(bytes).next().map_or(0, <[Byte]>::len)
}

/// The number that the bytes start with, if they hold all of it.
pub fn leading_number(bytes: &[Byte]) -> Option<&Expr> {
    let (Source::Value(value, _) | Source::Constant(value, _)) = &*bytes.first()?.source else { return None };
    let is_own = |(at, byte): (usize, &Byte)| byte.at == at && Rc::ptr_eq(&byte.source, &bytes[0].source);
    bytes.get(..width(value.ty))?.iter().enumerate().all(is_own).then_some(value)
}

/// The value of at most 16 bytes that are all constants.
pub fn as_constant(bytes: &[Byte]) -> Option<u128> {
    bytes.iter().rev().try_fold(0, |high, byte| match *byte.source {
        Source::Constant(_, bits) => Some(high << 8 | (bits >> (8 * byte.at) & 255)),
        _ => None,
    })
}

/// The condition of bytes that are all of one mask.
pub fn as_mask(bytes: &[Byte]) -> Option<&Expr> {
    let Source::Mask(condition) = &*bytes[0].source else { return None };
    bytes.iter().all(|byte| Rc::ptr_eq(&byte.source, &bytes[0].source)).then_some(condition)
}

pub fn width(ty: Ty) -> usize {
    ty.bytes() as usize
}

/// The widest integer type that `bytes` bytes can fill.
pub fn integer(bytes: usize, signed: bool) -> Ty {
    Ty::Int { bits: 8 << bytes.clamp(1, 16).ilog2(), signed }
}

/// The address of what has `size` bytes and is `offset` bytes in, as a subscript where it can be one.
pub fn cell_at(base: &Expr, offset: usize, size: usize) -> Expr {
    let stride = if offset.is_multiple_of(size) { size } else { 1 };
    let [index, stride] = [offset / stride, stride].map(|number| Expr::long(number as i64, &base.loc));
    Expr::index(base.clone(), index, stride)
}

/// All bits of an integer type if the condition holds, and else none.
pub fn mask(condition: Expr, ty: Ty) -> Expr {
    let [ones, none] = [-1, 0].map(|value| Expr::int(value, Ty::INT, &condition.loc));
    Expr::select(condition, ones, none).convert(ty)
}

pub fn opposite(condition: &Expr) -> Expr {
    match &condition.kind {
        ExprKind::Unary(UnaryOp::Not, operand) => (**operand).clone(),
        _ => condition.clone().negated(),
    }
}

impl Lower<'_> {
    /// The number of type `ty` that has these bytes.
    pub(super) fn number(&mut self, bytes: &[Byte], ty: Ty, loc: &Loc) -> Expr {
        let (Byte { source, at }, size) = (&bytes[0], bytes.len());
        let whole = leading_number(bytes).filter(|value| width(value.ty) == size);
        if let Some(bits) = as_constant(bytes).filter(|_| whole.is_none_or(|value| value.ty != ty)) {
            let bits = Expr::int(bits as i128, integer(size, false), loc);
            return float_literal(&bits, ty).unwrap_or_else(|| self.reinterpret(bits, ty));
        } else if let Some(value) = whole {
            return self.reinterpret(value.clone(), ty);
        }
        let bits = match (&**source, as_mask(bytes)) {
            (_, Some(condition)) => mask(condition.clone(), integer(size, true)),
            _ if run_length(bytes) < size => self.joined(bytes, loc),
            (Source::Memory(address, _), _) => Expr::load(cell_at(address, *at, size), ty),
            _ => {
                let value = source.expr().clone();
                let own = integer(width(value.ty), false);
                let bits = self.reinterpret(value, own).convert(integer(width(own).max(4), false));
                shifted(BinaryOp::Shr, bits, *at).convert(integer(size, false))
            }
        };
        self.reinterpret(bits, ty)
    }

    /// An integer from several sources. It is their sum, since the engines know more of `+` than of `|`.
    fn joined(&mut self, bytes: &[Byte], loc: &Loc) -> Expr {
        let (mut terms, mut offset) = (Vec::new(), 0);
        while offset < bytes.len() {
            let ty = integer(run_length(&bytes[offset..]), false);
            let part = self.number(&bytes[offset..][..width(ty)], ty, loc);
            if part.as_int() != Some(0) {
                terms.push(shifted(BinaryOp::Shl, part.convert(integer(bytes.len().max(4), false)), offset));
            }
            offset += width(ty);
        }
        let sum = terms.into_iter().reduce(|sum, term| Expr::binary(BinaryOp::Add, sum, term));
        sum.expect("bytes that are not all constants have a term").convert(integer(bytes.len(), false))
    }

    /// The number of type `ty` that has the bits of `value`, which is as wide.
    fn reinterpret(&mut self, value: Expr, ty: Ty) -> Expr {
        if value.ty == ty || (value.ty.is_integer() && ty.is_integer()) {
            return match value.kind {
                ExprKind::Convert(operand) if operand.ty.is_integer() && ty.is_integer() => {
                    operand.convert(ty)
                }
                _ => value.convert(ty),
            };
        }
        if let ExprKind::Load(address) = value.kind {
            return Expr::load(*address, ty);
        }
        let loc = value.loc.clone();
        let address = self.scratch(&value.ty.into(), true, &loc).exprs()[0].clone();
        self.emit(StmtKind::Store { address: address.clone(), value }, &loc);
        Expr::load(address, ty)
    }
}

fn shifted(op: BinaryOp, value: Expr, bytes: usize) -> Expr {
    let count = Expr::int(8 * bytes as i128, Ty::INT, &value.loc);
    if bytes == 0 { value } else { Expr::binary(op, value, count) }
}

fn constant_bits(value: &Expr) -> Option<u128> {
    match value.ty {
        Ty::FLOAT => literal::real(value).map(|number| (number as f32).to_bits().into()),
        Ty::DOUBLE => literal::real(value).map(|number| number.to_bits().into()),
        _ => value.evaluate(&|_| None).map(|number| number as u128),
    }
}

fn mask_condition(value: &Expr) -> Option<&Expr> {
    match &value.kind {
        _ if !matches!(value.ty, Ty::Int { .. }) => None,
        ExprKind::Convert(operand) if operand.ty.is_signed() || operand.ty.bytes() >= value.ty.bytes() => {
            mask_condition(operand)
        }
        ExprKind::Select(test, yes, no) if (yes.as_int(), no.as_int()) == (Some(-1), Some(0)) => Some(test),
        _ => None,
    }
}

/// The finite `float` or `double` that has these bits.
fn float_literal(bits: &Expr, ty: Ty) -> Option<Expr> {
    let value = match ty {
        Ty::FLOAT => f32::from_bits(bits.as_int()? as u32).into(),
        Ty::DOUBLE => f64::from_bits(bits.as_int()? as u64),
        _ => return None,
    };
    let (exponent, fraction) = (value.abs().to_bits() >> 52, value.to_bits() & ((1 << 52) - 1));
    let text = format!("0x{}.{fraction:013x}p{}", exponent.min(1), exponent.max(1) as i64 - 1023);
    let size = Expr::new(ExprKind::Float(Literal::new(&text, value.abs())), ty, &bits.loc);
    value.is_finite().then(|| match value.is_sign_negative() {
        true => Expr::new(ExprKind::Unary(UnaryOp::Neg, size.into()), ty, &bits.loc),
        false => size,
    })
}
