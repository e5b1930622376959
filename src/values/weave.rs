//! Prints the statements of a kernel so that they compute prints. Expressions are in `prints`.

use std::collections::HashMap;

use super::analysis::Analysis;
use super::arms::assigned;
use super::classes::{Classes, Hold};
use super::names::{print_type, type_name};
use super::runs::InRun;
use crate::emit::{Held, Plain, Printer, Tables, Weave, c_type};
use crate::flow::Node;
use crate::ir::{Callee, Expr, ExprKind, External, FunctionId, Loc, Stmt, StmtKind, Ty, VarId};
use crate::pair::Side;
use crate::run::Tier;
use crate::verdict::{Finding, Result};

pub struct Weaver<'a> {
    pub analysis: &'a Analysis<'a>,
    pub classes: &'a Classes<'a>,
    pub side: Side,
    /// Use the inline forms of the runtime.
    pub tuned: bool,
    /// Whether the real value that is being printed must not be poison.
    pub steering: bool,
    pub run: Option<InRun>,
    /// Where each of the user's registers that has a print is declared.
    declarations: HashMap<VarId, u32>,
}

impl Weave for Weaver<'_> {
    fn statement(&mut self, out: &mut Printer, stmt: &Stmt) -> Result<bool> {
        match &stmt.kind {
            StmtKind::Assign(var, value) if self.classes.register(*var) != Hold::Value => {
                let text = self.held(out, value, self.classes.register(*var))?;
                let counts = self.side == Side::Transformed && self.run.is_none() && self.is_operation(stmt);
                out.line(out.assignment(*var, &text) + if counts { " lc_operations++;" } else { "" });
            }
            StmtKind::Store { address, value } => return self.store(out, address, value),
            StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => return self.copy_or_fill(out, stmt, to),
            StmtKind::Free(block) => {
                let (block, site) = (out.argument(self, block)?, out.site(&stmt.loc));
                out.line(format!("lc_free_prints({block}, {site});"));
            }
            StmtKind::Call { result, callee, args } => {
                return self.call(out, *result, callee, args, &stmt.loc);
            }
            StmtKind::Return(value) => {
                let ty = out.program().function(out.function).result;
                let text = match (self.classes.hold(Node::Result(out.function), ty), value) {
                    (Hold::Value, _) => return Ok(false),
                    (hold, Some(value)) => self.held(out, value, hold)?,
                    (hold, None) => unset(hold, ty, 0),
                };
                out.line(format!("return {text};"));
            }
            StmtKind::If(condition, yes, no) if self.classes.is_free(condition) => {
                self.both_arms(out, stmt, condition, yes, no)?;
            }
            StmtKind::Loop(repeat) if self.tuned => return self.run(out, repeat, &stmt.loc),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn expression(&mut self, out: &mut Printer, expr: &Expr) -> Result<Option<String>> {
        self.real_value(out, expr)
    }

    fn register(&self, var: VarId) -> Option<Held> {
        let (hold, ty) = (self.classes.register(var), self.classes.kernel.program.var(var).ty());
        let site = self.declarations.get(&var).copied().unwrap_or_default();
        (hold != Hold::Value).then(|| Held { c_type: held_type(hold, ty), unset: unset(hold, ty, site) })
    }

    fn result(&self, function: FunctionId) -> Option<String> {
        let ty = self.classes.kernel.program.function(function).result;
        Some(held_type(self.classes.hold(Node::Result(function), ty), ty))
    }

    fn scalar_input(&mut self, out: &mut Printer, input: usize, cell: &str) -> Option<String> {
        let param = self.classes.kernel.entry().params[input];
        let var = out.program().var(param);
        let (hold, ty) = (self.classes.register(param), var.ty());
        let code = self.code(out, "ACCESS", ty, &var.loc);
        let print = format!("{}({code}, {cell})", self.helper("load", ty));
        let value = format!("*({} *)lc_concrete({code}, {cell}, {}, 0)", c_type(ty), ty.bytes());
        (hold != Hold::Value).then(|| joined(hold, ty, &value, &print))
    }

    fn size_input(&mut self, input: usize, value: &str) -> Option<String> {
        let param = self.classes.kernel.entry().params[input];
        let ty = self.classes.kernel.program.var(param).ty();
        Some(joined(self.classes.register(param), ty, value, &self.lifted(ty, value)))
    }

    fn enter(&mut self, out: &mut Printer, function: FunctionId) {
        if function != self.classes.kernel.entry {
            return;
        }
        let program = out.program();
        let registers =
            (0..program.vars.len() as u32).map(|at| (Node::Var(VarId(at)), program.var(VarId(at)).ty()));
        let result = |id| (Node::Result(id), program.function(id).result);
        for (node, ty) in registers.chain(program.reachable(function).into_iter().map(result)) {
            if self.classes.hold(node, ty) == Hold::Both {
                let name = held_type(Hold::Both, ty);
                out.define(&name, || format!("LC_BOTH({name}, {}, {});", c_type(ty), print_type(ty)));
            }
        }
    }
}

impl<'a> Weaver<'a> {
    pub fn new(analysis: &'a Analysis<'a>, side: Side, tier: Tier, tables: &mut Tables) -> Weaver<'a> {
        let classes = &analysis.classes[side as usize];
        let mut declarations = HashMap::new();
        classes.kernel.walk(&mut |stmt| {
            if let StmtKind::Declare(var, _) = stmt.kind
                && classes.register(var) != Hold::Value
            {
                declarations.insert(var, tables.site(&classes.kernel.program.var(var).loc));
            }
        });
        Weaver {
            analysis,
            classes,
            side,
            tuned: tier == Tier::Tuned,
            steering: true,
            run: None,
            declarations,
        }
    }

    /// Whether the statement counts towards the operations that were checked, as a store does.
    pub fn is_operation(&self, stmt: &Stmt) -> bool {
        match &stmt.kind {
            StmtKind::Assign(var, value) => {
                let moves = matches!(value.kind, ExprKind::Load(_)) || value.operands().is_empty();
                self.classes.flow.carries_data(Node::Var(*var)) && !moves
            }
            kind => matches!(kind, StmtKind::Store { .. }),
        }
    }

    /// The C for `value` in a place that holds it as `hold`.
    fn held(&mut self, out: &mut Printer, value: &Expr, hold: Hold) -> Result<String> {
        let real = match hold {
            Hold::Value => return out.argument(self, value),
            Hold::Print => String::new(),
            Hold::Both => self.beside_print(out, value)?,
        };
        Ok(joined(hold, value.ty, &real, &self.print(out, value)?))
    }

    fn store(&mut self, out: &mut Printer, address: &Expr, value: &Expr) -> Result<bool> {
        let hold = self.classes.cell(address, value.ty);
        if hold == Hold::Value {
            return Ok(false);
        }
        let print = self.print(out, value)?;
        if let Some(cell) = self.run.as_ref().and_then(|run| run.cell(address)) {
            out.line(format!("{cell} = {print};"));
            return Ok(true);
        }
        let (store, code) =
            (self.helper("store", value.ty), self.code(out, "ACCESS", value.ty, &address.loc));
        let cell = out.argument(self, address)?;
        if hold == Hold::Print {
            out.line(format!("{store}({code}, {cell}, {print});"));
            return Ok(true);
        }
        // The print goes first, because making an input's prints is also what samples it.
        let (ty, real, site) = (c_type(value.ty), self.beside_print(out, value)?, out.site(&address.loc));
        out.open("");
        out.line(format!("lc_ptr lc_cell = {cell};\n{ty} lc_real = {real};"));
        out.line(format!("{store}({code}, lc_cell, {print});\nLC_STORE({ty}, lc_cell, lc_real, {site});"));
        out.close();
        Ok(true)
    }

    fn copy_or_fill(&mut self, out: &mut Printer, stmt: &Stmt, to: &Expr) -> Result<bool> {
        let hold = self.classes.block(to, self.analysis.pair);
        if hold == Hold::Value {
            return Ok(false);
        }
        let name = if matches!(stmt.kind, StmtKind::Copy { .. }) { "lc_copy" } else { "lc_fill" };
        let operands: Result<Vec<_>> = stmt.exprs().into_iter().map(|e| out.argument(self, e)).collect();
        let site = out.site(&stmt.loc);
        out.open("");
        out.line(format!("long lc_block[] = {{{}}};", operands?.join(", ")));
        for suffix in ["_prints", ""].into_iter().take(if hold == Hold::Both { 2 } else { 1 }) {
            out.line(format!("{name}{suffix}(lc_block[0], lc_block[1], lc_block[2], {site});"));
        }
        out.close();
        Ok(true)
    }

    fn call(
        &mut self,
        out: &mut Printer,
        result: Option<VarId>,
        callee: &Callee,
        args: &[Expr],
        loc: &Loc,
    ) -> Result<bool> {
        let (text, given, ty) = match callee {
            Callee::External(external) if self.is_pure(external, args) => {
                (self.uninterpreted_call(out, external, args, loc)?, Hold::Print, external.result)
            }
            Callee::External(external) => {
                // The printer says why it cannot follow most of these.
                out.call(&mut Plain, result, callee, args, loc)?;
                let message = format!(
                    "`{}` has no body here, and can follow pointers in what it is given",
                    external.name
                );
                return Err(Finding::new("no-body", message).at(loc).undecided());
            }
            Callee::Runtime(_) => {
                let ty = result.map_or(Ty::Void, |var| out.program().var(var).ty());
                (format!("({}){}", c_type(ty), out.call(self, result, callee, args, loc)?), Hold::Value, ty)
            }
            Callee::Function(_) | Callee::Indirect(_) => self.own_call(out, callee, args, loc)?,
        };
        let Some(var) = result else {
            out.line(format!("{text};"));
            return Ok(true);
        };
        let (value, print) = match given {
            _ if given == self.classes.register(var) => {
                out.line(out.assignment(var, &text));
                return Ok(true);
            }
            Hold::Value => ("lc_result", self.lifted(ty, "lc_result")),
            _ => ("lc_result.value", "lc_result.print".to_owned()),
        };
        out.open("");
        out.line(format!("{} lc_result = {text};", held_type(given, ty)));
        out.line(out.assignment(var, &joined(self.classes.register(var), ty, value, &print)));
        out.close();
        Ok(true)
    }

    /// The call, and how its result is held.
    fn own_call(
        &mut self,
        out: &mut Printer,
        callee: &Callee,
        args: &[Expr],
        loc: &Loc,
    ) -> Result<(String, Hold, Ty)> {
        // With no arguments, the printer gives the function, and checks that all that it may be are held alike.
        let function = out.call(self, None, callee, &[], loc)?;
        let id = self.classes.flow.callees(callee)[0];
        let target = out.program().function(id);
        let mut texts = Vec::new();
        for (arg, &param) in args.iter().zip(&target.params) {
            texts.push(self.held(out, arg, self.classes.register(param))?);
        }
        let text = format!("{}({})", function.trim_end_matches("()"), texts.join(", "));
        Ok((text, self.classes.hold(Node::Result(id), target.result), target.result))
    }

    /// Whether a call is [pure](External::is_pure), and has no pointers to follow in the arrays that it is given.
    fn is_pure(&self, external: &External, args: &[Expr]) -> bool {
        let mut cells =
            args.iter().filter(|arg| arg.ty == Ty::Pointer).flat_map(|arg| self.classes.flow.all_cells(arg));
        external.is_pure(args) && !cells.any(|class| matches!(class, Node::Cells(_, Ty::Pointer)))
    }

    fn uninterpreted_call(
        &mut self,
        out: &mut Printer,
        external: &External,
        args: &[Expr],
        loc: &Loc,
    ) -> Result<String> {
        let mut prints = Vec::new();
        for (at, arg) in args.iter().enumerate() {
            prints.push(match external.bytes_of(at).filter(|_| arg.ty == Ty::Pointer) {
                Some(bytes) => {
                    let (cells, bytes) = (out.argument(self, arg)?, out.argument(self, bytes)?);
                    (format!("lc_digest({cells}, {bytes}, {})", out.site(&arg.loc)), Ty::Pointer)
                }
                None => (self.print(out, arg)?, arg.ty),
            });
        }
        Ok(self.function_of(out, &external.name, false, &prints, external.result, loc))
    }

    /// Runs each arm from the registers that there were before either, and merges those that are still wanted.
    fn both_arms(
        &mut self,
        out: &mut Printer,
        stmt: &Stmt,
        condition: &Expr,
        yes: &[Stmt],
        no: &[Stmt],
    ) -> Result<()> {
        let (live, assigned) = (&self.classes.live, assigned(out.program(), stmt.as_block()));
        let (restored, merged) =
            (&assigned & &(live.inside(stmt) | live.after(stmt)), &assigned & live.after(stmt));
        let (before, after) = (out.fresh("before"), out.fresh("after"));
        out.open("");
        for &var in &restored {
            out.line(format!("{} {before}_{} = {};", out.held_type(self, var), var.0, out.name(var)));
        }
        let (test, site) = (self.truth(out, condition)?, out.site(&condition.loc));
        out.open(format!("if (lc_branch(lc_steer({test}, {site})))"));
        out.branch(self, yes)?;
        out.close();
        for &var in &merged {
            out.line(format!("{} {after}_{} = {};", out.held_type(self, var), var.0, out.name(var)));
        }
        for &var in &restored {
            out.line(format!("{} = {before}_{};", out.name(var), var.0));
        }
        out.open("if (lc_otherwise())");
        out.branch(self, no)?;
        out.close();
        for &var in &merged {
            let (name, ty) = (out.name(var), out.program().var(var).ty());
            let code = self.code(out, "CHOOSE", ty, &condition.loc);
            out.line(format!("{name} = {}({code}, {after}_{}, {name});", self.helper("merge", ty), var.0));
        }
        out.line("lc_join();");
        out.close();
        Ok(())
    }
}

fn held_type(hold: Hold, ty: Ty) -> String {
    match hold {
        Hold::Value => c_type(ty).to_owned(),
        Hold::Print => print_type(ty).to_owned(),
        Hold::Both => format!("{}_and_{}", print_type(ty), type_name(ty)),
    }
}

fn joined(hold: Hold, ty: Ty, value: &str, print: &str) -> String {
    match hold {
        Hold::Value => value.to_owned(),
        Hold::Print => print.to_owned(),
        Hold::Both => format!("({}){{{value}, {print}}}", held_type(hold, ty)),
    }
}

fn unset(hold: Hold, ty: Ty, site: u32) -> String {
    let poison = format!("LC_POISON | {site}");
    let print =
        if matches!(ty, Ty::Complex(_)) { format!("(lc_pair){{{poison}, {poison}}}") } else { poison };
    joined(hold, ty, "0", &print)
}
