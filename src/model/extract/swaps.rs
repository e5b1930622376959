//! Pointers that change arrays, as when buffers are swapped.
//!
//! An access needs one array. So a statement that uses such a pointer runs once for each array, as if under a
//! branch on where the pointer is.

use super::executor::{Executor, diverts, outside_assigned};
use super::state::tidy;
use super::values::{Contents, Number};
use crate::flow::carried;
use crate::ir::{self, Expr, ExprKind, Stmt, StmtKind, Ty, VarId};
use crate::poly::Set;
use crate::verdict::Result;

/// A partition of the current domain, with the value in each part of the register that is split, if one is.
pub struct Split(Vec<(Set, Option<(VarId, Number)>)>);

impl Executor<'_> {
    /// `None` if every pointer that the statement itself needs is in one array.
    pub fn split_for(&mut self, stmt: &Stmt) -> Result<Option<Split>> {
        let on = self.state.domain.clone();
        let (registers, tests) = self.choices(stmt);
        for var in registers {
            if let Some(contents @ Contents::Several(..)) = self.state.contents(var, self.path.len())? {
                let cases = contents.cases(&on)?.into_iter().map(|(part, value)| (part, Some((var, value))));
                return Ok(Some(Split(cases.collect())));
            }
        }
        for test in tests {
            let Some(holds) = self.without_risk(|this| this.condition(test, &on))? else { continue };
            let (yes, no) = (tidy(on.intersect(&holds))?, tidy(on.subtract(&holds))?);
            if !yes.is_empty()? && !no.is_empty()? {
                return Ok(Some(Split(vec![(yes, None), (no, None)])));
            }
        }
        Ok(None)
    }

    pub fn run_split(&mut self, stmt: &Stmt, Split(parts): Split) -> Result<()> {
        let (before, mut ends) = (self.state.clone(), Vec::new());
        self.reachable = false;
        for (part, value) in parts {
            (self.state, self.reachable) = (before.clone(), true);
            self.state.domain = part;
            let narrowed = value.map(|(var, value)| {
                self.state.set(var, value);
                (var, self.state.registers[&var].clone())
            });
            self.statement(stmt)?;
            // Joining the parts of a register that is unchanged would only build it again.
            if let Some((var, narrowed)) = narrowed
                && let Some(register) = self.state.registers.get_mut(&var).filter(|now| now.same(&narrowed))
            {
                *register = before.registers[&var].clone();
            }
            ends.extend(self.leave());
        }
        self.meet(ends, &stmt.loc)?;
        if !diverts(stmt.as_block()) {
            self.state.domain = before.domain;
        }
        Ok(())
    }

    /// The pointer registers that a statement needs, and the tests by which it chooses between pointers.
    fn choices<'s>(&self, stmt: &'s Stmt) -> (Vec<VarId>, Vec<&'s Expr>) {
        let (mut registers, mut tests) = (Vec::new(), Vec::new());
        match &stmt.kind {
            // A directive must keep the one loop that it governs.
            StmtKind::Parallel(..) => {}
            StmtKind::Loop(_) if self.region.is_some() => {}
            StmtKind::Loop(code) => {
                ir::walk_exprs(&code.init, &mut |node| registers.extend(node.as_var()));
                code.condition.walk(&mut |node| registers.extend(node.as_var()));
                let carried = carried(code);
                registers.extend(
                    outside_assigned(&[&code.body, &code.step])
                        .into_iter()
                        .filter(|var| carried.contains(var)),
                );
            }
            _ => stmt.walk_exprs(&mut |node| match &node.kind {
                ExprKind::Var(var) => registers.push(*var),
                ExprKind::Select(test, yes, no) if node.ty == Ty::Pointer && yes.root() != no.root() => {
                    tests.push(&**test)
                }
                _ => {}
            }),
        }
        registers.retain(|&var| self.program.var(var).ty() == Ty::Pointer);
        (registers, tests)
    }
}
