//! Functions to C: signatures, variables, and the death of memory on the way out.

use std::collections::BTreeSet;

use super::{Printer, Weave, c_type};
use crate::flow::{Node, maybe_unset};
use crate::ir::{FunctionId, Home, Stmt, StmtKind, Storage, Ty, Uses, VarId, walk};
use crate::verdict::Result;

impl Printer<'_> {
    /// Prints every function that the entry reaches, and the static variables that they use.
    pub fn functions(&mut self, weave: &mut dyn Weave) -> Result<()> {
        let ids = self.program().reachable(self.kernel.entry);
        let statics: BTreeSet<_> =
            ids.iter().flat_map(|&id| named(&self.program().function(id).body)).collect();
        for var in statics {
            if self.program().var(var).storage != Storage::Automatic {
                self.line(format!("static {} {};", self.held_type(weave, var), self.name(var)));
            }
        }
        for &id in &ids {
            self.line(format!("static {};", self.signature(weave, id, Some(self.function_name(id)))));
        }
        ids.into_iter().try_for_each(|id| self.function(weave, id))
    }

    /// The C type of a register, or of the address of memory.
    pub fn held_type(&self, weave: &dyn Weave, var: VarId) -> String {
        let own = || c_type(self.program().var(var).ty()).to_owned();
        weave.register(var).map_or_else(own, |held| held.c_type)
    }

    /// The head of a function's definition; with no name, the type of a pointer to it.
    pub(super) fn signature(&self, weave: &dyn Weave, id: FunctionId, name: Option<String>) -> String {
        let param = |&var: &VarId| match name {
            Some(_) => format!("{} {}", self.held_type(weave, var), self.name(var)),
            None => self.held_type(weave, var),
        };
        let params: Vec<_> = self.program().function(id).params.iter().map(param).collect();
        let params = if params.is_empty() { "void".to_owned() } else { params.join(", ") };
        format!("{} {}({params})", self.result_type(weave, id), name.as_deref().unwrap_or("(*)"))
    }

    /// Declares C variables, each with a harmless value.
    pub(super) fn variables(&mut self, weave: &dyn Weave, vars: &BTreeSet<VarId>) {
        for &var in vars {
            let name = self.name(var);
            let value = weave.register(var).map_or_else(|| "0".to_owned(), |held| held.unset);
            let is_memory = self.program().var(var).home == Home::Memory;
            let cleanup = if is_memory { " __attribute__((cleanup(lc_leave)))" } else { "" };
            self.line(format!("{} {name}{cleanup} = {value};", self.held_type(weave, var)));
            if self.flagged.contains(&var) {
                self.line(format!("_Bool {name}_set = 0;"));
            }
        }
    }

    /// The automatic variables to declare at the top of `body`. Where directives are kept, one that is born
    /// under a directive is left for that to declare, so that each thread has its own.
    pub(super) fn locals(&self, body: &[Stmt], with_undeclared: bool) -> BTreeSet<VarId> {
        let mut vars = if with_undeclared { named(body) } else { Uses::of(body).declared };
        if self.style.openmp {
            walk(body, &mut |stmt| {
                if let StmtKind::Parallel(directive, inner) = &stmt.kind
                    && super::openmp::is_kept(directive)
                {
                    vars = &vars - &Uses::of(inner).declared;
                }
            });
        }
        let params = &self.program().function(self.function).params;
        vars.retain(|var| self.program().var(*var).storage == Storage::Automatic && !params.contains(var));
        vars
    }

    fn result_type(&self, weave: &dyn Weave, id: FunctionId) -> String {
        weave.result(id).unwrap_or_else(|| c_type(self.program().function(id).result).to_owned())
    }

    fn function(&mut self, weave: &mut dyn Weave, id: FunctionId) -> Result<()> {
        let function = self.program().function(id);
        self.function = id;
        self.flagged =
            if self.style.openmp { BTreeSet::new() } else { maybe_unset(self.program(), &function.body) };
        let (flow, program) = (self.flow, self.program());
        self.flagged.retain(|&var| {
            let is_control = !flow.carries_data(Node::Var(var)) && weave.register(var).is_none();
            is_control && program.var(var).storage == Storage::Automatic && !function.params.contains(&var)
        });
        if !self.flagged.is_empty() {
            // A vector that is only partly set may be moved about, so long as those lanes go nowhere.
            let effective = flow.effective();
            self.flagged.retain(|&var| effective.contains(&Node::Var(var)));
        }
        self.line(format!("\nstatic {}", self.signature(weave, id, Some(self.function_name(id)))));
        self.open("");
        self.variables(weave, &self.locals(&function.body, true));
        if self.style.metered {
            let site = self.site(&function.loc);
            self.line(format!("LC_TICK(lc_last_call = {site});"));
        }
        weave.enter(self, id);
        self.block(weave, &function.body)?;
        if function.result != Ty::Void
            && !matches!(function.body.last().map(|s| &s.kind), Some(StmtKind::Return(_)))
        {
            self.line(format!("return ({}){{0}};", self.result_type(weave, id)));
        }
        self.close();
        self.line("");
        Ok(())
    }
}

/// The variables that the statements of `body` declare or use.
fn named(body: &[Stmt]) -> BTreeSet<VarId> {
    let Uses { read, stored, escaped, declared, .. } = Uses::of(body);
    [read, stored, escaped, declared].into_iter().flatten().collect()
}
