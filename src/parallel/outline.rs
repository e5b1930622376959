//! Where variables live once there are threads: shared registers in memory, the rest passed to an outlined
//! function, and `threadprivate` ones on each thread's heap.

use std::collections::{BTreeSet, HashMap};

use super::expander::{Expander, call, call_for, mark, not_modelled, when};
use crate::ir::edit::{self, declare};
use crate::ir::{
    Block, Callee, Construct, Directive, Expr, ExprKind, FunctionId, Home, Loc, Stmt, StmtKind, Storage, Ty,
    Type, Uses, Var, VarId,
};
use crate::verdict::Result;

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

    /// Makes each function reach a `threadprivate` variable through a pointer to its thread's copy. The variable
    /// itself keeps its initial value, for new copies to start from.
    pub fn give_threads_their_own(&mut self, entry: FunctionId) -> Result<()> {
        let all = (0..self.program.vars.len() as u32).map(VarId);
        let mut vars: Vec<_> = all.filter(|&var| self.program.var(var).storage == Storage::Thread).collect();
        if vars.is_empty() {
            return Ok(());
        }
        let used = Uses::deep(&self.program, &self.program.function(entry).body).mentioned();
        vars.retain(|var| used.contains(var));
        let functions = self.program.reachable(entry);
        for (number, var) in (0..).zip(vars) {
            let Var { home, loc, name, .. } = self.program.var(var).clone();
            let Some(initialised) = self.end_of_initialiser(entry, var).filter(|_| home == Home::Memory)
            else {
                return Err(not_modelled(format!("the threadprivate variable `{name}`"), &loc));
            };
            let finder = self.finder(var, number);
            for &id in &functions {
                let body = &mut self.program.function_mut(id).body;
                // An outlined function is not yet on its thread before `lc_team_begin`.
                let begins = |stmt: &Stmt| matches!(&stmt.kind, StmtKind::Call { callee: Callee::Runtime(name), .. } if &**name == "lc_team_begin");
                let at = if id == entry {
                    initialised
                } else {
                    body.iter().position(begins).map_or(0, |at| at + 1)
                };
                let mut rest = body.split_off(at);
                let mut opening = Vec::new();
                if Uses::of(&rest).mentions(var) {
                    let own = self.register(&name, Ty::Pointer, &loc, &mut opening);
                    opening.push(edit::call(finder, Vec::new(), Some(own), &loc));
                    edit::rewrite(&mut rest, &mut |expr| {
                        if expr.kind == ExprKind::Address(var) {
                            expr.kind = ExprKind::Var(own);
                        }
                    });
                }
                self.program.function_mut(id).body.extend(opening.into_iter().chain(rest));
            }
        }
        Ok(())
    }

    /// The position in the entry after the statements that declare and initialise a static variable. Those of one
    /// initialiser follow each other, line after line.
    fn end_of_initialiser(&self, entry: FunctionId, var: VarId) -> Option<usize> {
        let body = &self.program.function(entry).body;
        let writes = |stmt: &Stmt| {
            Uses::of(std::slice::from_ref(stmt)).stored.contains(&var) && stmt.blocks().is_empty()
        };
        let mut end =
            body.iter().position(|stmt| matches!(stmt.kind, StmtKind::Declare(it, _) if it == var))? + 1;
        let mut line = self.program.var(var).loc.line;
        let first = end + body[end..].iter().position(writes).unwrap_or(0);
        for (at, stmt) in body.iter().enumerate().skip(first) {
            if !writes(stmt)
                || !(line..=line + 1).contains(&stmt.loc.line)
                || (at > first && self.scalar(var).is_some())
            {
                break;
            }
            (end, line) = (at + 1, stmt.loc.line);
        }
        Some(end)
    }

    /// A function that returns the running thread's copy of `var`, and makes it if need be.
    fn finder(&mut self, var: VarId, number: i64) -> FunctionId {
        let original = self.program.var(var).clone();
        let (loc, number) = (&original.loc.clone(), Expr::long(number, &original.loc));
        let element = original.declared.dimensions().1.clone();
        let (declared, home) = (Type::Pointer(element.clone().into()), Home::Register(Ty::Pointer));
        let copy = self.program.add_var(Var { declared, home, storage: Storage::Automatic, ..original });
        let (own, bytes) = (self.value(copy, loc), self.bytes(var, loc));
        let make = vec![
            Stmt::new(
                StmtKind::Allocate {
                    result: copy,
                    bytes: bytes.clone(),
                    zeroed: false,
                    element: element.scalar(),
                },
                loc,
            ),
            Stmt::new(StmtKind::Copy { to: own.clone(), from: self.program.mention(var, loc), bytes }, loc),
            call("lc_team_keep", [number.clone(), own.clone()], loc),
        ];
        let body = vec![
            declare(&self.program, copy),
            call_for(copy, "lc_team_local", [number], loc),
            when(own.clone().negated(), make, loc),
            Stmt::new(StmtKind::Return(Some(own)), loc),
        ];
        let finder = edit::procedure(&mut self.program, "own_copy", body, loc);
        self.program.function_mut(finder).result = Ty::Pointer;
        finder
    }
}
