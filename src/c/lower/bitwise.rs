//! `&`, `|`, `^` and blends of vectors: bytes in, bytes out.
//!
//! These have no lanes of their own, so they work on the numbers that their operands hold. With a mask they are
//! choices, and with the sign bit of a floating-point number they are `fabs` and `-`, as scalar code would have it.

use super::bytes::{
    Byte, Source, as_constant, as_mask, bytes_of, cell_at, integer, leading_number, opposite, run_length,
    width, zeros,
};
use super::ctype::promoted;
use super::{Lower, library};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Loc, Ty, UnaryOp};

impl Lower<'_> {
    /// `lane` serves where the operands say nothing of their type.
    pub(super) fn bitwise(&mut self, op: BinaryOp, a: &[Byte], b: &[Byte], lane: Ty, loc: &Loc) -> Vec<Byte> {
        let mut result = Vec::new();
        while result.len() < a.len() {
            let (a, b) = (&a[result.len()..], &b[result.len()..]);
            let ty = unit(&[a, b], lane);
            let (a, b) = (&a[..width(ty)], &b[..width(ty)]);
            let known = self.simplified(op, a, b, ty, loc).or_else(|| self.simplified(op, b, a, ty, loc));
            result.extend(known.unwrap_or_else(|| {
                let ty = if ty.is_integer() { ty } else { integer(width(ty), false) };
                let [a, b] = [a, b].map(|bytes| self.promoted_number(bytes, ty, loc));
                bytes_of(Expr { loc: loc.clone(), ..Expr::binary(op, a, b) }.convert(ty))
            }));
        }
        result
    }

    /// Takes each `lane` from `yes` where its highest bit in `masks` is set, and else from `no`.
    pub(super) fn blend(
        &mut self,
        no: &[Byte],
        yes: &[Byte],
        masks: &[Byte],
        lane: Ty,
        loc: &Loc,
    ) -> Vec<Byte> {
        let mut result = Vec::new();
        while result.len() < no.len() {
            let [no, yes, masks] = [no, yes, masks].map(|bytes| &bytes[result.len()..]);
            // A mask that is wider than the lanes chooses wider numbers.
            let wider = unit(&[yes, no, masks], lane);
            let is_one_choice = width(wider) >= width(lane) && as_mask(&masks[..width(wider)]).is_some();
            let ty = if is_one_choice || width(wider) == width(lane) { wider } else { lane };
            let [no, yes, masks] = [no, yes, masks].map(|bytes| &bytes[..width(ty)]);
            let condition = self.highest_bit(masks, loc);
            result.extend(match condition.as_int() {
                Some(holds) => if holds != 0 { yes } else { no }.to_vec(),
                None => bytes_of(self.choice(condition, yes, no, ty, loc)),
            });
        }
        result
    }

    /// Whether two lanes are equal. They are taken as signed or not, as what they hold is.
    pub(super) fn equal(&mut self, a: &[Byte], b: &[Byte], lane: Ty, loc: &Loc) -> Expr {
        let ty = Some(unit(&[a, b], lane)).filter(|ty| ty.is_integer() && ty.bytes() == lane.bytes());
        let [a, b] = [a, b].map(|bytes| self.promoted_number(bytes, ty.unwrap_or(lane), loc));
        Expr::compare(CompareOp::Eq, a, b)
    }

    /// A condition that holds if the highest bit of the bytes is set.
    pub(super) fn highest_bit(&mut self, bytes: &[Byte], loc: &Loc) -> Expr {
        let top = &bytes[bytes.len() - 1..];
        match (as_mask(top), as_constant(top), leading_number(bytes)) {
            (Some(condition), ..) => condition.clone(),
            (_, Some(byte), _) => Expr::int((byte >> 7) as i128, Ty::INT, loc),
            (.., Some(value)) if value.ty.is_floating() && width(value.ty) == bytes.len() => {
                library::sign_bit(value.clone())
            }
            _ => {
                let value = self.promoted_number(bytes, integer(bytes.len(), true), loc);
                let zero = Expr::int(0, value.ty, loc);
                Expr::compare(CompareOp::Lt, value, zero)
            }
        }
    }

    /// `a op b`, if `b` is a constant or a mask that makes it something simpler.
    fn simplified(&mut self, op: BinaryOp, a: &[Byte], b: &[Byte], ty: Ty, loc: &Loc) -> Option<Vec<Byte>> {
        use BinaryOp::{BitAnd, BitOr, BitXor};
        let (size, ones) = (width(ty), u128::MAX >> (128 - 8 * width(ty)));
        let mask = |condition| Some(Source::Mask(condition).bytes(size));
        if let Some(bits) = as_constant(b) {
            return match (op, as_mask(a)) {
                (BitAnd, _) if bits == 0 || bits == ones => Some(if bits == 0 { b } else { a }.to_vec()),
                (BitOr, _) if bits == ones => Some(b.to_vec()),
                _ if bits == 0 => Some(a.to_vec()),
                (BitXor, Some(condition)) if bits == ones => mask(opposite(condition)),
                (BitAnd, None) if let Some(bytes) = shifted_bytes(a, b) => Some(bytes),
                (BitXor, None) if bits == ones && ty.is_integer() => {
                    let value = self.promoted_number(a, ty, loc);
                    let complement = ExprKind::Unary(UnaryOp::Complement, value.into());
                    Some(bytes_of(Expr::new(complement, promoted(ty), loc).convert(ty)))
                }
                (_, None) if as_constant(a).is_none() => self.on_sign(op, a, bits, ty, loc).map(bytes_of),
                _ => None,
            };
        }
        match (op, as_mask(a).cloned(), as_mask(b).cloned()) {
            (BitAnd, Some(p), Some(q)) => mask(p.and(q)),
            (BitOr, Some(p), Some(q)) => mask(p.or(q)),
            (_, Some(p), Some(q)) => mask(Expr::compare(CompareOp::Ne, p.negated(), q.negated())),
            (BitAnd, None, Some(condition)) => {
                let value = self.choice(condition.clone(), a, &zeros(size, loc), ty, loc);
                Some(Source::Value(value, Some(condition)).bytes(size))
            }
            (BitOr | BitXor, None, None) => {
                let (p, q) = (guard(a)?, guard(b)?);
                (opposite(q) == *p).then(|| {
                    let [yes, no] =
                        [a, b].map(|bytes| unguarded(self.promoted_number(bytes, ty, loc), bytes));
                    bytes_of(Expr::select(p.clone(), yes, no).convert(ty))
                })
            }
            _ => None,
        }
    }

    /// `a op bits`, if that only concerns the sign of a floating-point number.
    fn on_sign(&mut self, op: BinaryOp, a: &[Byte], bits: u128, ty: Ty, loc: &Loc) -> Option<Expr> {
        let (Ty::Float(precision), sign @ ..0x1_0000_0000_0000_0000) = (ty, 1u128 << (8 * width(ty) - 1))
        else {
            return None;
        };
        if bits != sign && (op, bits) != (BinaryOp::BitAnd, sign - 1) {
            return None;
        }
        let value = self.number(a, ty, loc);
        let size = |value| library::apply("fabs", precision, vec![value], loc);
        let negative = |value: Expr| Expr::new(ExprKind::Unary(UnaryOp::Neg, value.into()), ty, loc);
        Some(match op {
            BinaryOp::BitXor => negative(value),
            BinaryOp::BitOr => negative(size(value)),
            _ if bits != sign => size(value),
            _ => library::apply(
                "copysign",
                precision,
                vec![Expr::int(0, Ty::INT, loc).convert(ty), value],
                loc,
            ),
        })
    }

    fn choice(&mut self, condition: Expr, yes: &[Byte], no: &[Byte], ty: Ty, loc: &Loc) -> Expr {
        let [yes, no] = [yes, no].map(|bytes| self.promoted_number(bytes, ty, loc));
        Expr { loc: loc.clone(), ..Expr::select(condition, yes, no) }.convert(ty)
    }

    fn promoted_number(&mut self, bytes: &[Byte], ty: Ty, loc: &Loc) -> Expr {
        self.number(bytes, ty, loc).convert(promoted(ty))
    }
}

/// The type in which to combine the first bytes of the operands: the widest that any holds there, or a floating one.
fn unit(operands: &[&[Byte]], lane: Ty) -> Ty {
    let held = |bytes: &&[Byte]| match *bytes[0].source {
        Source::Constant(..) => None,
        Source::Value(..) => leading_number(bytes).map(|value| value.ty),
        Source::Mask(_) => Some(integer(run_length(bytes), true)),
        Source::Memory(_, ty) => ty.filter(|&ty| width(ty) <= run_length(bytes)),
    };
    let rank = |ty: &Ty| (ty.is_floating(), ty.bytes(), *ty == lane, !ty.is_signed());
    let written = || operands.iter().filter_map(|bytes| Some(leading_number(bytes)?.ty)).min_by_key(rank);
    let ty = operands.iter().filter_map(held).max_by_key(rank);
    // A mask chooses among constants as they were written.
    let ty =
        ty.map(|ty| written().filter(|own| own.is_floating() && own.bytes() == ty.bytes()).unwrap_or(ty));
    let room = operands[0].len();
    ty.or_else(written).or(Some(lane)).filter(|&ty| width(ty) <= room).unwrap_or(integer(room, true))
}

/// `a & b`, if that is how bytes are shifted to the right: in wider lanes, masking off what their neighbours bring in.
fn shifted_bytes(a: &[Byte], b: &[Byte]) -> Option<Vec<Byte>> {
    let whole = leading_number(a).filter(|value| width(value.ty) == a.len())?;
    let ExprKind::Binary(BinaryOp::Shr, wide, count) = &low_bits(whole, a.len()).kind else { return None };
    let ExprKind::Load(address) = &low_bits(wide, a.len()).kind else { return None };
    let rest = 255 >> count.as_int().filter(|count| (1..8).contains(count))?;
    let byte = |at: usize| {
        leading_number(&b[at..]).filter(|mask| mask.ty.bytes() == 1)?;
        let (mask, ty) = (as_constant(&b[at..=at]).filter(|&mask| mask <= rest)?, integer(1, false));
        let value = Expr::load(cell_at(address, at, 1), ty).convert(Ty::INT);
        let value = Expr::binary(BinaryOp::Shr, value, (**count).clone());
        let masked =
            Expr::binary(BinaryOp::BitAnd, value.clone(), Expr::int(mask as i128, Ty::INT, &whole.loc));
        bytes_of(if mask == rest { value } else { masked }.convert(ty)).pop()
    };
    (0..a.len()).map(byte).collect()
}

/// An integer without the conversions that keep its low `bytes` bytes.
fn low_bits(value: &Expr, bytes: usize) -> &Expr {
    match &value.kind {
        ExprKind::Convert(operand) if operand.ty.is_integer() && width(operand.ty) >= bytes => {
            low_bits(operand, bytes)
        }
        _ => value,
    }
}

/// The condition without which a whole number is zero.
fn guard(bytes: &[Byte]) -> Option<&Expr> {
    let Source::Value(_, guard) = &*bytes[0].source else { return None };
    guard.as_ref().filter(|_| leading_number(bytes).is_some_and(|value| width(value.ty) == bytes.len()))
}

/// What `value`, which has these bytes, is while its guard holds.
fn unguarded(value: Expr, bytes: &[Byte]) -> Expr {
    match value.kind {
        ExprKind::Select(test, yes, _) if guard(bytes) == Some(&test) => *yes,
        ExprKind::Convert(operand) => unguarded(*operand, bytes).convert(value.ty),
        _ => value,
    }
}
