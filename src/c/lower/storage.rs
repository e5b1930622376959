//! Vectors in memory: bytes to stores, and a place to bytes.
//!
//! A vector is stored as the numbers that it was made of, and what was never read is copied. How each variable was
//! last stored is remembered, so that it is loaded in the same pieces. That is only a guess, and a safe one: any way
//! to load memory gives the same bytes. Its constants and masks are remembered too, but are used only where no
//! other store can have come between.

use std::collections::HashMap;

use super::Lower;
use super::bytes::{
    Byte, Source, as_constant, as_mask, bytes_of, cell_at, integer, leading_number, mask, run_length, width,
};
use super::ctype::{CType, Shape};
use super::discarded::VectorLoad;
use crate::ir::{Callee, Expr, ExprKind, Loc, StmtKind, Storage, Ty, Type, UnaryOp, VarId};

/// No instruction needs more alignment than this, or any alignment for fewer bytes than that.
const ALIGNED_BYTES: std::ops::RangeInclusive<u64> = 16..=64;

#[derive(Default)]
pub struct Vectors {
    /// For each variable that holds vectors or points to them, the last store in the text.
    stores: HashMap<VarId, Stored>,
    /// How many reads have relied on where they stand.
    pub placed_reads: usize,
    /// Whether an intrinsic has made an integer of conditions, and the bits of the registers that hold one.
    pub has_flags: bool,
    pub flags: HashMap<VarId, Vec<Expr>>,
    /// Those of the full expressions that are being lowered.
    pub loads: Vec<VectorLoad>,
}

#[derive(Clone, Default)]
struct Stored {
    parts: Vec<Part>,
    /// A register that is declared just after the store, so that it can be found.
    mark: Option<VarId>,
}

/// What one statement stores: all of a source.
#[derive(Clone)]
struct Part {
    source: Source,
    size: usize,
    /// `None` for memory that is copied.
    ty: Option<Ty>,
}

impl Vectors {
    pub fn declare(&mut self, var: VarId, mut ty: &CType) {
        while let Some(target) = ty.target() {
            ty = target;
        }
        if let Shape::Vector(..) = ty.shape {
            self.stores.insert(var, Stored::default());
        }
    }
}

impl Lower<'_> {
    /// The bytes at `address`, of a vector with lanes of type `lane`.
    pub(super) fn load_bytes(&mut self, address: &Expr, lane: Ty, size: usize) -> Vec<Byte> {
        if let Some(table) = self.constant_table(address, size) {
            return table;
        }
        let stored = root(address).and_then(|var| self.vectors.stores.get(&var));
        let stored = stored.filter(|it| it.parts.iter().map(|part| part.size).sum::<usize>() == size);
        let stored = stored.cloned().unwrap_or_default();
        let copied = stored.parts.iter().find_map(|part| match part.source {
            Source::Memory(_, element) => element,
            _ => None,
        });
        let element = copied.or(typed(lane)).or_else(|| self.element_at(address));
        let mut bytes = Source::Memory(address.clone(), element).bytes(size);
        let (is_current, mut offset) = (self.is_current(address, stored.mark), 0);
        for Part { source, size, ty } in stored.parts {
            let cell = ty.map(|ty| Expr::load(cell_at(address, offset, size), ty));
            let known = match source {
                Source::Constant(..) | Source::Mask(_) if is_current => Some(source),
                Source::Constant(..) | Source::Memory(..) => None,
                Source::Value(_, guard) => cell.map(|cell| Source::Value(cell, guard.filter(|_| is_current))),
                Source::Mask(_) => cell.map(Source::of),
            };
            if let Some(known) = known {
                bytes.splice(offset..offset + size, known.bytes(size));
            }
            offset += size;
        }
        bytes
    }

    /// If the bytes `may_overlap` their place, all are computed before any is stored.
    pub(super) fn store_bytes(&mut self, to: &Expr, lane: Ty, bytes: &[Byte], may_overlap: bool, loc: &Loc) {
        let mut parts = self.parts(bytes, lane, self.element_at(to), loc);
        let offsets = parts.iter().scan(0, |end, part| Some(std::mem::replace(end, *end + part.size)));
        let cells: Vec<Expr> = offsets.zip(&parts).map(|(at, part)| cell_at(to, at, part.size)).collect();
        let reads_another = |(part, own): (&Part, &Expr)| {
            let is_another = |from: &Expr| from != own && !apart(from, own);
            matches!(&part.source, Source::Memory(from, _) if is_another(from))
                || part.source.expr().any(&|e| matches!(&e.kind, ExprKind::Load(from) if is_another(from)))
        };
        let tracked = self.tracked(to);
        if may_overlap && parts.iter().zip(&cells).skip(1).any(reads_another) {
            parts = parts.into_iter().map(|part| self.kept_part(part, loc)).collect();
        } else if tracked.is_some() {
            parts.iter_mut().for_each(|part| self.keep_condition(&mut part.source));
        }
        for (part, cell) in parts.iter().zip(cells) {
            self.emit(part.stored_at(cell), loc);
        }
        let is_known = |part: &Part| !matches!(part.source, Source::Value(_, None) | Source::Memory(..));
        let needs_mark = tracked.is_some_and(|is_fixed| !is_fixed) && parts.iter().any(is_known);
        let mark = needs_mark.then(|| self.temporary(Ty::INT, loc));
        if let Some(stored) = root(to).and_then(|var| self.vectors.stores.get_mut(&var)) {
            *stored = Stored { parts, mark };
        }
    }

    /// The same bytes, safe from later statements.
    pub(super) fn keep_bytes(&mut self, bytes: &[Byte], lane: Ty, loc: &Loc) -> Vec<Byte> {
        let parts = self.parts(bytes, lane, None, loc);
        let kept = parts.into_iter().map(|part| self.kept_part(part, loc));
        kept.flat_map(|part| part.source.bytes(part.size)).collect()
    }

    /// Takes the vector at `result` to be stored as `callee` last stored what it returns.
    pub(super) fn note_result(&mut self, callee: &Callee, result: &[Expr]) {
        if let (Callee::Function(id), [result]) = (callee, result)
            && let Some(stored) =
                self.program.function(*id).params.first().and_then(|it| self.vectors.stores.get(it))
            && let Some(var) = root(result).filter(|var| self.vectors.stores.contains_key(var))
        {
            self.vectors.stores.insert(var, stored.clone());
        }
    }

    /// Says that `address` must suit an access to a whole vector, unless its type is declared not to need that.
    pub(super) fn require_alignment(&mut self, address: &Expr, ty: &CType) {
        let Shape::Vector(lane, count) = ty.shape else { return };
        let bytes = (lane.bytes() * count as u64).min(*ALIGNED_BYTES.end());
        let is_result = address.as_var().is_some_and(|var| self.frame.result_address == Some(var));
        if ALIGNED_BYTES.contains(&bytes)
            && ty.alignment(&self.records) >= bytes
            && !is_result
            && !self.program.is_aligned(address, bytes)
        {
            self.emit(StmtKind::Aligned { address: address.clone(), bytes }, &address.loc);
        }
    }

    /// The scalars that `address` is declared to point among, unless it is declared to point to vectors.
    pub(super) fn element_at(&self, address: &Expr) -> Option<Ty> {
        let var = root(address).filter(|var| !self.vectors.stores.contains_key(var))?;
        let declared = match &self.program.var(var).declared {
            Type::Pointer(target) => target,
            declared => declared,
        };
        declared.dimensions().1.scalar().filter(|ty| matches!(ty, Ty::Int { .. } | Ty::Float(_)))
    }

    /// Cuts bytes into what single statements can store, in an array of `element`s if that is known.
    fn parts(&mut self, mut bytes: &[Byte], lane: Ty, element: Option<Ty>, loc: &Loc) -> Vec<Part> {
        let mut parts = Vec::new();
        while let [Byte { source, at }, ..] = bytes {
            let ty = stored_type(bytes, lane, element);
            let (these, rest) = bytes.split_at(ty.map_or_else(|| run_length(bytes), width));
            let is_whole = leading_number(these).is_some_and(|value| width(value.ty) == these.len());
            let source = match (&**source, ty) {
                (Source::Value(_, guard), Some(ty)) if is_whole => {
                    Source::Value(self.number(these, ty, loc), guard.clone())
                }
                (_, Some(ty)) => Source::of(self.number(these, ty, loc)),
                (Source::Memory(from, element), None) => Source::Memory(cell_at(from, *at, 1), *element),
                (_, None) => unreachable!("only memory is stored with no type"),
            };
            parts.push(Part { source, size: these.len(), ty });
            bytes = rest;
        }
        parts
    }

    fn kept_part(&mut self, mut part: Part, loc: &Loc) -> Part {
        self.keep_condition(&mut part.source);
        match &mut part.source {
            Source::Value(value, _) => *value = self.keep(value.clone()),
            Source::Memory(from, _) => {
                let room = Shape::Vector(Ty::LONG, part.size.div_ceil(8).next_power_of_two());
                let to = self.scratch(&room.into(), true, loc).exprs()[0].clone();
                let from = std::mem::replace(from, to.clone());
                self.emit(StmtKind::copy(to, from, Expr::long(part.size as i64, loc)), loc);
            }
            Source::Constant(..) | Source::Mask(_) => {}
        }
        part
    }

    /// A condition that is kept already stays as it is, so that it can be recognised.
    fn keep_condition(&mut self, source: &mut Source) {
        let (Source::Mask(condition) | Source::Value(_, Some(condition))) = source else { return };
        let tested = match &condition.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => operand,
            _ => &*condition,
        };
        if !tested.as_var().is_some_and(|var| self.program.var(var).temporary) {
            *condition = self.keep(condition.clone());
        }
    }

    /// If `address` is a variable that is only ever stored to as a whole and by name: whether that happens once.
    fn tracked(&self, address: &Expr) -> Option<bool> {
        let ExprKind::Address(var) = address.kind else { return None };
        let &name = self.linker.offsets.get(&var)?;
        let is_plain = self.program.var(var).storage == Storage::Automatic
            && matches!(&self.program.var(var).declared, Type::Array(lane, _) if lane.scalar().is_some())
            && self.vectors.stores.contains_key(&var)
            && !self.facts.addressed.contains(&name)
            && !self.facts.exposed.contains(&name);
        is_plain.then(|| !self.facts.changes_after(name, 0))
    }

    /// Whether the last store to `address` in the text is surely the last to have run.
    fn is_current(&mut self, address: &Expr, mark: Option<VarId>) -> bool {
        use StmtKind::*;
        match (self.tracked(address), mark) {
            (Some(false), Some(mark)) => {
                self.vectors.placed_reads += 1;
                let straight = self.out.iter().rev().map(|stmt| &stmt.kind).take_while(|kind| {
                    matches!(kind, Declare(..) | Assign(..) | Store { .. } | Copy { .. } | Aligned { .. })
                });
                straight.into_iter().any(|kind| matches!(kind, Declare(var, _) if *var == mark))
            }
            (is_fixed, _) => is_fixed == Some(true),
        }
    }

    /// The bytes at a fixed place in a `static const` table, if its initialiser gives them all.
    fn constant_table(&self, address: &Expr, size: usize) -> Option<Vec<Byte>> {
        let (table, start) = address.place().filter(|(var, _)| self.linker.unit.constants.contains(var))?;
        let mut bytes = vec![None; size];
        for stmt in &self.linker.initializers {
            if let StmtKind::Store { address, value } = &stmt.kind
                && let Some((_, offset)) = address.place().filter(|(var, _)| *var == table)
            {
                for (at, byte) in (offset - start..).zip(bytes_of(value.clone())) {
                    if let Some(slot) = usize::try_from(at).ok().and_then(|at| bytes.get_mut(at)) {
                        *slot = matches!(*byte.source, Source::Constant(..)).then_some(byte);
                    }
                }
            }
        }
        bytes.into_iter().collect()
    }
}

impl Part {
    fn stored_at(&self, address: Expr) -> StmtKind {
        let value = self.source.expr().clone();
        match (&self.source, self.ty) {
            (_, None) => {
                let bytes = Expr::long(self.size as i64, &value.loc);
                StmtKind::copy(address, value, bytes)
            }
            (Source::Mask(_), Some(ty)) => StmtKind::Store { address, value: mask(value, ty) },
            _ => StmtKind::Store { address, value },
        }
    }
}

/// The type of a vector's lanes, unless it is that of `__m128i`, which says nothing.
fn typed(lane: Ty) -> Option<Ty> {
    Some(lane).filter(|&lane| lane != Ty::LONG)
}

/// The type as which to store the first bytes; `None` to copy them.
fn stored_type(bytes: &[Byte], lane: Ty, element: Option<Ty>) -> Option<Ty> {
    let run = run_length(bytes);
    let within_run = |ty: &Ty| width(*ty) <= run;
    // An array of integers gets its own, however they were put together. One of bytes may hold anything.
    let integers = element.filter(|ty| ty.is_integer() && (2..=bytes.len()).contains(&width(*ty)));
    let as_lane =
        |ty: Ty| if ty.is_integer() && lane.is_integer() && ty.bytes() == lane.bytes() { lane } else { ty };
    let (own, bits) = (leading_number(bytes).map(|value| value.ty), integer(run.min(8), true));
    Some(match *bytes[0].source {
        Source::Memory(_, held) => {
            let lanes = typed(lane)
                .filter(|lane| within_run(lane) && held.is_none_or(|held| held.bytes() == lane.bytes()));
            lanes.map(|lane| as_lane(held.unwrap_or(lane))).or(integers.filter(|ty| !within_run(ty)))?
        }
        Source::Value(..) => {
            own.filter(|ty| ty.is_floating()).or(integers).unwrap_or(as_lane(own.unwrap_or(bits)))
        }
        Source::Mask(_) => {
            let elements =
                element.filter(|&ty| ty.is_integer() && bytes.get(..width(ty)).and_then(as_mask).is_some());
            integers.or(elements).unwrap_or(as_lane(bits))
        }
        Source::Constant(..) => {
            let floating = own.filter(|ty| ty.is_floating());
            let ty = [floating, element, typed(lane), own].into_iter().flatten().find(within_run);
            let ty = ty.or(integers).unwrap_or(bits);
            // A NaN would lose its bits.
            let is_nan = as_constant(&bytes[..width(ty)]).is_some_and(|bits| match ty {
                Ty::FLOAT => f32::from_bits(bits as u32).is_nan(),
                Ty::DOUBLE => f64::from_bits(bits as u64).is_nan(),
                _ => false,
            });
            if is_nan { integer(width(ty), true) } else { ty }
        }
    })
}

/// The variable that an address is in, or is computed from.
fn root(address: &Expr) -> Option<VarId> {
    match address.root().kind {
        ExprKind::Address(var) | ExprKind::Var(var) => Some(var),
        _ => None,
    }
}

/// Whether two addresses are surely in different variables.
fn apart(a: &Expr, b: &Expr) -> bool {
    matches!((&a.root().kind, &b.root().kind), (ExprKind::Address(a), ExprKind::Address(b)) if a != b)
}
