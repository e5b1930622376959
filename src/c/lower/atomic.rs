//! Accesses to `_Atomic` objects, and the `__sync` and `__atomic` builtins, in; atomic blocks out.

use super::ctype::Shape;
use super::operand::{Form, Operand};
use super::operator::Operator;
use super::{Lower, Lowered, unsupported};
use crate::ir::{Atomic, BinaryOp, Block, Clause, Construct, Directive, Expr, Loc, Stmt, StmtKind, Ty};

/// The memory orders, numbered as the builtins number them. `consume` is taken as `acquire`.
const ORDERS: [&str; 6] = ["relaxed", "acquire", "acquire", "release", "acq_rel", "seq_cst"];

impl Lower<'_> {
    pub(super) fn atomic_load(&mut self, address: Expr, ty: Ty) -> Expr {
        let loc = address.loc.clone();
        let result = self.temporary(ty, &loc);
        let read = Stmt::new(StmtKind::Assign(result, Expr::load(address, ty)), &loc);
        self.atomically(Atomic::Read, vec![read], &loc);
        self.program.mention(result, &loc)
    }

    /// Stores `value`, or combines it with what is there. The result is the old value or the new one.
    pub(super) fn atomic_assign(
        &mut self,
        mut place: Operand,
        operator: Option<Operator>,
        value: Operand,
        gives_old: bool,
        used: bool,
        loc: &Loc,
    ) -> Lowered<Operand> {
        if place.ty.scalar().is_none() || !matches!(place.form, Form::Memory(_)) {
            return unsupported("an atomic access to something that is not a scalar in memory", loc);
        }
        place.ty.atomic = false;
        // Only the access itself is atomic, not the loads that its operands need.
        let place = if place.exprs().iter().any(Expr::loads) { self.pinned(place) } else { place };
        let value = self.rvalue(value)?;
        let value = if value.exprs().iter().any(Expr::loads) { self.snapshot(value)? } else { value };
        let result = used.then(|| self.scratch(&place.ty, false, loc));
        let ((), block) = self.capture(|lower| {
            result
                .iter()
                .filter(|_| gives_old)
                .try_for_each(|result| lower.store(result, place.clone(), loc))?;
            let new = match operator {
                Some(operator) => lower.apply(operator, place.clone(), value, loc)?,
                None => value,
            };
            lower.store(&place, new, loc)?;
            result
                .iter()
                .filter(|_| !gives_old)
                .try_for_each(|result| lower.store(result, place.clone(), loc))
        })?;
        let kind = match (used, operator) {
            (true, _) => Atomic::Capture,
            (false, Some(_)) => Atomic::Update,
            (false, None) => Atomic::Write,
        };
        self.atomically(kind, block, loc);
        result.map_or_else(|| Ok(Operand::void(loc)), |result| self.rvalue(result))
    }

    pub(super) fn atomic_builtin(
        &mut self,
        name: &str,
        arguments: Vec<Operand>,
        used: bool,
        loc: &Loc,
    ) -> Lowered<Operand> {
        let declined = || unsupported(format!("a call of `{name}`"), loc);
        let words: Vec<_> = name.split('_').filter(|word| !matches!(*word, "" | "c11")).collect();
        let order = arguments
            .last()
            .and_then(|order| order.exprs().first()?.as_int())
            .filter(|_| words[0] == "atomic");
        let mut arguments = arguments.into_iter();
        let (Some(pointer), second) = (arguments.next(), arguments.next()) else { return declined() };
        let mut place = self.dereference(pointer, loc)?;
        place.ty.atomic = true;
        let by_value = name.starts_with("__c11") || name.ends_with("_n");
        let result = match (&words[1..], second) {
            (["load", ..], _) if by_value => self.rvalue(place)?,
            (["load"], Some(into)) => {
                let (into, value) = (self.dereference(into, loc)?, self.rvalue(place)?);
                self.store(&into, value, loc).map(|()| Operand::void(loc))?
            }
            (["store" | "init", ..], Some(value)) => {
                let value = if by_value { value } else { self.dereference(value, loc)? };
                self.atomic_assign(place, None, value, false, false, loc)?
            }
            (["exchange", ..], Some(value)) if by_value => {
                self.atomic_assign(place, None, value, true, used, loc)?
            }
            (["fetch", .., op] | [op, .., "fetch"], Some(value))
                if !matches!(place.ty.shape, Shape::Pointer(_)) =>
            {
                let op = match *op {
                    "add" => BinaryOp::Add,
                    "sub" => BinaryOp::Sub,
                    "and" => BinaryOp::BitAnd,
                    "or" => BinaryOp::BitOr,
                    "xor" => BinaryOp::BitXor,
                    _ => return declined(),
                };
                let value = self.convert(value, &place.ty)?;
                self.atomic_assign(
                    place,
                    Some(Operator::Arithmetic(op)),
                    value,
                    words[1] == "fetch",
                    used,
                    loc,
                )?
            }
            _ => return declined(),
        };
        let directive = self.out.iter_mut().rev().find_map(|stmt| match &mut stmt.kind {
            StmtKind::Parallel(directive, _) => Some(directive),
            _ => None,
        });
        if let Some(directive) = directive {
            let order =
                order.and_then(|order| ORDERS.get(usize::try_from(order).ok()?)).unwrap_or(&"seq_cst");
            (directive.clauses, directive.text) =
                (vec![Clause::Other(order.to_string(), String::new())], name.to_owned());
        }
        Ok(result)
    }

    fn atomically(&mut self, kind: Atomic, block: Block, loc: &Loc) {
        let clauses = vec![Clause::Other("seq_cst".into(), String::new())];
        let directive =
            Directive { constructs: vec![Construct::Atomic(kind)], clauses, text: "_Atomic".into() };
        self.emit(StmtKind::Parallel(directive.into(), block), loc);
    }
}
