//! A construct that maps part of an array in; the same, faulting at any access outside that part, out.
//!
//! The device has only the section. So a table of zeros is made with a cell for each of its elements, and each access
//! adds its own cell of the table to its address. That changes no address, and leaves the table where it should not be.

use crate::ir::edit::{self, declare};
use crate::ir::{
    BinaryOp, Block, Expr, ExprKind, Home, Program, Stmt, StmtKind, Ty, Type, Var, VarId, walk_mut,
};

const CELL: Ty = Ty::Int { bits: 8, signed: true };

/// The accesses that must stay in one section.
pub struct Confined {
    /// The pointers that they start from.
    pub roots: Vec<Expr>,
    /// The bytes of an element.
    pub unit: u64,
}

impl Confined {
    /// `part` is the section of `var`. What must run before the construct goes into `before`.
    pub fn emit(
        &self,
        program: &mut Program,
        var: VarId,
        (start, bytes): &(Expr, Expr),
        before: &mut Block,
        body: &mut Block,
    ) {
        let loc = &start.loc;
        let in_units = |bytes: Expr| {
            let unit = Expr::long(self.unit as i64, &bytes.loc);
            Expr::binary(BinaryOp::Div, bytes, unit)
        };
        let start = edit::keep(program, start.clone(), before);
        let bytes = Expr::binary(BinaryOp::Max, bytes.clone(), Expr::long(0, loc));
        // A section must lie in its array. How far a bare pointer reaches is only a guess.
        if program.var(var).declared.bytes(loc).is_some() {
            before.push(Stmt::new(StmtKind::copy(start.clone(), start.clone(), bytes.clone()), loc));
        }
        let cells = edit::keep(program, in_units(bytes), before);
        let table = program.temporary("section", Ty::Pointer, loc);
        *program.var_mut(table) = Var {
            name: format!("mapped_part_of_{}", program.var(var).name),
            declared: Type::Array(Type::Scalar(CELL).into(), Some(cells.clone())),
            home: Home::Memory,
            temporary: false,
            ..program.var(table).clone()
        };
        let (to, byte) = (program.mention(table, loc), Expr::int(0, Ty::INT, loc));
        before.extend([declare(program, table), Stmt::new(StmtKind::Fill { to, byte, bytes: cells }, loc)]);
        let confine = |address: &mut Expr| {
            if self.roots.contains(address.root()) {
                let (loc, number) = (address.loc.clone(), |pointer: &Expr| pointer.clone().convert(Ty::LONG));
                let element = in_units(Expr::binary(BinaryOp::Sub, number(address), number(&start)));
                let cell = Expr::index(program.mention(table, &loc), element, Expr::long(1, &loc));
                *address = Expr::index(address.clone(), Expr::load(cell, CELL), Expr::long(1, &loc));
            }
        };
        edit::rewrite(body, &mut |expr| {
            if let ExprKind::Load(address) = &mut expr.kind {
                confine(address);
            }
        });
        walk_mut(body, &mut |stmt| {
            if let StmtKind::Store { address, .. } = &mut stmt.kind {
                confine(address);
            }
        });
    }
}
