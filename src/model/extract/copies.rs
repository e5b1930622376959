//! `memcpy`, `memset` and the assignment of structs, as assignments to each cell.

use super::affine::{Form, Sum};
use super::blocks::{Span, spread};
use super::complaint::not_affine;
use super::draft::{Operands, Place, Risk, Struct};
use super::executor::Executor;
use crate::ir::{Expr, ExprKind, Literal, Loc, Ty};
use crate::poly::Dim;
use crate::verdict::Result;

/// A block of numbers: its first cell, and its shape.
type Block = (Place, Vec<Span>);

/// One struct, or a row of them.
struct Structs {
    start: Place,
    each: Struct,
    row: Option<Span>,
}

impl Executor<'_> {
    pub fn copy(&mut self, to: &Expr, from: &Expr, bytes: &Expr, loc: &Loc) -> Result<()> {
        let (blocks, sources, is_one_struct) = match (self.structs(to, bytes)?, self.structs(from, bytes)?) {
            (None, None) => {
                let (target, source) = (self.block_at(to)?, self.block_at(from)?);
                let spans = self.spans(&target, Some(bytes))?;
                (vec![(target, spans)], vec![source], false)
            }
            (Some(target), Some(source)) if target.each.record == source.each.record => {
                let sources = self.fields(&source)?.into_iter().map(|(start, _)| start).collect();
                (self.fields(&target)?, sources, target.row.is_none())
            }
            _ => return Err(not_affine(loc, "a copy between a struct and another type is not affine")),
        };
        for ((target, spans), source) in blocks.iter().zip(&sources) {
            // Two structs of one type are the same or apart.
            if target.base.object == source.base.object
                && !is_one_struct
                && !self.apart(target, source, bytes)?
            {
                return Err(not_affine(loc, "a copy that may overlap its source is not affine"));
            }
            self.require_lengths(spans, loc)?;
            self.for_each(spans, loc, |this| {
                let mut operands = Operands::default();
                let value = operands.read(Place { ty: target.ty, ..spread(source, spans)? });
                this.draft(spread(target, spans)?, operands, value, loc);
                Ok(())
            })?;
        }
        Ok(())
    }

    pub fn fill(&mut self, to: &Expr, byte: &Expr, bytes: &Expr, loc: &Loc) -> Result<()> {
        let blocks = if let Some(structs) = self.structs(to, bytes)? {
            self.fields(&structs)?
        } else {
            let start = self.block_at(to)?;
            let spans = self.spans(&start, Some(bytes))?;
            vec![(start, spans)]
        };
        for (target, spans) in &blocks {
            let value = match (byte.as_int().map(|byte| byte as u8), target.ty) {
                (Some(0), Ty::Float(_)) => {
                    Expr::new(ExprKind::Float(Literal::new("0.0", 0.0)), target.ty, loc)
                }
                (Some(0), Ty::Bool) => Expr::int(0, target.ty, loc),
                (Some(byte), Ty::Int { .. }) => Expr::int(i128::from_le_bytes([byte; 16]), target.ty, loc),
                _ => return Err(not_affine(loc, "this fills numbers with bytes that are not zero")),
            };
            self.require_lengths(spans, loc)?;
            self.for_each(spans, loc, |this| {
                this.draft(spread(target, spans)?, Operands::default(), value, loc);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// A loop does nothing for a negative count, but the C library takes one as huge.
    fn require_lengths(&mut self, spans: &[Span], loc: &Loc) -> Result<()> {
        let counts: Vec<&Form> = spans.iter().filter_map(|span| span.count.as_ref()).collect();
        for (at, count) in counts.iter().enumerate() {
            let risk =
                Risk::new(self.state.domain.intersect(&count.negative()), "this length can be negative", loc);
            let mut fails = self.state.guards.is_empty();
            for other in counts[..at].iter().chain(&counts[at + 1..]) {
                fails &= risk.instances.is_disjoint(&other.plus(-1).negative())?;
            }
            if risk.is_real()? {
                self.risks.push(Risk { fails, ..risk });
            }
        }
        Ok(())
    }

    /// The structs that the `bytes` at an address are; `None` if its object holds no struct.
    fn structs(&mut self, address: &Expr, bytes: &Expr) -> Result<Option<Structs>> {
        let start = self.place(address, Ty::Void, &self.state.domain.clone())?;
        if self.objects[start.base.object].record_bytes.is_none() {
            return Ok(None);
        }
        let (Sum(bytes), offset) = (self.sum(bytes, &start.on)?, start.offset.0[0].index.as_constant()?);
        for each in
            self.objects[start.base.object].structs.iter().filter(|each| offset == Some(each.offset as i64))
        {
            let size = each.record.bytes as i64;
            let is_aligned = size > 0 && start.offset.0[1..].iter().all(|term| term.scale >= size);
            let ([bytes], true) = (&bytes[..], is_aligned) else { continue };
            let Some(count) = bytes.over(size, &[], &start.on.space())? else { continue };
            let is_one = count.as_constant()? == Some(1);
            let strides = &self.objects[start.base.object].parts[0].dimensions;
            let is_element = each.offset == 0
                && each.depth == 1
                && strides.first().is_some_and(|row| row.bytes == size && row.factors.is_empty());
            if is_one || is_element {
                return Ok(Some(Structs {
                    start,
                    each: each.clone(),
                    row: (!is_one).then(|| Span::new(count, size)),
                }));
            }
        }
        Err(not_affine(
            &address.loc,
            "this block is not made of whole structs of numbers, so it is not affine",
        ))
    }

    /// A block for each field.
    fn fields(&self, Structs { start, each, row }: &Structs) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        for part in &self.objects[start.base.object].parts {
            if let Some(within) =
                part.offset.checked_sub(each.offset).filter(|&within| within < each.record.bytes)
            {
                let offset = start.offset.add(&Form::constant(&start.on.space(), within.into()).into())?;
                let inner =
                    part.dimensions[each.depth..].iter().map(|inner| Span::whole(inner, self.path.len()));
                blocks.push((
                    Place { offset, ty: part.element, ..start.clone() },
                    row.iter().cloned().chain(inner).collect(),
                ));
            }
        }
        Ok(blocks)
    }

    /// Whether two blocks of one object plainly do not overlap in part.
    fn apart(&mut self, a: &Place, b: &Place, bytes: &Expr) -> Result<bool> {
        if a.base.row.is_some() {
            return Ok(false);
        }
        let distance = a.offset.sub(&b.offset)?;
        let Some(distance) = distance.affine(&a.on.space())? else {
            return self.rows_apart(a, distance, bytes);
        };
        let bytes = self.form(bytes, &a.on)?;
        let close = distance.sub(&bytes).negative().intersect(&distance.times(-1).sub(&bytes).negative());
        a.on.is_disjoint(&close)
    }

    /// Whether the distance is a number of whole rows, and the block is no longer than one.
    fn rows_apart(&mut self, a: &Place, Sum(terms): Sum, bytes: &Expr) -> Result<bool> {
        let mut rows = Vec::new();
        for term in terms {
            rows.extend((term.index.as_constant()? != Some(0)).then_some(term));
        }
        let (space, Sum(length)) = (a.on.space(), self.sum(bytes, &a.on)?);
        let ([row], [length]) = (&rows[..], &length[..]) else { return Ok(false) };
        let spare = match (length.over(row.scale, &row.factors, &space)?, &row.factors[..]) {
            (Some(count), _) => return Ok(count.as_constant()? == Some(1)),
            (None, [width]) if length.factors.is_empty() => Form::Plain(width.clone())
                .deeper(a.on.dim(Dim::Set)?)
                .times(row.scale.into())
                .sub(&length.index.times(length.scale.into())),
            _ => return Ok(false),
        };
        a.on.is_disjoint(&spare.negative())
    }
}
