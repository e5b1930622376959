//! The builtins in which our `immintrin.h` is written: a call in, an operand out. `include/x86/lanes.h` says what
//! each means.

use lang_c::ast::{CallExpression, Expression};
use lang_c::span::Node;

use super::bytes::{Byte, Source, bytes_of, integer, run_length, width, zeros};
use super::ctype::{Shape, promoted};
use super::operand::{Form, Operand};
use super::operator::{Operator, arithmetic};
use super::syntax::name_of;
use super::{Lower, Lowered, Symbol, literal};
use crate::ir::{BinaryOp, Expr, ExprKind, Loc, Ty};

type Argument = Node<Expression>;

impl<'a> Lower<'a> {
    /// Only the body of an intrinsic can call these, so their arguments are as they should be.
    pub(super) fn lanewise(
        &mut self,
        name: &str,
        call: &'a CallExpression,
        loc: &Loc,
    ) -> Lowered<Option<Operand>> {
        let Some(name) = name.strip_prefix("__loopcheck_").filter(|_| self.site.is_some()) else {
            return Ok(None);
        };
        Ok(Some(match (name, &call.arguments[..]) {
            ("each", [index, count, lane]) => {
                let lanes = self.for_each(index, count, lane)?;
                self.join(lanes, loc)?
            }
            ("sum" | "flags", [index, count, term]) => {
                self.vectors.has_flags |= name == "flags";
                let mut sum = Expr::int(0, Ty::INT, loc);
                for (at, term) in self.for_each(index, count, term)?.into_iter().enumerate() {
                    let term = self.read(term)?.expr;
                    sum = if at == 0 {
                        term
                    } else {
                        arithmetic(Operator::Arithmetic(BinaryOp::Add), sum, term, loc)?
                    };
                }
                sum.into()
            }
            ("join", parts) => self.operands(parts).and_then(|parts| self.join(parts, loc))?,
            ("pick", [index, count, size, source, position]) => {
                let (size, source) = (self.constant(size)? as usize, self.bytes_in(source)?);
                let positions = self.for_each(index, count, position)?;
                let positions = positions.into_iter().map(|at| self.scalar_as(at, &Ty::LONG.into()));
                let positions = positions.collect::<Lowered<_>>()?;
                untyped(self.pick(&source, size, positions, loc), loc)
            }
            ("lane", [ty, vector, index]) => {
                let (bytes, ty) = self.lane_in(ty, vector, index)?;
                self.number(&bytes, ty, loc).into()
            }
            ("lane_shifted", [ty, vector, index, count]) => {
                let ((bytes, ty), count) = (self.lane_in(ty, vector, index)?, self.value(count)?.expr);
                self.shifted_right(&bytes, ty, count, loc)?.into()
            }
            ("equal", [ty, a, b, index]) => {
                let ((a, ty), (b, _)) = (self.lane_in(ty, a, index)?, self.lane_in(ty, b, index)?);
                self.equal(&a, &b, ty, loc).into()
            }
            ("highest_bit", [ty, vector, index]) => {
                let (bytes, _) = self.lane_in(ty, vector, index)?;
                self.highest_bit(&bytes, loc).into()
            }
            ("flag", [flags, position]) => {
                let (flags, position) = (self.value(flags)?.expr, self.constant(position)?);
                self.flag(flags, position as usize).into()
            }
            ("blend", [ty, no, yes, masks]) => {
                let lane = self.value(ty)?.expr.ty;
                let (no, yes, masks) = (self.bytes_in(no)?, self.bytes_in(yes)?, self.bytes_in(masks)?);
                untyped(self.blend(&no, &yes, &masks, lane, loc), loc)
            }
            ("store", [address, vector]) => {
                let (address, bytes) = (self.value(address)?.expr, self.bytes_in(vector)?);
                let place = self.stable(Operand::memory(address, untyped(bytes.clone(), loc).ty));
                self.store_bytes(&place.exprs()[0], Ty::LONG, &bytes, true, loc);
                Operand::void(loc)
            }
            _ => return Ok(None),
        }))
    }

    /// Lowers `body` with `index` as each number below `count`.
    fn for_each(
        &mut self,
        index: &'a Argument,
        count: &'a Argument,
        body: &'a Argument,
    ) -> Lowered<Vec<Operand>> {
        let (name, loc) = (name_of(index).unwrap_or_default(), self.loc(index.span));
        let one = |lower: &mut Self, at| {
            lower.bind(name, Symbol::Value(Expr::int(at, Ty::INT, &loc).into()));
            lower.operand(body).and_then(|value| lower.rvalue(value))
        };
        (0..self.constant(count)?).map(|at| self.scoped(|lower| one(lower, at))).collect()
    }

    /// The bytes of numbers and vectors, one after the other.
    fn join(&mut self, parts: Vec<Operand>, loc: &Loc) -> Lowered<Operand> {
        let mut bytes = Vec::new();
        for part in parts {
            bytes.extend(match part.ty.shape {
                Shape::Void => return Ok(part),
                Shape::Vector(..) => self.vector_bytes(part)?,
                _ => self.read(part).map(|value| self.scalar_bytes(value.expr))?,
            });
        }
        Ok(untyped(bytes, loc))
    }

    /// `*(int *)p` from an array of narrower integers is only a way to fetch several of them.
    fn scalar_bytes(&self, value: Expr) -> Vec<Byte> {
        let loaded = match &value.kind {
            ExprKind::Convert(operand)
                if operand.ty.is_integer() && operand.ty.bytes() == value.ty.bytes() =>
            {
                operand
            }
            _ => &value,
        };
        if let ExprKind::Load(address) = &loaded.kind
            && let Some(element) = self.element_at(address).filter(|ty| ty.bytes() < value.ty.bytes())
            && value.ty.is_integer()
        {
            return Source::Memory((**address).clone(), Some(element)).bytes(width(value.ty));
        }
        bytes_of(value)
    }

    /// The units of `size` bytes at these positions. Those outside the source are zeros.
    fn pick(&mut self, source: &[Byte], size: usize, positions: Vec<Expr>, loc: &Loc) -> Vec<Byte> {
        let (count, nothing) = (source.len() / size, zeros(size, loc));
        if let Some(known) = positions.iter().map(literal::fold).collect::<Option<Vec<_>>>() {
            let unit =
                |at| usize::try_from(at).ok().and_then(|at| source.chunks(size).nth(at)).unwrap_or(&nothing);
            return known.into_iter().flat_map(unit).cloned().collect();
        }
        // As many zeros again spare a test of each position.
        let units = 2 * count.next_power_of_two();
        let table =
            self.scratch(&Shape::Vector(Ty::LONG, units * size / 8).into(), true, loc).exprs()[0].clone();
        let padding = zeros(units * size - source.len(), loc);
        self.store_bytes(&table, Ty::LONG, &[source, &padding].concat(), false, loc);
        let unit = |position: Expr| {
            let position = Expr::binary(BinaryOp::BitAnd, position, Expr::long(units as i64 - 1, loc));
            Source::Memory(Expr::index(table.clone(), position, Expr::long(size as i64, loc)), None)
                .bytes(size)
        };
        positions.into_iter().flat_map(unit).collect()
    }

    /// A lane that was put together from narrower numbers is shifted by leaving out the low ones.
    fn shifted_right(&mut self, bytes: &[Byte], ty: Ty, count: Expr, loc: &Loc) -> Lowered<Expr> {
        let is_composite = run_length(bytes) < bytes.len()
            || matches!(*bytes[0].source, Source::Memory(_, Some(element)) if width(element) < bytes.len());
        let whole_bytes =
            count.as_int().filter(|count| count % 8 == 0).and_then(|it| usize::try_from(it / 8).ok());
        if let Some(high) = whole_bytes.and_then(|low| bytes.get(low..))
            && is_composite
            && high.len().is_power_of_two()
        {
            return Ok(self.number(high, integer(high.len(), ty.is_signed()), loc).convert(promoted(ty)));
        }
        let value = self.number(bytes, ty, loc);
        arithmetic(Operator::Arithmetic(BinaryOp::Shr), value, count, loc)
    }

    fn bytes_in(&mut self, vector: &'a Argument) -> Lowered<Vec<Byte>> {
        self.operand(vector).and_then(|vector| self.vector_bytes(vector))
    }

    /// The bytes of a lane of the type of `example`. Its index wraps round, because both arms of `?:` are lowered.
    fn lane_in(
        &mut self,
        example: &'a Argument,
        vector: &'a Argument,
        index: &'a Argument,
    ) -> Lowered<(Vec<Byte>, Ty)> {
        let (ty, bytes, index) =
            (self.value(example)?.expr.ty, self.bytes_in(vector)?, self.value(index)?.expr);
        let loc = index.loc.clone();
        let last = Expr::long((bytes.len() / width(ty)) as i64 - 1, &loc);
        let position = Expr::binary(BinaryOp::BitAnd, index.convert(Ty::LONG), last);
        Ok((self.pick(&bytes, width(ty), vec![position], &loc), ty))
    }
}

fn untyped(bytes: Vec<Byte>, loc: &Loc) -> Operand {
    let lane = integer(bytes.len().min(8), true);
    Operand {
        ty: Shape::Vector(lane, bytes.len() / width(lane)).into(),
        form: Form::Bytes(bytes),
        loc: loc.clone(),
    }
}
