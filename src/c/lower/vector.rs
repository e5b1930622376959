//! GCC's vector types, lane by lane. A vector is stored as an array, and computed as a list of scalars.

use lang_c::ast::{Initializer, InitializerListItem};
use lang_c::span::Node;

use super::ctype::{CType, Shape};
use super::operand::{Form, Operand};
use super::operator::{Operator, arithmetic};
use super::{Lower, Lowered, invalid, literal, unsupported};
use crate::ir::{Expr, ExprKind, Loc, StmtKind, Ty, UnaryOp};

impl<'a> Lower<'a> {
    pub(super) fn lanes(&mut self, vector: Operand) -> Lowered<Vec<Expr>> {
        match (&vector.form, &vector.ty.shape) {
            (Form::Lanes(lanes), _) => Ok(lanes.clone()),
            (_, &Shape::Vector(lane, count)) => (0..count as u64)
                .map(|at| Ok(self.read(vector.part(at, lane.bytes(), lane.into())?)?.expr))
                .collect(),
            _ => invalid("a vector is needed here", &vector.loc),
        }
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
            Shape::Vector(..) => self.convert_vector(operand, &ty).and_then(|operand| self.lanes(operand)),
            _ => Ok(vec![self.scalar_as(operand, &lane.into())?; count]),
        });
        let lanes = left?.into_iter().zip(right?).map(|(a, b)| {
            let result = arithmetic(operator, a, b, loc)?;
            Ok(match operator {
                Operator::Arithmetic(_) => result.convert(lane),
                // A lane where the comparison holds has all its bits set.
                Operator::Compare(_) => Expr::new(ExprKind::Unary(UnaryOp::Neg, result.into()), Ty::INT, loc)
                    .convert(Ty::Int { bits: 8 * lane.bytes().min(16) as u8, signed: true }),
            })
        });
        Ok(vector(lanes.collect::<Lowered<_>>()?, loc))
    }

    /// `whole[index]`
    pub(super) fn lane(&mut self, mut whole: Operand, index: Operand, loc: &Loc) -> Lowered<Operand> {
        let Shape::Vector(lane, _) = whole.ty.shape else { return invalid("a vector is needed here", loc) };
        let index = self.scalar_as(index, &Ty::LONG.into())?;
        if let Form::Lanes(lanes) = &whole.form {
            if let Some(value) = index.as_int().and_then(|at| lanes.get(usize::try_from(at).ok()?)) {
                return Ok(value.clone().into());
            }
            whole = self.spill(whole)?;
        }
        let Form::Memory(base) = whole.form else { return invalid("a vector is needed here", loc) };
        Ok(Operand::memory(Expr::index(base, index, Expr::long(lane.bytes() as i64, loc)), lane.into()))
    }

    /// A cast of a vector keeps its bits, so it is followed only where that keeps the lanes apart.
    pub(super) fn convert_vector(&mut self, operand: Operand, to: &CType) -> Lowered<Operand> {
        let loc = operand.loc.clone();
        match (&operand.ty.shape, &to.shape) {
            (from, to) if from == to => Ok(operand),
            (&Shape::Vector(a, n), &Shape::Vector(b, m))
                if n == m && a.bytes() == b.bytes() && a.is_integer() && b.is_integer() =>
            {
                Ok(vector(self.lanes(operand)?.into_iter().map(|lane| lane.convert(b)).collect(), &loc))
            }
            _ => unsupported("a reinterpretation of the bits of a vector", &loc),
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
        let (place, mut lanes) = (self.stable(place.clone()), self.lanes(value)?);
        let addresses = (0..lanes.len())
            .map(|at| Ok(self.part_of(&place, at as u64)?.map(|cell| cell.exprs()[0].clone())));
        let addresses: Vec<Expr> = addresses.filter_map(Result::transpose).collect::<Lowered<_>>()?;
        let reads_another = |(lane, own): (&Expr, &Expr)| {
            lane.any(&|e| matches!(&e.kind, ExprKind::Load(from) if **from != *own && !apart(from, own)))
        };
        if may_overlap && lanes.iter().zip(&addresses).skip(1).any(reads_another) {
            lanes = lanes.into_iter().map(|lane| self.keep(lane)).collect();
        }
        for (address, value) in addresses.into_iter().zip(lanes) {
            self.emit(StmtKind::Store { address, value }, loc);
        }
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
    Operand { ty: Shape::Vector(lanes[0].ty, lanes.len()).into(), form: Form::Lanes(lanes), loc: loc.clone() }
}

/// Whether two addresses are surely in different variables.
fn apart(a: &Expr, b: &Expr) -> bool {
    matches!((&a.root().kind, &b.root().kind), (ExprKind::Address(a), ExprKind::Address(b)) if a != b)
}
