//! A place and its initialiser in, stores out.
//!
//! A list in braces is walked with a cursor: the aggregates that are open, outermost first, each with the
//! position of its next part. Where braces are left out, the cursor descends by itself.

use lang_c::ast::{CompoundLiteral, Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

use super::ctype::{CHAR, CType, Shape};
use super::operand::{Form, Operand};
use super::{Lower, Lowered, invalid, unsupported};
use crate::ir::edit::declare;
use crate::ir::{Expr, ExprKind, Loc, Stmt, StmtKind, Ty};

type Cursor = Vec<(Operand, u64)>;

/// What has been stored so far.
#[derive(Default)]
struct Coverage {
    bytes: i128,
    /// With designators, the same part may be stored twice.
    designated: bool,
}

impl<'a> Lower<'a> {
    /// Returns the type of `place`, which now has an extent if it had none.
    pub(super) fn initialize(
        &mut self,
        place: &Operand,
        initializer: &'a Node<Initializer>,
        loc: &Loc,
    ) -> Lowered<CType> {
        match &initializer.node {
            Initializer::List(items) => {
                self.zeroed(place, loc, |lower, coverage| lower.list(place, items, coverage))
            }
            Initializer::Expression(value) => {
                let value = self.operand(value)?;
                if let Shape::Array(..) = place.ty.shape {
                    return self
                        .zeroed(place, loc, |lower, coverage| lower.characters(place, &value, coverage));
                }
                self.initialize_with(place, value, loc)?;
                Ok(place.ty.clone())
            }
        }
    }

    pub(super) fn compound_literal(&mut self, literal: &'a CompoundLiteral, loc: &Loc) -> Lowered<Operand> {
        let (ty, items) = (self.type_name(&literal.type_name)?, &literal.initializer_list);
        if let Some(vector) = self.vector_literal(&ty, items, loc)? {
            return Ok(vector);
        }
        self.check_complete(if let Shape::Array(element, None) = &ty.shape { element } else { &ty }, loc)?;
        let birth = (!self.at_file_scope()).then_some(self.out.len());
        let place = match birth {
            Some(_) => self.scratch(&ty, true, loc),
            None => {
                let id = self.new_static("literal", &ty, loc);
                self.place_of(id, ty, loc)
            }
        };
        let ty = self.zeroed(&place, loc, |lower, coverage| lower.list(&place, items, coverage))?;
        if let [Expr { kind: ExprKind::Address(id), .. }] = place.exprs() {
            self.program.var_mut(*id).declared = ty.declared(&self.records);
            birth.into_iter().for_each(|at| self.out[at] = declare(&self.program, *id));
        }
        Ok(Operand { ty, ..place })
    }

    /// Runs `stores`, which returns how many parts it reached, after zeroing `place` if they leave a gap.
    fn zeroed(
        &mut self,
        place: &Operand,
        loc: &Loc,
        stores: impl FnOnce(&mut Self, &mut Coverage) -> Lowered<u64>,
    ) -> Lowered<CType> {
        let (start, mut coverage) = (self.out.len(), Coverage::default());
        let count = stores(self, &mut coverage)?;
        let ty = match &place.ty.shape {
            Shape::Array(element, None) => self.sized((**element).clone(), count.into(), loc)?,
            _ => place.ty.clone(),
        };
        let bytes = self.bytes(&ty, loc)?;
        if let Form::Memory(to) = &place.form
            && (coverage.designated || bytes.as_int() != Some(coverage.bytes))
        {
            let fill = StmtKind::Fill { to: to.clone(), byte: Expr::int(0, Ty::INT, loc), bytes };
            self.out.insert(start, Stmt::new(fill, loc));
        }
        Ok(ty)
    }

    fn list(
        &mut self,
        whole: &Operand,
        items: &'a [Node<InitializerListItem>],
        coverage: &mut Coverage,
    ) -> Lowered<u64> {
        if items.is_empty() && whole.ty.scalar().is_some() {
            self.leaf(whole, Expr::int(0, Ty::INT, &whole.loc).into(), coverage)?;
        }
        let (mut cursor, mut count) = (vec![(whole.clone(), 0)], 0);
        for Node { node: item, span } in items {
            let repeats = self.designate(&mut cursor, &item.designation, coverage)?;
            self.charge(repeats as usize * 4, *span)?;
            let value = match &item.initializer.node {
                Initializer::Expression(value) if repeats > 1 => {
                    Some(self.settled(|lower| lower.operand(value).and_then(|v| lower.snapshot(v)))?)
                }
                Initializer::Expression(value) => Some(self.settled(|lower| lower.operand(value))?),
                Initializer::List(_) => None,
            };
            if let Some(text) = value.as_ref().filter(|value| items.len() == 1 && is_text(whole, value)) {
                return self.characters(whole, text, coverage);
            }
            for _ in 0..repeats {
                // As gcc does, this ignores what is past the end.
                let Some(part) = self.next_part(&mut cursor)? else { break };
                match (&value, &item.initializer.node) {
                    (Some(value), _) => self.descend(&mut cursor, part, value.clone(), coverage)?,
                    (_, Initializer::List(inner)) => {
                        self.nested(*span, |lower| lower.list(&part, inner, coverage)).map(drop)?
                    }
                    _ => {}
                }
                count = count.max(cursor[0].1 + 1);
                self.advance(&mut cursor);
            }
        }
        Ok(count)
    }

    /// Stores `value` in the first part of `part` that it can initialise.
    fn descend(
        &mut self,
        cursor: &mut Cursor,
        mut part: Operand,
        value: Operand,
        coverage: &mut Coverage,
    ) -> Lowered<()> {
        loop {
            if is_text(&part, &value) {
                return self.characters(&part, &value, coverage).map(drop);
            }
            let has_parts = part.ty.is_aggregate() || matches!(part.ty.shape, Shape::Array(..));
            if !has_parts || (value.ty.is_aggregate() && value.ty.shape == part.ty.shape) {
                return self.leaf(&part, value, coverage);
            }
            let Some(first) = self.part_of(&part, 0)? else {
                return invalid("this initialises nothing", &value.loc);
            };
            cursor.push((std::mem::replace(&mut part, first), 0));
        }
    }

    fn leaf(&mut self, part: &Operand, value: Operand, coverage: &mut Coverage) -> Lowered<()> {
        let loc = value.loc.clone();
        coverage.bytes += self.bytes(&part.ty, &loc)?.as_int().unwrap_or(0);
        self.initialize_with(part, value, &loc)
    }

    fn characters(&mut self, array: &Operand, text: &Operand, coverage: &mut Coverage) -> Lowered<u64> {
        let ([Expr { kind: ExprKind::String(bytes), .. }], true) = (text.exprs(), is_text(array, text))
        else {
            return invalid("an array must be initialised with a list in braces", &text.loc);
        };
        for (at, &byte) in bytes.iter().chain(&[0]).enumerate() {
            let Some(cell) = self.part_of(array, at as u64)? else { break };
            self.leaf(&cell, Expr::int(byte.into(), CHAR, &text.loc).into(), coverage)?;
        }
        Ok(bytes.len() as u64 + 1)
    }

    /// Moves the cursor as designators say, and returns how many parts in a row they name.
    fn designate(
        &mut self,
        cursor: &mut Cursor,
        designators: &'a [Node<Designator>],
        coverage: &mut Coverage,
    ) -> Lowered<u64> {
        let mut repeats = 1;
        for (number, Node { node: designator, span }) in designators.iter().enumerate() {
            let loc = self.loc(*span);
            coverage.designated = true;
            if repeats != 1 {
                return unsupported("a designator after a range", &loc);
            } else if number == 0 {
                cursor.truncate(1);
            } else {
                self.open(cursor, &loc)?;
            }
            let path = match (designator, &cursor[cursor.len() - 1].0.ty.shape) {
                (Designator::Index(index), Shape::Array(..) | Shape::Vector(..)) => {
                    vec![self.position(index)?]
                }
                (Designator::Range(range), Shape::Array(..)) => {
                    let first = self.position(&range.node.from)?;
                    repeats = (self.position(&range.node.to)? + 1).saturating_sub(first);
                    vec![first]
                }
                (Designator::Member(name), &Shape::Record(id))
                    if let Some(path) = self.member_path(id, &name.node.name) =>
                {
                    path.into_iter().map(|at| at as u64).collect()
                }
                _ => return invalid("this designator names no part", &loc),
            };
            for (step, position) in path.into_iter().enumerate() {
                if step > 0 {
                    self.open(cursor, &loc)?;
                }
                cursor.last_mut().into_iter().for_each(|top| top.1 = position);
            }
        }
        Ok(repeats)
    }

    fn position(&mut self, index: &'a Node<Expression>) -> Lowered<u64> {
        match u32::try_from(self.constant(index)?) {
            Ok(position) => Ok(position.into()),
            Err(_) => invalid("this index is out of range", &self.loc(index.span)),
        }
    }

    /// Opens the part that the cursor is at.
    fn open(&mut self, cursor: &mut Cursor, loc: &Loc) -> Lowered<()> {
        let (whole, at) = &cursor[cursor.len() - 1];
        let Some(part) = self.part_of(whole, *at)? else {
            return invalid("this designator names no part", loc);
        };
        cursor.push((part, 0));
        Ok(())
    }

    /// Closes the aggregates that are full, and returns the part that the cursor is then at.
    fn next_part(&mut self, cursor: &mut Cursor) -> Lowered<Option<Operand>> {
        loop {
            let (whole, at) = &cursor[cursor.len() - 1];
            let part = self.part_of(whole, *at)?;
            if part.is_some() || cursor.len() == 1 {
                return Ok(part);
            }
            cursor.pop();
            self.advance(cursor);
        }
    }

    fn advance(&self, cursor: &mut Cursor) {
        let Some((whole, at)) = cursor.last_mut() else { return };
        *at = match whole.ty.shape {
            Shape::Record(id) if self.records[id].is_union => self.records[id].members.len() as u64,
            _ => *at + 1,
        };
    }

    /// An element, lane or member by its position. A scalar is its own only part.
    pub(super) fn part_of(&self, whole: &Operand, at: u64) -> Lowered<Option<Operand>> {
        let part = match &whole.ty.shape {
            Shape::Array(element, extent) => {
                let count = extent.as_ref().map_or(Some(i128::MAX), |extent| extent.as_int());
                let (Some(count), Some(stride)) = (count, self.bytes(element, &whole.loc)?.as_int()) else {
                    return invalid("an array of variable size cannot have an initialiser", &whole.loc);
                };
                (i128::from(at) < count).then(|| whole.part(at, stride as u64, (**element).clone()))
            }
            &Shape::Vector(lane, lanes) => {
                (at < lanes as u64).then(|| whole.part(at, lane.bytes(), lane.into()))
            }
            &Shape::Record(id) => self.records[id]
                .members
                .get(at as usize)
                .map(|member| whole.part(member.offset, 1, member.ty.clone())),
            _ => (at == 0).then(|| Ok(whole.clone())),
        };
        part.transpose()
    }
}

/// Whether `value` is a string literal, and `place` an array of characters.
fn is_text(place: &Operand, value: &Operand) -> bool {
    let Shape::Array(element, _) = &place.ty.shape else { return false };
    matches!(element.scalar(), Some(Ty::Int { bits: 8, .. }))
        && matches!(value.form, Form::Memory(Expr { kind: ExprKind::String(_), .. }))
}
