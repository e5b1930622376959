//! Data-sharing clauses in; private copies, and the statements that fill and drain them, out.

use std::collections::{BTreeMap, BTreeSet};

use super::directives::{Part, listed};
use super::expander::{Expander, not_modelled};
use crate::flow::{accesses, maybe_unset};
use crate::ir::edit::{self, declare};
use crate::ir::{
    Atomic, BinaryOp, Block, Clause, CompareOp, Construct, Expr, ExprKind, Home, Loc, Loop, Program, Reduce,
    Section, Sharing, Stmt, StmtKind, Storage, Ty, Type, Uses, Var, VarId, holds,
};
use crate::verdict::Result;

/// The copies of one construct. Each thread, or task, runs `start` before its work and `end` after it.
#[derive(Default)]
pub(super) struct Copies {
    pub start: Block,
    pub end: Block,
    /// Takes away what one iteration might leave in a copy for the next.
    pub each: Block,
    /// For whoever ran the last iteration.
    pub last: Block,
    /// Starts the reductions afresh.
    pub again: Block,
    /// The copy, first value and step of each `linear` variable.
    pub linear: Vec<(VarId, Expr, Expr)>,
    pub vars: Vec<VarId>,
    /// An original is read in `start` and written in `last`, so all must start before any ends.
    pub needs_barrier: bool,
}

impl Expander {
    /// Makes `body` use private copies, as the clauses say. `also_first` are implicitly `firstprivate`. If it is
    /// `repeated`, `body` is one iteration of several, each of which may be its thread's first.
    pub fn privatise(
        &mut self,
        part: Part,
        body: &mut Block,
        also_first: &[VarId],
        repeated: bool,
    ) -> Result<Copies> {
        let (clauses, loc) = (part.data_clauses(), part.loc);
        let uses = Uses::of(body);
        let [mut private, mut first, last] =
            [Sharing::Private, Sharing::FirstPrivate, Sharing::LastPrivate].map(|it| listed(clauses, it));
        first.extend(also_first);
        for clause in clauses {
            match clause {
                Clause::Default(Some(Sharing::Private)) => private.extend(self.unlisted(part, &uses)),
                Clause::Default(Some(Sharing::FirstPrivate)) => first.extend(self.unlisted(part, &uses)),
                _ => {}
            }
        }
        let mut copies = Copies::default();
        let vars: BTreeSet<_> = [&private, &first, &last]
            .into_iter()
            .flatten()
            .copied()
            .filter(|&var| uses.mentions(var))
            .collect();
        for (var, copy) in self.copies_of(vars, body) {
            let is_last = last.contains(&var);
            let is_filled = first.contains(&var) && reads_first(&self.program, copy, body, is_last);
            copies.vars.push(copy);
            copies.start.push(declare(&self.program, copy));
            if is_filled {
                copies.start.push(self.copy(copy, var, loc));
            } else if is_last || repeated {
                copies.each.push(declare(&self.program, copy));
            }
            if is_last {
                copies.last.push(self.copy(var, copy, loc));
                copies.needs_barrier |= is_filled;
            }
        }
        for clause in clauses {
            match clause {
                Clause::Reduction(op, list) => {
                    list.iter().try_for_each(|item| self.reduce(part, op, item, body, &mut copies))?
                }
                Clause::Linear(vars, step) => {
                    vars.iter()
                        .filter(|&&var| uses.mentions(var))
                        .for_each(|&var| self.linear(var, step, body, &mut copies));
                }
                _ => {}
            }
        }
        Ok(copies)
    }

    /// The variables from outside the construct that it uses, and for which no clause speaks.
    pub fn unlisted(&self, part: Part, uses: &Uses) -> Vec<VarId> {
        let mut named = part.directive.clone();
        named.clauses.retain(|clause| !matches!(clause, Clause::Depend(..) | Clause::Map(..)));
        let named: Vec<VarId> = named.vars_mut().into_iter().map(|var| *var).collect();
        let is_users = |var: &Var| {
            var.storage != Storage::Thread && (var.home == Home::Memory || var.storage == Storage::Automatic)
        };
        let outer = &uses.mentioned() - &uses.declared;
        outer.into_iter().filter(|&var| !named.contains(&var) && is_users(self.program.var(var))).collect()
    }

    /// A new variable like `var`, which takes its place in `body`.
    pub fn copy_of(&mut self, var: VarId, body: &mut Block) -> VarId {
        self.copies_of([var].into(), body)[&var]
    }

    fn copies_of(&mut self, vars: BTreeSet<VarId>, body: &mut Block) -> BTreeMap<VarId, VarId> {
        let mut copy =
            |var| self.program.add_var(Var { storage: Storage::Automatic, ..self.program.var(var).clone() });
        let copies: BTreeMap<_, _> = vars.into_iter().map(|var| (var, copy(var))).collect();
        if !copies.is_empty() {
            edit::rename(body, &copies.clone().into_iter().collect());
        }
        copies.values().for_each(|&copy| self.prefer_register(copy, body));
        copies
    }

    /// Makes a scalar in memory a register, if `body` only loads and stores it.
    fn prefer_register(&mut self, copy: VarId, body: &mut Block) {
        let is_copy = |address: &Expr| address.kind == ExprKind::Address(copy);
        let Some(ty) = self.scalar(copy).filter(|_| self.program.var(copy).home == Home::Memory) else {
            return;
        };
        let is_odd = |stmt: &Stmt| match &stmt.kind {
            StmtKind::Copy { .. } | StmtKind::Fill { .. } => stmt.exprs().iter().any(|e| e.mentions(copy)),
            _ => accesses(stmt)
                .iter()
                .any(|&(address, its)| is_copy(address.root()) && (!is_copy(address) || its != ty)),
        };
        if Uses::of(body).escaped.contains(&copy) || holds(body, &is_odd) {
            return;
        }
        self.program.var_mut(copy).home = Home::Register(ty);
        edit::rewrite(body, &mut |expr| {
            if matches!(&expr.kind, ExprKind::Load(address) if is_copy(address)) {
                expr.kind = ExprKind::Var(copy);
            }
        });
        edit::splice(body, &mut |stmt, block| match stmt.kind {
            StmtKind::Store { address, value } if is_copy(&address) => {
                block.push(Stmt::new(StmtKind::Assign(copy, value), &stmt.loc))
            }
            _ => block.push(stmt),
        });
    }

    /// The size of a variable in memory.
    pub fn bytes(&self, var: VarId, loc: &Loc) -> Expr {
        self.program.var(var).declared.bytes(loc).unwrap_or_else(|| Expr::long(0, loc))
    }

    fn copy(&mut self, to: VarId, from: VarId, loc: &Loc) -> Stmt {
        if self.scalar(from).is_some() && !self.unset.contains(&from) {
            return self.set(to, self.value(from, loc), loc);
        }
        let (to, from) = (self.in_memory(to), self.in_memory(from));
        let bytes = self.bytes(from, loc);
        Stmt::new(
            StmtKind::Copy {
                to: self.program.mention(to, loc),
                from: self.program.mention(from, loc),
                bytes,
            },
            loc,
        )
    }

    fn linear(&mut self, var: VarId, step: &Expr, body: &mut Block, copies: &mut Copies) {
        let (copy, loc) = (self.copy_of(var, body), &step.loc);
        let first = self.hold("first", self.value(var, loc), &mut copies.start);
        let step = self.hold("step", step.clone().convert(Ty::LONG), &mut copies.start);
        copies.linear.push((copy, first, step));
        copies.vars.push(copy);
        copies.each.push(declare(&self.program, copy));
        copies.last.push(self.copy(var, copy, loc));
        copies.needs_barrier = true;
    }

    /// What iteration `number` runs before its body.
    pub fn prepare_iteration(&self, copies: &Copies, number: &Expr) -> Block {
        let place = |(copy, first, step): &(VarId, Expr, Expr)| {
            let distance = Expr::binary(BinaryOp::Mul, number.clone(), step.clone());
            let value = match &self.program.var(*copy).declared {
                Type::Pointer(target) | Type::Array(target, _) => {
                    let stride = target.bytes(&first.loc).unwrap_or_else(|| Expr::long(1, &first.loc));
                    Expr::index(first.clone(), distance, stride)
                }
                _ => Expr::binary(BinaryOp::Add, first.clone().convert(Ty::LONG), distance),
            };
            self.set(*copy, value, &first.loc)
        };
        copies.each.iter().cloned().chain(copies.linear.iter().map(place)).collect()
    }

    fn reduce(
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

    pub fn increment(&self, counter: VarId, loc: &Loc) -> Stmt {
        self.set(counter, Expr::binary(BinaryOp::Add, self.value(counter, loc), Expr::long(1, loc)), loc)
    }
}

/// The first cell of a reduced section and of its copy, and how many there are.
struct Cells {
    original: Expr,
    own: Expr,
    count: Expr,
}

/// Whether `body` may read the value that `var` has before it; or, if it is read `afterwards`, may leave that value.
pub(super) fn reads_first(program: &Program, var: VarId, body: &Block, afterwards: bool) -> bool {
    let passes_on = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Parallel(directive, _) => directive.clauses.iter().any(|clause| match clause {
            Clause::Share(Sharing::FirstPrivate | Sharing::CopyPrivate, vars) | Clause::Linear(vars, _) => {
                vars.contains(&var)
            }
            Clause::Reduction(_, list) => list.iter().any(|item| item.var == var),
            _ => false,
        }),
        kind => afterwards && matches!(kind, StmtKind::Continue),
    };
    let loc = &program.var(var).loc;
    let later = afterwards.then(|| Stmt::new(StmtKind::Return(Some(program.mention(var, loc))), loc));
    let trial: Block = [declare(program, var)].into_iter().chain(body.iter().cloned()).chain(later).collect();
    program.var(var).home == Home::Memory
        || holds(body, &passes_on)
        || maybe_unset(program, &trial).contains(&var)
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
    let (ty, loc) = (original.ty, original.loc.clone());
    let op = match op {
        Reduce::And => {
            return Expr::new(ExprKind::And(own.into(), original.into()), Ty::INT, &loc).convert(ty);
        }
        Reduce::Or => return Expr::new(ExprKind::Or(own.into(), original.into()), Ty::INT, &loc).convert(ty),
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
