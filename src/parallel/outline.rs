//! Where variables live once there are threads: shared registers in memory, and the rest passed to an outlined
//! function.

use std::collections::{BTreeSet, HashMap};

use super::expander::{Expander, call, mark};
use crate::ir::edit::{self, declare};
use crate::ir::{
    Block, Construct, Directive, Expr, ExprKind, Home, Loc, StmtKind, Storage, Ty, Type, Uses, Var, VarId,
};

impl Expander {
    /// The variable itself if it is in memory, or else the one that will take its place.
    pub fn in_memory(&mut self, var: VarId) -> VarId {
        let old = self.program.var(var).clone();
        if old.home == Home::Memory {
            return var;
        }
        let declared = match old.declared {
            Type::Array(element, _) => Type::Pointer(element),
            ref declared if declared.scalar() == Some(old.ty()) => declared.clone(),
            _ => Type::of(old.ty()),
        };
        *self
            .promoted
            .entry(var)
            .or_insert_with(|| self.program.add_var(Var { declared, home: Home::Memory, ..old }))
    }

    /// Replaces each register that has moved to memory.
    pub fn apply_promotions(&mut self, block: &mut Block) {
        if self.promoted.is_empty() {
            return;
        }
        edit::rewrite(block, &mut |expr| {
            if let Some(&memory) = expr.as_var().and_then(|var| self.promoted.get(&var)) {
                *expr = self.value(memory, &expr.loc);
            }
        });
        edit::splice(block, &mut |mut stmt, out| {
            let loc = stmt.loc.clone();
            let (StmtKind::Declare(var, _)
            | StmtKind::Assign(var, _)
            | StmtKind::Allocate { result: var, .. }
            | StmtKind::Call { result: Some(var), .. }) = &mut stmt.kind
            else {
                return out.push(stmt);
            };
            let Some(&memory) = self.promoted.get(var) else { return out.push(stmt) };
            let register = self.program.var(*var).clone();
            match &mut stmt.kind {
                StmtKind::Declare(..) => out.push(declare(&self.program, memory)),
                StmtKind::Allocate { result, .. } | StmtKind::Call { result: Some(result), .. } => {
                    *result = self.program.add_var(register);
                    let (birth, store) =
                        (declare(&self.program, *result), self.set(memory, self.value(*result, &loc), &loc));
                    out.extend([birth, stmt, store]);
                }
                _ => out.extend(stmt.exprs().into_iter().map(|value| self.set(memory, value.clone(), &loc))),
            }
        });
    }

    /// Leaves `value` in a new static register, for a thread that runs before this point is reached again.
    pub fn post(&mut self, value: Expr, out: &mut Block) -> Expr {
        let loc = value.loc.clone();
        let mailbox = self.program.temporary("passed", value.ty, &loc);
        self.program.var_mut(mailbox).storage = Storage::Static;
        out.extend([declare(&self.program, mailbox), self.set(mailbox, value, &loc)]);
        self.value(mailbox, &loc)
    }

    /// The address of a new function that does `work` as one thread. `out` gets the statements that pass it
    /// what it needs.
    pub fn outline(&mut self, directive: &Directive, mut work: Block, loc: &Loc, out: &mut Block) -> Expr {
        let uses = Uses::of(&work);
        for var in self.captured(&uses) {
            if uses.stored.contains(&var) || self.unset.contains(&var) {
                self.in_memory(var);
            }
        }
        self.apply_promotions(&mut work);
        let (mut body, mut own) = (Vec::new(), HashMap::new());
        for var in self.captured(&Uses::of(&work)) {
            let (outer, passed) =
                (self.program.var(var).clone(), self.post(self.program.mention(var, loc), out));
            let declared = if outer.home == Home::Memory {
                Type::Pointer(outer.declared.clone().into())
            } else {
                outer.declared.clone()
            };
            let inner = self.program.add_var(Var { declared, home: Home::Register(outer.ty()), ..outer });
            body.extend([declare(&self.program, inner), self.set(inner, passed, loc)]);
            own.insert(var, inner);
        }
        edit::rewrite(&mut work, &mut |expr| {
            if let ExprKind::Var(var) | ExprKind::Address(var) = expr.kind
                && let Some(&inner) = own.get(&var)
            {
                expr.kind = ExprKind::Var(inner);
            }
        });
        body.extend([
            call("lc_team_begin", [], loc),
            mark(Construct::Parallel, Vec::new(), directive, work, loc),
        ]);
        Expr::new(
            ExprKind::Function(edit::procedure(&mut self.program, "thread", body, loc)),
            Ty::Pointer,
            loc,
        )
    }

    fn captured(&self, uses: &Uses) -> BTreeSet<VarId> {
        let used = [&uses.read, &uses.stored, &uses.escaped].into_iter().flatten();
        used.copied()
            .filter(|var| {
                self.program.var(*var).storage == Storage::Automatic && !uses.declared.contains(var)
            })
            .collect()
    }
}
