//! Statements to C.

use super::{Printer, Weave, c_string, c_type};
use crate::flow::Node;
use crate::ir::{Expr, Home, Loc, Loop, Stmt, StmtKind, Storage, Ty, Type, VarId, holds};
use crate::pair::Side;
use crate::verdict::{Finding, Result};

/// In bytes.
const WIDEST_VECTOR: u64 = 64;

impl Printer<'_> {
    pub fn block(&mut self, weave: &mut dyn Weave, block: &[Stmt]) -> Result<()> {
        block.iter().try_for_each(|stmt| self.statement(weave, stmt))
    }

    pub fn statement(&mut self, weave: &mut dyn Weave, stmt: &Stmt) -> Result<()> {
        let place = Loc { column: 0, length: 0, ..stmt.loc.clone() };
        let is_silent = matches!(stmt.kind, StmtKind::Declare(..) | StmtKind::Marker(_)) || place.line == 0;
        if self.style.lines && !is_silent && self.last_line.as_ref() != Some(&place) {
            self.line(format!("#line {} {}", place.line, c_string(&*place.file)));
            self.last_line = Some(place);
        }
        if let StmtKind::Copy { to, from, apart: true, .. } = &stmt.kind
            && !self.flow.origins(to).is_disjoint(&self.flow.origins(from))
        {
            let check = self.block_call(weave, "lc_require_apart", stmt)?;
            self.line(check);
        }
        if !weave.statement(self, stmt)? {
            self.plain_statement(weave, stmt)?;
        }
        Ok(())
    }

    /// Prints this statement as the printer would; its parts still go through `weave`.
    pub fn plain_statement(&mut self, weave: &mut dyn Weave, stmt: &Stmt) -> Result<()> {
        let line = match &stmt.kind {
            StmtKind::Declare(var, extents) => return self.declare(weave, *var, extents),
            StmtKind::Assign(var, value) => {
                let value = self.argument(weave, value)?;
                self.assignment(*var, &value)
            }
            StmtKind::Store { address, value } => {
                let (cell, datum) = (self.argument(weave, address)?, self.argument(weave, value)?);
                format!("LC_STORE({}, {cell}, {datum}, {});", c_type(value.ty), self.site(&address.loc))
            }
            StmtKind::Copy { .. } => self.block_call(weave, "lc_copy", stmt)?,
            StmtKind::Fill { .. } => self.block_call(weave, "lc_fill", stmt)?,
            StmtKind::Free(_) => self.block_call(weave, "lc_free", stmt)?,
            StmtKind::Allocate { result, bytes, zeroed, element, alignment } => {
                let origin = self.heap_origin(*result, *element, &stmt.loc)?;
                let block = format!(
                    "lc_allocate(&{origin}, {}, {})",
                    self.argument(weave, bytes)?,
                    u8::from(*zeroed)
                );
                self.assignment(*result, &self.aligned_to(*alignment, block))
            }
            StmtKind::Aligned { address, bytes } => {
                format!(
                    "lc_check_alignment({}, {bytes}, {});",
                    self.argument(weave, address)?,
                    self.site(&stmt.loc)
                )
            }
            StmtKind::Call { result, callee, args } => {
                let call = self.call(weave, *result, callee, args, &stmt.loc)?;
                result.map_or_else(|| format!("{call};"), |var| self.assignment(var, &call))
            }
            StmtKind::If(condition, yes, no) => {
                let condition = self.argument(weave, condition)?;
                self.open(format!("if ({condition})"));
                self.branch(weave, yes)?;
                if !no.is_empty() {
                    self.reopen("else");
                    self.branch(weave, no)?;
                }
                self.close();
                return Ok(());
            }
            StmtKind::Loop(repeat) => {
                self.block(weave, &repeat.init)?;
                return self.repeat(weave, repeat, &stmt.loc);
            }
            StmtKind::Break => "break;".to_owned(),
            StmtKind::Continue => match self.loops.last() {
                Some(Some(label)) => format!("goto {label};"),
                _ => "continue;".to_owned(),
            },
            StmtKind::Label(label) => format!("lc_label{}: {};", label.0, self.tick(&stmt.loc)),
            StmtKind::Goto(label) => format!("goto lc_label{};", label.0),
            StmtKind::Return(Some(value)) => format!("return {};", self.argument(weave, value)?),
            StmtKind::Return(None) if self.program().function(self.function).result == Ty::Void => {
                "return;".to_owned()
            }
            StmtKind::Return(None) => "return 0;".to_owned(),
            StmtKind::Exit(status) => {
                format!("lc_exit({}, {});", u8::from(status.is_none()), self.site(&stmt.loc))
            }
            StmtKind::Parallel(directive, body) if self.style.openmp => {
                return self.directive(weave, directive, body, &stmt.loc);
            }
            StmtKind::Parallel(_, body) => return self.block(weave, body),
            StmtKind::Marker(_) => return Ok(()),
            StmtKind::Unsupported(what) => {
                let mut finding = Finding::new("unsupported", format!("cannot follow {what}")).at(&stmt.loc);
                if what.starts_with("the intrinsic") {
                    finding = finding.note("say what it computes: define it after the #include, as a macro or a plain C function");
                }
                return Err(finding.undecided());
            }
        };
        self.line(line);
        Ok(())
    }

    /// The C statement that gives a register `value`.
    pub fn assignment(&self, var: VarId, value: &str) -> String {
        let name = self.name(var);
        let flag = if self.flagged.contains(&var) { format!(", {name}_set = 1") } else { String::new() };
        format!("{name} = {value}{flag};")
    }

    /// Prints a loop from its first test on, without its `init`.
    pub fn repeat(&mut self, weave: &mut dyn Weave, repeat: &Loop, loc: &Loc) -> Result<()> {
        let condition = self.argument(weave, &repeat.condition)?;
        let continues = holds(&repeat.body, &|stmt| matches!(stmt.kind, StmtKind::Continue));
        let next = (continues && !repeat.step.is_empty()).then(|| self.fresh("next"));
        self.open(format!("while ({condition})"));
        if self.style.metered {
            let tick = self.tick(loc);
            self.line(tick + ";");
        }
        self.loop_body(weave, &repeat.body, next.clone())?;
        if let Some(label) = next {
            self.line(format!("{label}:;"));
        }
        self.block(weave, &repeat.step)?;
        self.close();
        Ok(())
    }

    /// Prints the body of a loop in which `continue` goes to the label `next`, or is C's own.
    pub fn loop_body(&mut self, weave: &mut dyn Weave, body: &[Stmt], next: Option<String>) -> Result<()> {
        self.loops.push(next);
        let printed = self.branch(weave, body);
        self.loops.pop();
        printed
    }

    /// Prints a block that may or may not run. In the transformed kernel, a metered one notes that it did, unless
    /// it only leads to further blocks or away.
    pub fn branch(&mut self, weave: &mut dyn Weave, block: &[Stmt]) -> Result<()> {
        let acts = |stmt: &&Stmt| match stmt.kind {
            StmtKind::Assign(var, _) => self.flow.carries_data(Node::Var(var)),
            _ => matches!(
                stmt.kind,
                StmtKind::Store { .. }
                    | StmtKind::Call { .. }
                    | StmtKind::Copy { .. }
                    | StmtKind::Fill { .. }
            ),
        };
        if let Some(reach) = block.iter().find(acts).and_then(|first| self.reach(&first.loc)) {
            self.line(reach + ";");
        }
        self.block(weave, block)
    }

    /// The C that notes that the code at `loc` has run, if such notes are kept.
    pub(super) fn reach(&mut self, loc: &Loc) -> Option<String> {
        (self.style.metered && self.side == Side::Transformed).then(|| {
            self.tables.branches.push(loc.clone());
            format!("LC_REACH({})", self.tables.branches.len() - 1)
        })
    }

    /// The C statement that passes the operands and the site of `stmt` to a function of the runtime.
    fn block_call(&mut self, weave: &mut dyn Weave, function: &str, stmt: &Stmt) -> Result<String> {
        let args: Vec<_> = stmt.exprs().into_iter().cloned().collect();
        Ok(format!("{function}({}, {});", self.arguments(weave, &args)?, self.site(&stmt.loc)))
    }

    fn tick(&mut self, loc: &Loc) -> String {
        if self.style.metered { format!("LC_TICK({})", self.site(loc)) } else { String::new() }
    }

    fn declare(&mut self, weave: &mut dyn Weave, id: VarId, extents: &[Expr]) -> Result<()> {
        let (var, name) = (self.program().var(id), self.name(id));
        if var.home == Home::Memory {
            let origin = self.origin(&var.name, &var.declared, &var.loc)?;
            let extents = match extents {
                [] => "0".to_owned(),
                _ => format!("(const long[]){{{}}}", self.arguments(weave, extents)?),
            };
            // What a static variable held in an earlier case has gone with that case.
            let old = if var.storage == Storage::Automatic { &name } else { "0" };
            let object =
                self.aligned_to(Some(var.alignment), format!("lc_declare({old}, &{origin}, {extents})"));
            self.line(format!("{name} = {object};"));
        } else if let Some(held) = weave.register(id) {
            self.line(format!("{name} = {};", held.unset));
        } else if self.flagged.contains(&id) {
            self.line(format!("{name}_set = 0;"));
        } else if self.flow.carries_data(Node::Var(id)) && var.ty() != Ty::Pointer && !var.temporary {
            self.line(format!("{name} = LC_GARBAGE;"));
        }
        Ok(())
    }

    /// A new object, with its alignment noted if the kernel needs more, or may test it.
    fn aligned_to(&self, alignment: Option<u64>, object: String) -> String {
        let enough = if self.tested.is_empty() { self.needed_alignment } else { WIDEST_VECTOR };
        match alignment.filter(|&bytes| bytes < enough) {
            Some(bytes) => format!("lc_aligned_to({bytes}, {object})"),
            None => object,
        }
    }

    fn heap_origin(&mut self, result: VarId, element: Option<Ty>, loc: &Loc) -> Result<String> {
        let var = self.program().var(result);
        let element = match (&var.declared, element) {
            (Type::Pointer(target), _) if **target != Type::Opaque => target.dimensions().1.clone(),
            (_, element) => Type::of(element.unwrap_or(Ty::Void)),
        };
        let name = match (&element, var.temporary) {
            // A `void *` is most often the result of a helper that allocates, and its name says nothing.
            (Type::Opaque, _) => format!("the block from {loc}"),
            (_, true) => format!("heap@{}", loc.line),
            (_, false) => var.name.clone(),
        };
        self.origin(&name, &Type::Array(element.into(), None), loc)
    }

    fn origin(&mut self, name: &str, ty: &Type, loc: &Loc) -> Result<String> {
        let origin = self.tables.origin(name, ty, loc)?;
        self.define(&origin, || format!("extern const lc_origin {origin};"));
        Ok(origin)
    }
}
