//! GCC's vector types, lane by lane. A vector is stored as an array (see `storage`), and its value is a list of
//! [`Byte`]s.

use lang_c::ast::{Initializer, InitializerListItem};
use lang_c::span::Node;

use super::bytes::{Byte, bytes_of, integer, mask, width};
use super::ctype::{CType, Shape};
use super::operand::{Form, Operand};
use super::operator::{Operator, arithmetic};
use super::{Lower, Lowered, invalid, literal, unsupported};
use crate::ir::{BinaryOp, Expr, Loc, Ty};

impl<'a> Lower<'a> {
    pub(super) fn vector_bytes(&mut self, vector: Operand) -> Lowered<Vec<Byte>> {
        match (vector.form, &vector.ty.shape) {
            (Form::Bytes(bytes), _) => Ok(bytes),
            (Form::Memory(address), &Shape::Vector(lane, count)) => {
                self.require_alignment(&address, &vector.ty);
                Ok(self.load_bytes(&address, lane, count * width(lane)))
            }
            _ => invalid("a vector is needed here", &vector.loc),
        }
    }

    fn lanes(&mut self, vector: Operand) -> Lowered<Vec<Expr>> {
        let (lane, loc) = (lane_of(&vector)?, vector.loc.clone());
        Ok(self
            .vector_bytes(vector)?
            .chunks(width(lane))
            .map(|bytes| self.number(bytes, lane, &loc))
            .collect())
    }

    /// `~operand`
    pub(super) fn complement_lanes(&mut self, operand: Operand) -> Lowered<Operand> {
        let loc = operand.loc.clone();
        self.apply_to_lanes(
            Operator::Arithmetic(BinaryOp::BitXor),
            operand,
            Expr::int(-1, Ty::INT, &loc).into(),
            &loc,
        )
    }

    pub(super) fn map_lanes(
        &mut self,
        operand: Operand,
        map: impl Fn(Expr) -> Lowered<Expr>,
    ) -> Lowered<Operand> {
        let loc = operand.loc.clone();
        let lanes = self.lanes(operand)?.into_iter().map(|lane| Ok(map(lane.clone())?.convert(lane.ty)));
        Ok(vector(lanes.collect::<Lowered<_>>()?, &loc))
    }

    /// One operand may be a scalar, which stands for itself in every lane.
    pub(super) fn apply_to_lanes(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
        loc: &Loc,
    ) -> Lowered<Operand> {
        let ty = if let Shape::Vector(..) = left.ty.shape { left.ty.clone() } else { right.ty.clone() };
        let Shape::Vector(lane, count) = ty.shape else { return invalid("a vector is needed here", loc) };
        let [left, right] = [left, right].map(|operand| match operand.ty.shape {
            Shape::Vector(..) => self.convert_vector(operand, &ty),
            _ => Ok(vector(vec![self.scalar_as(operand, &lane.into())?; count], loc)),
        });
        if let Operator::Arithmetic(op @ (BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor)) = operator
            && lane.is_integer()
        {
            let (a, b) = (self.vector_bytes(left?)?, self.vector_bytes(right?)?);
            let form = Form::Bytes(self.bitwise(op, &a, &b, lane, loc));
            return Ok(Operand { form, ty: ty.unqualified(), loc: loc.clone() });
        }
        let lanes = self.lanes(left?)?.into_iter().zip(self.lanes(right?)?).map(|(a, b)| {
            let result = arithmetic(operator, a, b, loc)?;
            Ok(match operator {
                Operator::Arithmetic(_) => result.convert(lane),
                Operator::Compare(_) => mask(result, integer(width(lane), true)),
            })
        });
        Ok(vector(lanes.collect::<Lowered<_>>()?, loc))
    }

    /// `whole[index]`
    pub(super) fn lane(&mut self, mut whole: Operand, index: Operand, loc: &Loc) -> Lowered<Operand> {
        let lane = lane_of(&whole)?;
        let index = self.scalar_as(index, &Ty::LONG.into())?;
        if let Form::Bytes(bytes) = &whole.form {
            if let Some(bytes) =
                index.as_int().and_then(|at| bytes.chunks(width(lane)).nth(at.try_into().ok()?))
            {
                return Ok(self.number(bytes, lane, loc).into());
            }
            whole = self.spill(whole)?;
        }
        let Form::Memory(base) = whole.form else { return invalid("a vector is needed here", loc) };
        Ok(Operand::memory(Expr::index(base, index, Expr::long(lane.bytes() as i64, loc)), lane.into()))
    }

    /// A cast of a vector keeps its bits.
    pub(super) fn convert_vector(&mut self, operand: Operand, to: &CType) -> Lowered<Operand> {
        let loc = operand.loc.clone();
        match (&operand.ty.shape, &to.shape) {
            (from, to) if from == to => Ok(operand),
            (&Shape::Vector(a, n), &Shape::Vector(b, m)) if n * width(a) == m * width(b) => {
                Ok(Operand { form: Form::Bytes(self.vector_bytes(operand)?), ty: to.unqualified(), loc })
            }
            _ => unsupported("a cast between a vector and a scalar, or a vector of another size", &loc),
        }
    }

    /// If the value `may_overlap` the place, all its lanes are computed before any is stored.
    pub(super) fn store_lanes(
        &mut self,
        place: &Operand,
        value: Operand,
        may_overlap: bool,
        loc: &Loc,
    ) -> Lowered<()> {
        let value = self.convert_vector(value, &place.ty)?;
        let (place, bytes) = (self.stable(place.clone()), self.vector_bytes(value)?);
        let Form::Memory(address) = &place.form else {
            return invalid("this cannot be assigned", &place.loc);
        };
        self.require_alignment(address, &place.ty);
        self.store_bytes(address, lane_of(&place)?, &bytes, may_overlap, loc);
        Ok(())
    }

    /// `(vector){a, b, ...}`, if the items are plain expressions.
    pub(super) fn vector_literal(
        &mut self,
        ty: &CType,
        items: &'a [Node<InitializerListItem>],
        loc: &Loc,
    ) -> Lowered<Option<Operand>> {
        let plain = |item: &'a Node<InitializerListItem>| match &item.node.initializer.node {
            Initializer::Expression(value) if item.node.designation.is_empty() => Some(&**value),
            _ => None,
        };
        let (&Shape::Vector(lane, count), Some(values)) =
            (&ty.shape, items.iter().map(plain).collect::<Option<Vec<_>>>())
        else {
            return Ok(None);
        };
        let given = self.operands(values)?.into_iter().map(|value| self.scalar_as(value, &lane.into()));
        let mut lanes = given.collect::<Lowered<Vec<_>>>()?;
        lanes.resize(count, Expr::int(0, Ty::INT, loc).convert(lane));
        Ok(Some(vector(lanes, loc)))
    }

    /// `__builtin_shufflevector(a, b, positions...)`, and `__builtin_shuffle(a, [b,] mask)`.
    pub(super) fn shuffle(
        &mut self,
        mut arguments: Vec<Operand>,
        masked: bool,
        loc: &Loc,
    ) -> Lowered<Operand> {
        let sources = if masked { arguments.len().saturating_sub(1) } else { arguments.len().min(2) };
        let mut positions = Vec::new();
        for operand in arguments.split_off(sources) {
            positions.extend(if masked { self.lanes(operand)? } else { vec![self.read(operand)?.expr] });
        }
        let pool =
            arguments.into_iter().map(|source| self.lanes(source)).collect::<Lowered<Vec<_>>>()?.concat();
        let pick = |position| {
            let at = literal::fold(position)?.checked_rem_euclid(pool.len() as i128)?;
            Some(pool[at as usize].clone()).filter(|lane| lane.ty == pool[0].ty)
        };
        match positions.iter().map(pick).collect::<Option<Vec<_>>>() {
            Some(lanes) if !lanes.is_empty() => Ok(vector(lanes, loc)),
            _ => unsupported("a shuffle whose positions are not constants", loc),
        }
    }
}

/// `lanes` is not empty.
fn vector(lanes: Vec<Expr>, loc: &Loc) -> Operand {
    let ty = Shape::Vector(lanes[0].ty, lanes.len()).into();
    Operand { form: Form::Bytes(lanes.into_iter().flat_map(bytes_of).collect()), ty, loc: loc.clone() }
}

fn lane_of(vector: &Operand) -> Lowered<Ty> {
    match vector.ty.shape {
        Shape::Vector(lane, _) => Ok(lane),
        _ => invalid("a vector is needed here", &vector.loc),
    }
}
