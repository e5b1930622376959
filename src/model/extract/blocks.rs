//! Blocks of cells: their shapes, and accesses to all of them.
//!
//! A read of many cells is one access with free dimensions: a function from those to values. A write of
//! many cells is a nest of invented loops.

use super::affine::{Form, Sum, Term};
use super::complaint::not_affine;
use super::draft::Place;
use super::executor::Executor;
use crate::ir::{Expr, Loc, Ty};
use crate::model::scop::Dimension;
use crate::poly::{Dim, PwAff, Set};
use crate::verdict::Result;

/// One dimension of a block: how many steps, if that is known, and of what length.
#[derive(Clone)]
pub struct Span {
    pub count: Option<Form>,
    bytes: i64,
    factors: Vec<PwAff>,
}

impl Span {
    /// All of a dimension, where there are `depth` iterators.
    pub fn whole(dimension: &Dimension, depth: usize) -> Span {
        let count = dimension.extent.as_ref().map(|extent| Form::Plain(extent.add_dims(Dim::In, depth)));
        Span { count, bytes: dimension.bytes, factors: dimension.factors.clone() }
    }

    pub fn new(count: Form, bytes: i64) -> Span {
        Span { count: Some(count), bytes, factors: Vec::new() }
    }
}

impl Executor<'_> {
    /// The first cell of a block of numbers.
    pub fn block_at(&mut self, address: &Expr) -> Result<Place> {
        let place = self.place(address, Ty::Void, &self.state.domain.clone())?;
        self.of_numbers(place)
    }

    pub fn of_numbers(&self, mut place: Place) -> Result<Place> {
        let object = &self.objects[place.base.object];
        if object.record_bytes.is_some() || object.parts[0].by_rows != place.base.row.is_some() {
            return Err(not_affine(&place.loc, "a block of structs or pointers is not affine"));
        }
        place.ty = object.parts[0].element;
        Ok(place)
    }

    /// The shape of a block of `bytes`; with none, of the array or row that `start` is the beginning of.
    pub fn spans(&mut self, start: &Place, bytes: Option<&Expr>) -> Result<Vec<Span>> {
        let (space, depth) = (start.on.space(), start.on.dim(Dim::Set)?);
        let array = self.objects[start.base.object].parts[0].clone();
        let dimensions = &array.dimensions[usize::from(array.by_rows)..];
        let lifted = |function: &PwAff| Form::Plain(function.add_dims(Dim::In, depth));
        let whole = |dimension: &Dimension| Span::whole(dimension, depth);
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
