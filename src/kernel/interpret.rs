//! A kernel and its sizes in; each write that it makes, in serial order, out.
//!
//! It interprets the integers and pointers alone, so a branch on data ends the run. Nothing is checked here:
//! it serves to infer sizes and to draw pictures.

use std::collections::HashMap;

use crate::ir::{
    BinaryOp, Callee, Expr, ExprKind, FunctionId, Home, LabelId, Loop, Stmt, StmtKind, Ty, UnaryOp, VarId,
    holds,
};
use crate::pair::{Interface, Kernel, Role};

const MAX_DEPTH: usize = 2000;

/// A store, or an assignment of a floating-point value to a register.
pub struct Write<'a> {
    pub stmt: &'a Stmt,
    /// The input and the offset in bytes, if it writes an input.
    pub cell: Option<(usize, i128)>,
    value: &'a Expr,
    machine: &'a Machine<'a>,
}

/// Returns `None` if the run depends on data, takes more than `fuel` statements, or `visit` says false.
pub fn writes(
    kernel: &Kernel,
    interface: &Interface,
    point: &[i64],
    fuel: &mut u64,
    visit: &mut dyn FnMut(&Write) -> bool,
) -> Option<()> {
    let mut sizes = point.iter();
    let argument = |(at, role)| match role {
        Role::Size { .. } => sizes.next().map_or(Value::Unknown, |&size| Value::Int(size.into())),
        Role::Array { .. } => Value::Pointer(at, 0),
        Role::Scalar => Value::Unknown,
    };
    let args: Vec<Value> =
        interface.inputs.iter().map(|input| input.role).enumerate().map(argument).collect();
    let variables = vec![Value::Unknown; kernel.program.vars.len()];
    let (cells, saved, loops, inputs) = (HashMap::new(), Vec::new(), Vec::new(), args.len());
    let mut machine = Machine {
        kernel,
        variables,
        cells,
        inputs,
        objects: inputs,
        saved,
        loops,
        seeking: None,
        fuel: *fuel,
    };
    let ended = machine.call(kernel.entry, args, visit);
    *fuel = machine.fuel;
    ended.map(drop)
}

impl Write<'_> {
    /// For each loop around it, outermost first: its counter, if it has one, and that or the count of rounds.
    pub fn iteration(&self) -> impl Iterator<Item = (Option<VarId>, i128)> {
        self.machine.loops.iter().copied()
    }

    /// The cells of the inputs that the value is loaded from.
    pub fn reads(&self) -> Vec<(usize, i128)> {
        let mut cells = Vec::new();
        self.value.walk(&mut |expr| {
            if let ExprKind::Load(address) = &expr.kind {
                cells.extend(self.machine.input(self.machine.value(address)));
            }
        });
        cells
    }
}

#[derive(Clone, Copy)]
enum Value {
    Int(i128),
    /// As in `floor(n / 32.0)`.
    Real(f64),
    /// An object and an offset in it. The inputs are the first objects.
    Pointer(usize, i128),
    Unknown,
}

enum Exit {
    Next,
    Break,
    Continue,
    Goto(LabelId),
    Return(Value),
}

type Visit<'v> = &'v mut dyn FnMut(&Write) -> bool;

struct Machine<'a> {
    kernel: &'a Kernel,
    /// The value of each register, and the address of each variable in memory.
    variables: Vec<Value>,
    cells: HashMap<(usize, i128), Value>,
    inputs: usize,
    objects: usize,
    /// The parameters and locals that the active calls have overwritten.
    saved: Vec<HashMap<VarId, Value>>,
    loops: Vec<(Option<VarId>, i128)>,
    /// Statements are skipped until this label.
    seeking: Option<LabelId>,
    fuel: u64,
}

impl Machine<'_> {
    fn call(&mut self, id: FunctionId, args: Vec<Value>, visit: Visit) -> Option<Value> {
        if self.saved.len() == MAX_DEPTH {
            return None;
        }
        let function = self.kernel.program.function(id);
        self.saved.push(HashMap::new());
        function.params.iter().zip(args).for_each(|(&param, arg)| self.bind(param, arg));
        let result = loop {
            match self.block(&function.body, visit)? {
                Exit::Goto(label) => self.seeking = Some(label),
                Exit::Return(value) => break value,
                _ => break Value::Unknown,
            }
        };
        for (var, value) in self.saved.pop()? {
            self.variables[var.0 as usize] = value;
        }
        Some(result)
    }

    fn bind(&mut self, var: VarId, value: Value) {
        let old = std::mem::replace(&mut self.variables[var.0 as usize], value);
        if let Some(saved) = self.saved.last_mut() {
            saved.entry(var).or_insert(old);
        }
    }

    fn new_object(&mut self) -> Value {
        self.objects += 1;
        Value::Pointer(self.objects - 1, 0)
    }

    fn input(&self, pointer: Value) -> Option<(usize, i128)> {
        match pointer {
            Value::Pointer(object, offset) if object < self.inputs => Some((object, offset)),
            _ => None,
        }
    }

    fn is_sought(&self, block: &[Stmt]) -> bool {
        holds(block, &|stmt| matches!(stmt.kind, StmtKind::Label(label) if Some(label) == self.seeking))
    }

    fn block(&mut self, block: &[Stmt], visit: Visit) -> Option<Exit> {
        for stmt in block {
            self.fuel = self.fuel.checked_sub(1)?;
            if self.seeking.is_some() && !self.is_sought(stmt.as_block()) {
                continue;
            }
            match self.stmt(stmt, visit)? {
                Exit::Next => {}
                exit => return Some(exit),
            }
        }
        Some(Exit::Next)
    }

    fn stmt(&mut self, stmt: &Stmt, visit: Visit) -> Option<Exit> {
        let result = match &stmt.kind {
            StmtKind::Assign(_, value) => {
                let result = self.value(value);
                let is_datum = value.ty.is_floating() && matches!(result, Value::Unknown);
                (!is_datum || visit(&Write { stmt, cell: None, value, machine: self })).then_some(result)?
            }
            StmtKind::Allocate { .. } => self.new_object(),
            StmtKind::Call { callee: Callee::Function(id), args, .. } => {
                self.call(*id, args.iter().map(|arg| self.value(arg)).collect(), visit)?
            }
            _ => return self.control(stmt, visit),
        };
        if let Some(var) = stmt.assigned() {
            self.variables[var.0 as usize] = result;
        }
        Some(Exit::Next)
    }

    /// Runs a statement that sets no register.
    fn control(&mut self, stmt: &Stmt, visit: Visit) -> Option<Exit> {
        match &stmt.kind {
            StmtKind::Declare(var, _) => {
                let is_object = self.kernel.program.var(*var).home == Home::Memory;
                let value = if is_object { self.new_object() } else { Value::Unknown };
                self.bind(*var, value);
            }
            StmtKind::Store { address, value } => {
                let (pointer, stored) = (self.value(address), self.value(value));
                let Value::Pointer(object, offset) = pointer else { return None };
                let cell = self.input(pointer);
                if cell.is_some() || value.ty.is_floating() {
                    visit(&Write { stmt, cell, value, machine: self }).then_some(())?;
                } else {
                    self.cells.insert((object, offset), stored);
                }
            }
            StmtKind::Fill { to, byte, bytes } => match [to, byte, bytes].map(|part| self.value(part)) {
                [Value::Pointer(object, start), Value::Int(0), Value::Int(bytes)]
                    if object >= self.inputs =>
                {
                    self.fuel = self.fuel.checked_sub(bytes.try_into().ok()?)?;
                    self.cells.extend((start..start + bytes).map(|offset| ((object, offset), Value::Int(0))));
                }
                _ => return None,
            },
            StmtKind::If(test, yes, no) => {
                let taken = if self.seeking.is_some() { self.is_sought(yes) } else { self.truth(test)? };
                return self.block(if taken { yes } else { no }, visit);
            }
            StmtKind::Loop(l) => {
                self.loops.push((None, 0));
                let exit = self.repeat(l, visit);
                self.loops.pop();
                return exit;
            }
            StmtKind::Parallel(_, body) => return self.block(body, visit),
            StmtKind::Break => return Some(Exit::Break),
            StmtKind::Continue => return Some(Exit::Continue),
            StmtKind::Goto(label) => return Some(Exit::Goto(*label)),
            StmtKind::Label(_) => self.seeking = None,
            StmtKind::Return(value) => {
                return Some(Exit::Return(value.as_ref().map_or(Value::Unknown, |value| self.value(value))));
            }
            StmtKind::Free(_) => {}
            _ => return None,
        }
        Some(Exit::Next)
    }

    fn repeat(&mut self, l: &Loop, visit: Visit) -> Option<Exit> {
        self.block(&l.init, visit)?;
        let counter = l.step.iter().find_map(Stmt::assigned);
        for round in 0.. {
            self.fuel = self.fuel.checked_sub(1)?;
            if self.seeking.is_none() && !self.truth(&l.condition)? {
                break;
            }
            *self.loops.last_mut()? = match counter.map(|counter| self.variables[counter.0 as usize]) {
                Some(Value::Int(value)) => (counter, value),
                _ => (None, round),
            };
            for part in [&l.body, &l.step] {
                match self.block(part, visit)? {
                    Exit::Next | Exit::Continue => {}
                    Exit::Break => return Some(Exit::Next),
                    exit => return Some(exit),
                }
            }
        }
        Some(Exit::Next)
    }

    fn truth(&self, test: &Expr) -> Option<bool> {
        match self.value(test) {
            Value::Int(value) => Some(value != 0),
            Value::Pointer(..) => Some(true),
            _ => None,
        }
    }

    fn value(&self, expr: &Expr) -> Value {
        self.known(expr).unwrap_or(Value::Unknown)
    }

    fn known(&self, expr: &Expr) -> Option<Value> {
        use Value::{Int, Pointer, Real};
        Some(match &expr.kind {
            ExprKind::Int(value) => Int(*value),
            ExprKind::Float(literal) => Real(literal.value()),
            ExprKind::Var(var) | ExprKind::Address(var) => self.variables[var.0 as usize],
            ExprKind::Load(address) => match self.value(address) {
                Pointer(object, offset) => *self.cells.get(&(object, offset))?,
                _ => return None,
            },
            ExprKind::Index { base, index, stride } => {
                match [base, index, stride].map(|part| self.value(part)) {
                    [Pointer(object, offset), Int(index), Int(stride)] => {
                        Pointer(object, offset.checked_add(index.checked_mul(stride)?)?)
                    }
                    _ => return None,
                }
            }
            ExprKind::Select(test, yes, no) => self.value(if self.truth(test)? { yes } else { no }),
            ExprKind::And(a, b) => Int((self.truth(a)? && self.truth(b)?).into()),
            ExprKind::Or(a, b) => Int((self.truth(a)? || self.truth(b)?).into()),
            ExprKind::Convert(operand) => match (self.value(operand), expr.ty) {
                (Int(value), Ty::Float(_)) => Real(value as f64),
                (Real(value), Ty::Float(_)) => Real(value),
                (Int(value), ty @ (Ty::Int { .. } | Ty::Bool)) => Int(ty.wrap(value)),
                (Real(value), ty @ Ty::Int { .. }) => Int(ty.wrap(value as i128)),
                _ => return None,
            },
            ExprKind::Apply(function, args) => match (function.name(), self.value(args.first()?)) {
                ("floor", Real(value)) => Real(value.floor()),
                ("ceil", Real(value)) => Real(value.ceil()),
                _ => return None,
            },
            ExprKind::Unary(UnaryOp::Not, operand) => Int((!self.truth(operand)?).into()),
            ExprKind::Unary(op, operand) => match (op, self.value(operand)) {
                (UnaryOp::Neg, Int(value)) => Int(expr.ty.wrap(value.wrapping_neg())),
                (_, Int(value)) => Int(expr.ty.wrap(!value)),
                _ => return None,
            },
            ExprKind::Binary(op, a, b) if a.ty.bytes() <= 8 => match (op, self.value(a), self.value(b)) {
                (_, Int(a), Int(b)) => Int(expr.ty.wrap(op.apply(a, b)?)),
                (BinaryOp::Div, Real(a), Real(b)) => Real(a / b),
                (BinaryOp::Min, Real(a), Real(b)) => Real(a.min(b)),
                (BinaryOp::Max, Real(a), Real(b)) => Real(a.max(b)),
                _ => return None,
            },
            ExprKind::Compare(op, a, b) => Int(match (self.value(a), self.value(b)) {
                (Int(a), Int(b)) | (Pointer(_, a), Pointer(_, b)) => op.holds(a, b),
                (Real(a), Real(b)) => op.holds(a.partial_cmp(&b)? as i128, 0),
                _ => return None,
            }
            .into()),
            _ => return None,
        })
    }
}
