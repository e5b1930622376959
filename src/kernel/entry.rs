//! A subject and the plan for its outer variables in; a function that takes exactly the ports, out.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::ports::{Outer, Passing, Port};
use super::program::reduced;
use super::simplify::simplify;
use super::subject::Subject;
use crate::ir::edit::{self, declare};
use crate::ir::{
    Block, CompareOp, Expr, ExprKind, FunctionId, Home, Marker, Program, Stmt, StmtKind, Storage, Ty, Type,
    Uses, Var, VarId,
};
use crate::pair::Kernel;
use crate::session::Session;
use crate::verdict::Result;

/// A kernel that has not been simplified yet.
pub struct Entry {
    pub program: Program,
    pub function: FunctionId,
    /// The statements of the function that declare and initialise its private statics.
    pub statics: Range<usize>,
    /// The type of each port that the subject has, in terms of the function's parameters.
    pub types: Vec<Option<Type>>,
}

impl Entry {
    pub fn new(subject: Subject, side: usize, ports: &[Port], private: &[Outer]) -> Entry {
        let mut program = subject.unit.program;
        program.statics.clear();
        let is_recursive =
            Uses::deep(&program, &program.function(subject.entry).body).functions.contains(&subject.entry);
        let function = if is_recursive { wrap(&mut program, subject.entry) } else { subject.entry };
        let outers =
            ports.iter().filter_map(|port| port.vars[side]).chain(private.iter().map(|outer| outer.var));
        let mut builder = Builder::new(program, function, private);
        undeclare(&mut builder.program.function_mut(function).body, &outers.collect());
        let params: Vec<VarId> = ports.iter().map(|port| builder.receive(port, side)).collect();
        builder.record_choices(ports, &params, side);
        for outer in in_order(&builder.program, private) {
            builder.define(outer);
        }
        let start = builder.before.len();
        let statics = start..start + builder.statics.len() + builder.initialisers.len();
        let program = builder.assemble(function, params);
        let ty = |port: &Port| {
            let is_shaped = port.passing == Passing::Value || matches!(port.ty, Type::Array(..));
            port.vars[side].filter(|_| is_shaped).map(|var| program.var(var).declared.clone())
        };
        Entry { types: ports.iter().map(ty).collect(), program, function, statics }
    }

    pub fn finish(self, session: &Session) -> Result<Kernel> {
        let mut kernel = Kernel { program: self.program, entry: self.function };
        simplify(session, &mut kernel)?;
        reach_from_helpers(&mut kernel.program, kernel.entry);
        Ok(kernel)
    }
}

/// A new function that only calls this one. It takes over the parameters, because the ports name them.
pub fn wrap(program: &mut Program, function: FunctionId) -> FunctionId {
    let mut entry = program.function(function).clone();
    let names = edit::duplicate(program, entry.params.clone());
    names.values().for_each(|&param| program.var_mut(param).storage = Storage::Automatic);
    let inner = program.function_mut(function);
    inner.params.iter_mut().for_each(|param| *param = names[param]);
    rename(program, function, &names);
    let loc = entry.loc.clone();
    let args = entry.params.iter().map(|&param| program.mention(param, &loc)).collect();
    let result = (entry.result != Ty::Void).then(|| program.temporary("result", entry.result, &loc));
    entry.body = result.iter().map(|&result| declare(program, result)).collect();
    entry.body.push(edit::call(function, args, result, &loc));
    entry.body.push(Stmt::new(StmtKind::Return(result.map(|result| program.mention(result, &loc))), &loc));
    program.add_function(entry)
}

#[derive(Default)]
struct Builder {
    program: Program,
    uses: Uses,
    /// What the entry runs, in this order, around its body.
    before: Block,
    statics: Block,
    initialisers: Block,
    locals: Block,
    after: Block,
    /// Where the returned value goes, and as what.
    result: Option<(Expr, Ty)>,
    /// What stands for each scalar that never changes.
    values: HashMap<VarId, Expr>,
    /// The objects that have become pointers to themselves.
    pointers: BTreeSet<VarId>,
}

impl Builder {
    fn new(program: Program, entry: FunctionId, private: &[Outer]) -> Builder {
        let mut uses = Uses::deep(&program, &program.function(entry).body);
        uses.listed.extend(reduced(&program));
        for outer in private {
            let init = Uses::deep(&program, &outer.init);
            uses.escaped.extend(init.escaped);
            uses.stored.extend(init.stored.into_iter().filter(|&var| var != outer.var));
        }
        Builder { program, uses, ..Builder::default() }
    }

    /// Whether a value can stand for the variable.
    fn is_steady(&self, var: VarId) -> bool {
        !self.uses.changes(var) && !self.uses.listed.contains(&var)
    }

    /// The parameter for a port.
    fn receive(&mut self, port: &Port, side: usize) -> VarId {
        let scalar = if port.passing == Passing::Value { port.ty.scalar() } else { None };
        let ty = scalar.unwrap_or(Ty::Pointer);
        let Some(var) = port.vars[side] else {
            let param = self.parameter(port, ty);
            if let (Passing::Result, Some(ty)) = (port.passing, port.ty.scalar()) {
                self.result = Some((self.program.mention(param, &port.loc), ty));
            }
            return param;
        };
        let Var { home, declared, loc, .. } = self.program.var(var).clone();
        let steady = self.is_steady(var);
        if port.passing == Passing::Address {
            self.pointers.insert(var);
            let pointer = self.program.var_mut(var);
            pointer.home = Home::Register(Ty::Pointer);
            if !matches!(declared, Type::Array(..)) {
                pointer.declared = Type::Pointer(declared.into());
            }
            return var;
        }
        if port.passing == Passing::Value && home == Home::Register(ty) {
            return var;
        }
        if port.passing == Passing::Value && steady && declared.scalar() == Some(ty) {
            self.program.var_mut(var).home = Home::Register(ty);
            self.values.insert(var, self.program.mention(var, &loc));
            return var;
        }
        let param = self.parameter(port, ty);
        let given = self.program.mention(param, &loc);
        if port.passing == Passing::Copied {
            self.program.var_mut(param).declared = match declared {
                Type::Array(..) => declared,
                _ => Type::Pointer(declared.into()),
            };
            self.copy(var, given, port.starts[side].clone());
        } else if steady && self.program.var(var).storage == Storage::Automatic {
            self.values.insert(var, given.convert(declared.scalar().unwrap_or(ty)));
        } else {
            self.before.push(declare(&self.program, var));
            self.before.push(self.set(var, given));
        }
        param
    }

    /// Makes the entry end by telling which input each swapped pointer is left at.
    fn record_choices(&mut self, ports: &[Port], params: &[VarId], side: usize) {
        for (port, &result) in ports.iter().zip(params) {
            let (Passing::Choice(vars), loc) = (port.passing, &port.loc) else { continue };
            let named = self.program.mention(vars[side], loc);
            let pointer = if named.as_var().is_some() { named } else { Expr::load(named, Ty::Pointer) };
            let mut value = Expr::int(-1, Ty::INT, loc);
            for (at, &param) in (0..).zip(params).filter(|&(at, _)| ports[at as usize].vars[0].is_some()) {
                if self.program.var(param).ty() == Ty::Pointer {
                    let start = self.program.temporary("start", Ty::Pointer, loc);
                    self.before.extend([
                        declare(&self.program, start),
                        self.set(start, self.program.mention(param, loc)),
                    ]);
                    let test =
                        Expr::compare(CompareOp::Eq, pointer.clone(), self.program.mention(start, loc));
                    value = Expr::select(test, Expr::int(at, Ty::INT, loc), value);
                }
            }
            self.after
                .push(Stmt::new(StmtKind::Store { address: self.program.mention(result, loc), value }, loc));
        }
    }

    fn parameter(&mut self, port: &Port, ty: Ty) -> VarId {
        let param = self.program.temporary(&port.name, ty, &port.loc);
        let var = self.program.var_mut(param);
        var.temporary = false;
        if let (Ty::Pointer, Type::Scalar(_)) = (ty, port.ty.dimensions().1) {
            var.declared = Type::Pointer(port.ty.dimensions().1.clone().into());
        }
        param
    }

    fn copy(&mut self, var: VarId, pointer: Expr, start: Option<Expr>) {
        let Var { declared, loc, .. } = self.program.var(var).clone();
        let own = self.program.mention(var, &loc);
        self.before.push(declare(&self.program, var));
        let back = if let Some(ty) = declared.scalar() {
            self.before.push(self.set(var, start.unwrap_or_else(|| Expr::load(pointer.clone(), ty))));
            let value = if own.ty == ty { own } else { Expr::load(own, ty) };
            StmtKind::Store { address: pointer, value }
        } else {
            let bytes = declared.bytes(&loc).unwrap_or_else(|| Expr::long(0, &loc));
            let copy = StmtKind::copy(own.clone(), pointer.clone(), bytes.clone());
            self.before.push(Stmt::new(copy, &loc));
            StmtKind::copy(pointer, own, bytes)
        };
        self.after.push(Stmt::new(back, &loc));
    }

    fn set(&self, var: VarId, value: Expr) -> Stmt {
        let Var { home, declared, loc, .. } = self.program.var(var);
        let value = match declared.scalar() {
            Some(ty) => value.convert(ty),
            None => value,
        };
        let kind = match home {
            Home::Register(_) => StmtKind::Assign(var, value),
            Home::Memory => StmtKind::Store { address: self.program.mention(var, loc), value },
        };
        Stmt::new(kind, loc)
    }

    /// Declares a private variable, or replaces it by its value.
    fn define(&mut self, outer: &Outer) {
        let var = self.program.var(outer.var);
        let is_scalar = var.declared.scalar().is_some() || var.home != Home::Memory;
        let steady = |var: VarId| self.is_steady(var);
        if let Some(value) = outer.value().filter(|_| is_scalar && steady(outer.var)) {
            let mut mentioned = Uses::default();
            mentioned.value(value);
            if mentioned.read.into_iter().all(steady) {
                let mut value = value.clone();
                value.rewrite(&mut |expr| self.replace(expr));
                self.values.insert(outer.var, value);
                return;
            }
        }
        let declaration = declare(&self.program, outer.var);
        let init = outer.init.iter().filter(|_| outer.incoming || var.storage == Storage::Thread).cloned();
        if (var.storage == Storage::Automatic && !outer.zeroed_once) || outer.replayed {
            self.locals.extend([declaration].into_iter().chain(init));
        } else {
            // The initialiser of one static can hold the address of any other.
            self.statics.push(declaration);
            self.initialisers.extend(init);
        }
    }

    fn replace(&self, expr: &mut Expr) {
        let named = match &expr.kind {
            ExprKind::Var(var) => Some(var),
            ExprKind::Load(address) => match &address.kind {
                ExprKind::Address(var) => Some(var),
                _ => None,
            },
            ExprKind::Address(var) if self.pointers.contains(var) => {
                expr.kind = ExprKind::Var(*var);
                return;
            }
            _ => None,
        };
        match named.and_then(|var| self.values.get(var)) {
            Some(value) => *expr = Expr { loc: expr.loc.clone(), ..value.clone() },
            None => expr.fold(),
        }
    }

    fn assemble(mut self, entry: FunctionId, params: Vec<VarId>) -> Program {
        let mut program = std::mem::take(&mut self.program);
        let function = program.function_mut(entry);
        let mut body = std::mem::take(&mut function.body);
        body.push(Stmt::new(StmtKind::Return(None), &function.loc));
        edit::splice(&mut body, &mut |stmt, block| {
            let StmtKind::Return(value) = stmt.kind else { return block.push(stmt) };
            if let (Some(value), Some((address, ty))) = (value, self.result.clone()) {
                let address = Expr { loc: stmt.loc.clone(), ..address };
                block.push(Stmt::new(StmtKind::Store { address, value: value.convert(ty) }, &stmt.loc));
            }
            if !matches!(block.last(), Some(Stmt { kind: StmtKind::Return(_), .. })) {
                block.extend(self.after.iter().cloned());
                block.push(Stmt::new(StmtKind::Return(None), &stmt.loc));
            }
        });
        body.pop();
        let start = [&mut self.before, &mut self.statics, &mut self.initialisers, &mut self.locals];
        function.body = start.into_iter().flat_map(std::mem::take).chain(body).collect();
        (function.params, function.result) = (params, Ty::Void);
        edit::rewrite_all(&mut program, &mut |expr| self.replace(expr));
        for function in &mut program.functions {
            edit::remove(&mut function.body, &|stmt| match &stmt.kind {
                StmtKind::Marker(marker) => !matches!(marker, Marker::Leave(_)),
                _ => false,
            });
            let is_gone = |var| self.values.get(&var).is_some_and(|value| value.as_var() != Some(var));
            edit::unlist(&mut function.body, &is_gone);
        }
        program
    }
}

/// Takes out the births and ends of variables that the entry will provide.
fn undeclare(body: &mut Block, outers: &BTreeSet<VarId>) {
    edit::splice(body, &mut |mut stmt, block| {
        match &mut stmt.kind {
            StmtKind::Declare(var, _) if outers.contains(var) => return,
            StmtKind::Marker(Marker::Leave(vars)) => vars.retain(|var| !outers.contains(var)),
            _ => {}
        }
        block.push(stmt);
    });
}

/// The private variables, each after those that its type and initialiser mention.
fn in_order<'a>(program: &Program, private: &'a [Outer]) -> Vec<&'a Outer> {
    fn visit<'a>(
        program: &Program,
        var: VarId,
        left: &mut HashMap<VarId, &'a Outer>,
        order: &mut Vec<&'a Outer>,
    ) {
        let Some(outer) = left.remove(&var) else { return };
        let mut needs = Uses::of(&outer.init);
        program.var(var).declared.extents().into_iter().for_each(|extent| needs.value(extent));
        needs.mentioned().into_iter().for_each(|needed| visit(program, needed, left, order));
        order.push(outer);
    }
    let mut left = private.iter().map(|outer| (outer.var, outer)).collect();
    let mut order = Vec::new();
    private.iter().for_each(|outer| visit(program, outer.var, &mut left, &mut order));
    order
}

/// Makes the parameters that were globals automatic. Helpers that name one get a static register instead.
fn reach_from_helpers(program: &mut Program, entry: FunctionId) {
    let helpers = program.reachable(entry).split_off(1);
    let mut uses = Uses::default();
    helpers.iter().for_each(|&id| uses.add(&program.function(id).body));
    let params = program.function(entry).params.clone();
    let names = edit::duplicate(program, params.iter().copied().filter(|&param| uses.mentions(param)));
    let mut before = Vec::new();
    for param in params {
        program.var_mut(param).storage = Storage::Automatic;
        if let Some(&register) = names.get(&param) {
            let loc = &program.var(param).loc;
            before.push(declare(program, register));
            before.push(Stmt::new(StmtKind::Assign(register, program.mention(param, loc)), loc));
        }
    }
    helpers.into_iter().for_each(|id| rename(program, id, &names));
    program.function_mut(entry).body.splice(0..0, before);
}

/// Renames variables in a function's body, and in the types of its locals.
fn rename(program: &mut Program, function: FunctionId, names: &HashMap<VarId, VarId>) {
    edit::rename(&mut program.function_mut(function).body, names);
    for var in Uses::of(&program.function(function).body).declared {
        for extent in program.var_mut(var).declared.extents_mut() {
            extent.rewrite(&mut edit::renaming(names));
        }
    }
}
