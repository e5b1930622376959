//! Accesses to many cells at once: `memcpy`, `memset`, and arrays passed to functions with no body.
//!
//! A read of many cells is one access with free dimensions: a function from those to values. A write of
//! many cells is a nest of invented loops.

use super::affine::{Form, Sum, Term};
use super::complaint::not_affine;
use super::draft::{Operands, Place};
use super::executor::Executor;
use crate::ir::{Expr, ExprKind, Literal, Loc, Ty};
use crate::model::scop::Dimension;
use crate::poly::{Dim, PwAff, Set};
use crate::verdict::Result;

/// One dimension of a block: how many steps, if that is known, and of what length.
pub struct Span {
    count: Option<Form>,
    bytes: i64,
    factors: Vec<PwAff>,
}

impl Executor<'_> {
    pub fn copy(&mut self, to: &Expr, from: &Expr, bytes: &Expr, loc: &Loc) -> Result<()> {
        let (target, source) = (self.block_at(to)?, self.block_at(from)?);
        if target.base.object == source.base.object && !self.apart(&target, &source, bytes)? {
            return Err(not_affine(loc, "a copy that may overlap its source is not affine"));
        }
        let spans = self.spans(&target, Some(bytes))?;
        self.for_each(&spans, loc, |this| {
            let mut operands = Operands::default();
            let value = operands.read(Place { ty: target.ty, ..spread(&source, &spans)? });
            this.draft(spread(&target, &spans)?, operands, value, loc);
            Ok(())
        })
    }

    pub fn fill(&mut self, to: &Expr, byte: &Expr, bytes: &Expr, loc: &Loc) -> Result<()> {
        let target = self.block_at(to)?;
        let value = match (byte.as_int().map(|byte| byte as u8), target.ty) {
            (Some(0), Ty::Float(_)) => Expr::new(ExprKind::Float(Literal::new("0.0", 0.0)), target.ty, loc),
            (Some(byte), Ty::Int { .. }) => Expr::int(i128::from_le_bytes([byte; 16]), target.ty, loc),
            _ => return Err(not_affine(loc, "this fills numbers with bytes that are not zero")),
        };
        let spans = self.spans(&target, Some(bytes))?;
        self.for_each(&spans, loc, |this| {
            this.draft(spread(&target, &spans)?, Operands::default(), value, loc);
            Ok(())
        })
    }

    /// The first cell of a block of numbers.
    pub fn block_at(&mut self, address: &Expr) -> Result<Place> {
        let place = self.place(address, Ty::Void, &self.state.domain.clone())?;
        self.of_numbers(place)
    }

    pub fn of_numbers(&self, mut place: Place) -> Result<Place> {
        let object = &self.objects[place.base.object];
        if object.is_record || object.parts[0].by_rows != place.base.row.is_some() {
            return Err(not_affine(&place.loc, "a block of structs or pointers is not affine"));
        }
        place.ty = object.parts[0].element;
        Ok(place)
    }

    /// Whether two blocks of one object plainly do not overlap.
    fn apart(&mut self, a: &Place, b: &Place, bytes: &Expr) -> Result<bool> {
        let distance = a.offset.sub(&b.offset)?.affine(&a.on.space())?;
        let (Some(distance), None) = (distance, &a.base.row) else { return Ok(false) };
        let bytes = self.form(bytes, &a.on)?;
        let close = distance.sub(&bytes).negative().intersect(&distance.times(-1).sub(&bytes).negative());
        a.on.is_disjoint(&close)
    }

    /// The shape of a block of `bytes`; with none, of the array or row that `start` is the beginning of.
    pub fn spans(&mut self, start: &Place, bytes: Option<&Expr>) -> Result<Vec<Span>> {
        let (space, depth) = (start.on.space(), start.on.dim(Dim::Set)?);
        let array = self.objects[start.base.object].parts[0].clone();
        let dimensions = &array.dimensions[usize::from(array.by_rows)..];
        let lifted = |function: &PwAff| Form::Plain(function.add_dims(Dim::In, depth));
        let whole = |dimension: &Dimension| Span {
            count: dimension.extent.as_ref().map(lifted),
            bytes: dimension.bytes,
            factors: dimension.factors.clone(),
        };
        let unclear = || not_affine(&start.loc, "the extent of this block is not affine, or not declared");
        let Some(bytes) = bytes else {
            return Ok(unsubscripted(start, dimensions)?.ok_or_else(unclear)?.iter().map(whole).collect());
        };
        let Sum(terms) = self.sum(bytes, &start.on)?;
        let ([term], element) = (&terms[..], start.ty.bytes() as i64) else { return Err(unclear()) };
        if dimensions.is_empty() {
            return (term.index.as_constant()? == Some(element)).then(Vec::new).ok_or_else(unclear);
        }
        // Whole rows of a constant length are taken apart only if the block begins at a row.
        let within_row = start.offset.0.iter().any(|term| term.scale == element && term.factors.is_empty());
        for (at, dimension) in dimensions.iter().enumerate() {
            let Some(count) = term.over(dimension.bytes, &dimension.factors, &space)? else { continue };
            if !within_row || at + 1 == dimensions.len() || !dimension.factors.is_empty() {
                let one_row = at + 1 < dimensions.len() && count.as_constant()? == Some(1);
                let outermost = (!one_row).then(|| Span { count: Some(count), ..whole(dimension) });
                return Ok(outermost.into_iter().chain(dimensions[at + 1..].iter().map(whole)).collect());
            }
        }
        let count = term.over(element, &term.factors, &space)?.ok_or_else(unclear)?;
        let counts = [count].into_iter().chain(term.factors.iter().map(lifted));
        let span =
            |(at, count)| Span { count: Some(count), bytes: element, factors: term.factors[at..].to_vec() };
        Ok(counts.enumerate().map(span).collect())
    }

    /// Runs `body` in an invented loop for each span.
    pub fn for_each(
        &mut self,
        spans: &[Span],
        loc: &Loc,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let domain = within(&self.state.domain, spans)?;
        let before: Vec<_> = spans.iter().map(|_| self.invent_loop(loc)).collect();
        self.state.domain = domain;
        body(self)?;
        before.into_iter().rev().for_each(|state| self.leave_loop(state));
        Ok(())
    }
}

/// All the cells of the block that begins at `start`.
pub fn spread(start: &Place, spans: &[Span]) -> Result<Place> {
    let (depth, on) = (start.on.dim(Dim::Set)?, within(&start.on, spans)?);
    let (mut base, mut offset) = (start.base.clone(), start.offset.lifted(depth + spans.len())?);
    base.row = base.row.map(|row| row.deeper(spans.len()));
    for (at, span) in spans.iter().enumerate() {
        offset.push(Term {
            scale: span.bytes,
            factors: span.factors.clone(),
            index: Form::iterator(&on, depth + at),
        })?;
    }
    base.flat |= !spans.is_empty();
    Ok(Place { base, offset, on, ..start.clone() })
}

/// The dimensions that are left, if `start` is the beginning of the array or of a row.
fn unsubscripted<'a>(start: &Place, dimensions: &'a [Dimension]) -> Result<Option<&'a [Dimension]>> {
    let (constant, subscripts) = (&start.offset.0[0], &start.offset.0[1..]);
    let by_whole_rows =
        subscripts.iter().zip(dimensions).all(|(term, dimension)| term.scale == dimension.bytes);
    let plain = by_whole_rows && !start.base.flat && constant.index.as_constant()? == Some(0);
    Ok(dimensions.get(subscripts.len()..).filter(|rest| plain && (subscripts.is_empty() || !rest.is_empty())))
}

/// `on` with a further dimension for each span.
fn within(on: &Set, spans: &[Span]) -> Result<Set> {
    let (depth, mut cells) = (on.dim(Dim::Set)?, on.add_dims(Dim::Set, spans.len()));
    for (at, span) in spans.iter().enumerate() {
        let step = Form::iterator(&cells, depth + at);
        cells = cells.intersect(&step.non_negative());
        if let Some(count) = &span.count {
            cells = cells.intersect(&step.sub(&count.deeper(spans.len())).negative());
        }
    }
    Ok(cells)
}
