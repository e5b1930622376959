//! Gives each thread its own copy of each `threadprivate` variable, on the heap.

use super::expander::{Expander, call, call_for, not_modelled, when};
use crate::ir::edit::{self, declare};
use crate::ir::{Expr, ExprKind, FunctionId, Home, Stmt, StmtKind, Storage, Ty, Type, Uses, Var, VarId};
use crate::verdict::Result;

impl Expander {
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
                let begins = |stmt: &Stmt| stmt.calls_any(&["lc_team_begin"]);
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
        let writes = |stmt: &Stmt| Uses::own(stmt).stored.contains(&var) && stmt.blocks().is_empty();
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
                    alignment: None,
                    result: copy,
                    bytes: bytes.clone(),
                    zeroed: false,
                    element: element.scalar(),
                },
                loc,
            ),
            Stmt::new(StmtKind::copy(own.clone(), self.program.mention(var, loc), bytes), loc),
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
