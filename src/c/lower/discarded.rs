//! The vector loads of a full expression in; a read of each end that the expression does not use, out.
//!
//! Lanes are loaded only when they are used, but the instruction reads them all, and may leave its array.

use super::Lower;
use super::bytes::{Source, cell_at, width};
use super::operand::{Form, Operand};
use crate::ir::{Expr, ExprKind, Stmt, StmtKind, Ty};

pub struct VectorLoad {
    address: Expr,
    size: usize,
    element: Option<Ty>,
}

impl Lower<'_> {
    /// Notes the result of an intrinsic that the user has called, if that loads a whole vector.
    pub(super) fn note_load(&mut self, intrinsic: &str, result: &Operand) {
        let words: Vec<_> = intrinsic.split('_').collect();
        if let ["", _, "load" | "loadu" | "lddqu", kind] = words[..]
            && !matches!(kind, "ss" | "sd" | "ps1" | "pd1" | "si16" | "si32" | "si64")
            && let Form::Bytes(bytes) = &result.form
            && let Source::Memory(address, element) = &*bytes[0].source
            // The cells of a local array may become registers, which it is a fault to read unset.
            && !matches!(address.root().kind, ExprKind::Address(_))
        {
            self.vectors.loads.push(VectorLoad {
                address: address.clone(),
                size: bytes.len(),
                element: *element,
            });
        }
    }

    /// For the loads from `first` on, which the statements from `start` on use.
    pub(super) fn read_discarded_ends(&mut self, first: usize, start: usize) {
        for load in self.vectors.loads.split_off(first) {
            let used = (start..self.out.len())
                .flat_map(|at| load.parts_read(&self.out[at]).into_iter().map(move |part| (at, part)));
            let (places, parts): (Vec<_>, Vec<_>) = used.unzip();
            let (Some(&at), Some(ty)) = (places.first(), parts.iter().find_map(|part| part.2)) else {
                continue;
            };
            let rest = self.out.split_off(at);
            for offset in [0, load.size - width(ty)] {
                if !parts.iter().any(|&(from, to, _)| from <= offset && offset + width(ty) <= to) {
                    let loc = &load.address.loc;
                    let lane = Expr::load(cell_at(&load.address, offset, width(ty)), ty);
                    let unused = self.temporary(ty, loc);
                    self.emit(StmtKind::Assign(unused, lane), loc);
                }
            }
            self.out.extend(rest);
        }
    }
}

impl VectorLoad {
    /// Where each part that a statement reads starts and ends, and its type.
    fn parts_read(&self, stmt: &Stmt) -> Vec<(usize, usize, Option<Ty>)> {
        let mut parts = Vec::new();
        stmt.walk_exprs(&mut |e| {
            if let ExprKind::Load(cell) = &e.kind {
                parts.extend(self.offset(cell).map(|at| (at, at + width(e.ty), Some(e.ty))));
            }
        });
        if let StmtKind::Copy { from, bytes, .. } = &stmt.kind
            && let (Some(at), Some(bytes)) = (self.offset(from), bytes.as_int())
        {
            parts.push((at, at + bytes as usize, self.element));
        }
        parts.retain(|&(_, end, _)| end <= self.size);
        parts
    }

    fn offset(&self, cell: &Expr) -> Option<usize> {
        match &cell.kind {
            _ if *cell == self.address => Some(0),
            ExprKind::Index { base, index, stride } => {
                Some(self.offset(base)? + usize::try_from(index.as_int()? * stride.as_int()?).ok()?)
            }
            _ => None,
        }
    }
}
