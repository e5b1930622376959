//! Data-sharing clauses in; private copies, and the statements that fill and drain them, out.

use std::collections::{BTreeMap, BTreeSet};

use super::expander::Expander;
use super::part::Part;
use crate::flow::{Liveness, accesses};
use crate::ir::edit::{self, declare};
use crate::ir::{
    BinaryOp, Block, Clause, Expr, ExprKind, Home, Loc, Program, Sharing, Stmt, StmtKind, Storage, Ty, Type,
    Uses, Var, VarId, holds,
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
            [Sharing::Private, Sharing::FirstPrivate, Sharing::LastPrivate].map(|it| part.listed(it));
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
        let speaks = |clause: &&Clause| !matches!(clause, Clause::Depend(..) | Clause::Map(..));
        let named: Vec<VarId> = part.directive.clauses.iter().filter(speaks).flat_map(Clause::vars).collect();
        let is_users = |var: &Var| {
            var.storage != Storage::Thread && (var.home == Home::Memory || var.storage == Storage::Automatic)
        };
        uses.outer()
            .into_iter()
            .filter(|&var| !named.contains(&var) && is_users(self.program.var(var)))
            .collect()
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

    fn copy(&mut self, to: VarId, from: VarId, loc: &Loc) -> Stmt {
        if self.scalar(from).is_some() && !self.unset.contains(&from) {
            return self.set(to, self.value(from, loc), loc);
        }
        let (to, from) = (self.in_memory(to), self.in_memory(from));
        let bytes = self.bytes(from, loc);
        Stmt::new(StmtKind::copy(self.program.mention(to, loc), self.program.mention(from, loc), bytes), loc)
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
}

/// Whether `body` may read the value that `var` has before it; or, if it is read `afterwards`, may leave that value.
pub(super) fn reads_first(program: &Program, var: VarId, body: &Block, afterwards: bool) -> bool {
    let loc = &program.var(var).loc;
    let later = afterwards.then(|| Stmt::new(StmtKind::Return(Some(program.mention(var, loc))), loc));
    let trial: Block = body.iter().cloned().chain(later).collect();
    program.var(var).home == Home::Memory
        || (afterwards && holds(body, &|stmt| matches!(stmt.kind, StmtKind::Continue)))
        || Liveness::of(&trial).on_entry.contains(&var)
}
