//! A `reduction` clause in; a private copy that starts as the identity, and its combination with the original, out.

use super::expander::{Expander, not_modelled};
use super::part::Part;
use super::sharing::Copies;
use crate::ir::edit::declare;
use crate::ir::{
    Atomic, BinaryOp, Block, Clause, CompareOp, Construct, Expr, Home, Loc, Loop, Reduce, Section, Stmt,
    StmtKind, Ty, Type, Var, VarId,
};
use crate::verdict::Result;

/// The first cell of a reduced section and of its copy, and how many there are.
struct Cells {
    original: Expr,
    own: Expr,
    count: Expr,
}

impl Expander {
    /// Gives `body` a copy of the item, and `copies` what starts and combines that.
    pub fn reduce(
        &mut self,
        part: Part,
        op: &Reduce,
        item: &Section,
        body: &mut Block,
        copies: &mut Copies,
    ) -> Result<()> {
        let (var, loc) = (item.var, part.loc);
        let Some(ty) = element(&self.program.var(var).declared, item.part.is_some()) else {
            return Err(not_modelled(
                format!("a reduction of `{}`, which holds no plain numbers,", self.program.var(var).name),
                loc,
            ));
        };
        let (copy, cells) = if item.part.is_none() && self.scalar(var).is_some() {
            let copy = self.copy_of(var, body);
            copies.start.push(declare(&self.program, copy));
            (copy, None)
        } else {
            let (copy, cells) = self.copy_of_section(item, ty, body, loc, copies);
            (copy, Some(cells))
        };
        copies.vars.push(copy);
        let begin = self.for_cells(var, copy, &cells, ty, loc, |original, _| (false, identity(op, original)));
        let combine =
            self.for_cells(var, copy, &cells, ty, loc, |original, own| (true, combined(op, original, own)));
        // The lanes of one thread need no lock to combine their copies, and get none.
        let guard = |block: Block| match part.constructs {
            [Construct::Simd] => block,
            _ => vec![part.mark(
                Construct::Atomic(Atomic::Update),
                vec![Clause::Reduction(op.clone(), Vec::new())],
                block,
            )],
        };
        let begin = if matches!(op, Reduce::Min | Reduce::Max) { guard(begin) } else { begin };
        copies.start.extend(begin.clone());
        copies.again.extend(begin);
        copies.end.extend(guard(combine));
        Ok(())
    }

    /// The copy of the variable, and the cells to reduce.
    fn copy_of_section(
        &mut self,
        item: &Section,
        ty: Ty,
        body: &mut Block,
        loc: &Loc,
        copies: &mut Copies,
    ) -> (VarId, Cells) {
        let (var, start) = (item.var, &mut copies.start);
        let (first, bytes) =
            item.part.clone().unwrap_or_else(|| (self.program.mention(var, loc), self.bytes(var, loc)));
        let original = self.hold("section", first, start);
        let count = self.hold(
            "count",
            Expr::binary(BinaryOp::Div, bytes.convert(Ty::LONG), Expr::long(ty.bytes() as i64, loc)),
            start,
        );
        let [from, base] = [original.clone(), self.value(var, loc)].map(|address| address.convert(Ty::LONG));
        let copy = self.copy_of(var, body);
        start.push(declare(&self.program, copy));
        let shifted = |address, by| Expr::index(address, by, Expr::long(1, loc));
        if self.scalar(var).is_none() {
            let own = self.hold(
                "own",
                shifted(self.value(copy, loc), Expr::binary(BinaryOp::Sub, from, base)),
                start,
            );
            return (copy, Cells { original, own, count });
        }
        let declared = Type::Array(Type::of(ty).into(), Some(count.clone()));
        let buffer =
            self.program.add_var(Var { declared, home: Home::Memory, ..self.program.var(copy).clone() });
        let own = self.program.mention(buffer, loc);
        start.push(declare(&self.program, buffer));
        start.push(self.set(copy, shifted(own.clone(), Expr::binary(BinaryOp::Sub, base, from)), loc));
        copies.vars.push(buffer);
        (copy, Cells { original, own, count })
    }

    /// For each cell, `rule` takes the original and the copy, and says whether to set the original, and to what.
    fn for_cells(
        &mut self,
        var: VarId,
        copy: VarId,
        cells: &Option<Cells>,
        ty: Ty,
        loc: &Loc,
        rule: impl Fn(Expr, Expr) -> (bool, Expr),
    ) -> Block {
        let Some(Cells { original, own, count }) = cells else {
            let (to_original, value) = rule(self.value(var, loc), self.value(copy, loc));
            return vec![self.set(if to_original { var } else { copy }, value, loc)];
        };
        let mut init = Vec::new();
        let at = self.register("at", Ty::LONG, loc, &mut init);
        init.push(self.set(at, Expr::long(0, loc), loc));
        let [original, own] = [original, own]
            .map(|first| Expr::index(first.clone(), self.value(at, loc), Expr::long(ty.bytes() as i64, loc)));
        let (to_original, value) = rule(Expr::load(original.clone(), ty), Expr::load(own.clone(), ty));
        let body = vec![Stmt::new(
            StmtKind::Store { address: if to_original { original } else { own }, value },
            loc,
        )];
        let condition = Expr::compare(CompareOp::Lt, self.value(at, loc), count.clone());
        let step = vec![self.increment(at, loc)];
        vec![Stmt::new(StmtKind::Loop(Loop { init, condition, step, body }), loc)]
    }
}

/// The number that a reduction of a variable of this type works on.
fn element(ty: &Type, is_section: bool) -> Option<Ty> {
    match ty {
        Type::Scalar(ty) => Some(*ty),
        Type::Array(inner, _) => element(inner, false),
        Type::Pointer(inner) if is_section => element(inner, false),
        _ => None,
    }
}

/// What a copy starts as. For `min` and `max` the original serves, and needs no infinity.
fn identity(op: &Reduce, original: Expr) -> Expr {
    let number = |value| Expr::int(value, Ty::INT, &original.loc).convert(original.ty);
    match op {
        Reduce::Min | Reduce::Max => original,
        Reduce::Mul | Reduce::And => number(1),
        Reduce::BitAnd => number(-1),
        _ => number(0),
    }
}

fn combined(op: &Reduce, original: Expr, own: Expr) -> Expr {
    let ty = original.ty;
    let op = match op {
        Reduce::And => return own.and(original).convert(ty),
        Reduce::Or => return own.or(original).convert(ty),
        Reduce::Add | Reduce::Declared(_) => BinaryOp::Add,
        Reduce::Mul => BinaryOp::Mul,
        Reduce::Min => BinaryOp::Min,
        Reduce::Max => BinaryOp::Max,
        Reduce::BitAnd => BinaryOp::BitAnd,
        Reduce::BitOr => BinaryOp::BitOr,
        Reduce::BitXor => BinaryOp::BitXor,
    };
    Expr::binary(op, original, own)
}
