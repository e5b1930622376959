//! A kernel and its sizes in; how far it reaches into each input and how often it writes them, out.
//!
//! It interprets the integers and pointers alone. Data is unknown, so a branch on data ends the run.

use std::collections::HashMap;

use super::{Interface, Kernel, Role};
use crate::ir::{BinaryOp, Callee, Expr, ExprKind, FunctionId, Stmt, StmtKind, Ty, Type, UnaryOp, VarId};

const MAX_DEPTH: usize = 2000;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Footprint {
    /// The largest subscript written, by input and dimension.
    pub reach: HashMap<(usize, usize), i128>,
    /// The stores to inputs.
    pub stores: u64,
}

/// `None` if the run depends on data, jumps, or takes more than `fuel` statements.
pub fn measure(kernel: &Kernel, interface: &Interface, point: &[i64], fuel: &mut u64) -> Option<Footprint> {
    let mut sizes = point.iter();
    let mut args = Vec::new();
    let mut strides = Vec::new();
    for (at, input) in interface.inputs.iter().enumerate() {
        args.push(match input.role {
            Role::Size { .. } => Value::Int((*sizes.next()?).into()),
            Role::Array { .. } => Value::Pointer(at, 0),
            Role::Scalar => Value::Unknown,
        });
        let (mut ty, mut own) = (&input.ty, Vec::new());
        while let Type::Array(element, _) = ty {
            own.push(interface.evaluate(&element.bytes(&input.loc)?, point)?.max(1));
            ty = element;
        }
        strides.push(own);
    }
    let variables = vec![Value::Unknown; kernel.program.vars.len()];
    let (cells, footprint, objects) = (HashMap::new(), Footprint::default(), args.len());
    let mut machine =
        Machine { kernel, strides, variables, cells, objects, saved: Vec::new(), fuel, footprint };
    machine.call(kernel.entry, args)?;
    Some(machine.footprint)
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
    Return(Value),
}

struct Machine<'a> {
    kernel: &'a Kernel,
    strides: Vec<Vec<i128>>,
    /// The value of each register, and the address of each variable in memory.
    variables: Vec<Value>,
    cells: HashMap<(usize, i128), Value>,
    objects: usize,
    /// The parameters and locals that the active calls have overwritten.
    saved: Vec<HashMap<VarId, Value>>,
    fuel: &'a mut u64,
    footprint: Footprint,
}

impl Machine<'_> {
    fn call(&mut self, id: FunctionId, args: Vec<Value>) -> Option<Value> {
        let function = self.kernel.program.function(id);
        if self.saved.len() == MAX_DEPTH {
            return None;
        }
        self.saved.push(HashMap::new());
        function.params.iter().zip(args).for_each(|(&param, arg)| self.bind(param, arg));
        let exit = self.block(&function.body)?;
        for (var, value) in self.saved.pop()? {
            self.variables[var.0 as usize] = value;
        }
        Some(if let Exit::Return(value) = exit { value } else { Value::Unknown })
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

    fn block(&mut self, block: &[Stmt]) -> Option<Exit> {
        for stmt in block {
            *self.fuel = self.fuel.checked_sub(1)?;
            match self.stmt(stmt)? {
                Exit::Next => {}
                exit => return Some(exit),
            }
        }
        Some(Exit::Next)
    }

    fn stmt(&mut self, stmt: &Stmt) -> Option<Exit> {
        let result = match &stmt.kind {
            StmtKind::Declare(var, _) => {
                let object = self.new_object();
                self.bind(*var, object);
                Value::Unknown
            }
            StmtKind::Assign(_, value) => self.value(value),
            StmtKind::Allocate { .. } => self.new_object(),
            StmtKind::Store { address, value } => return self.store(address, value),
            StmtKind::Call { callee: Callee::Function(id), args, .. } => {
                self.call(*id, args.iter().map(|arg| self.value(arg)).collect())?
            }
            StmtKind::If(test, yes, no) => return self.block(if self.truth(test)? { yes } else { no }),
            StmtKind::Loop(l) => {
                self.block(&l.init)?;
                while self.truth(&l.condition)? {
                    *self.fuel = self.fuel.checked_sub(1)?;
                    match self.block(&l.body)? {
                        Exit::Break => break,
                        Exit::Return(value) => return Some(Exit::Return(value)),
                        _ if matches!(self.block(&l.step)?, Exit::Break) => break,
                        _ => {}
                    }
                }
                Value::Unknown
            }
            StmtKind::Parallel(_, body) => return self.block(body),
            StmtKind::Break => return Some(Exit::Break),
            StmtKind::Continue => return Some(Exit::Continue),
            StmtKind::Return(value) => {
                return Some(Exit::Return(value.as_ref().map_or(Value::Unknown, |value| self.value(value))));
            }
            StmtKind::Free(_) | StmtKind::Label(_) => Value::Unknown,
            _ => return None,
        };
        if let Some(var) = stmt.assigned() {
            self.variables[var.0 as usize] = result;
        }
        Some(Exit::Next)
    }

    fn store(&mut self, address: &Expr, value: &Expr) -> Option<Exit> {
        let Value::Pointer(object, mut offset) = self.value(address) else { return None };
        let Some(strides) = self.strides.get(object) else {
            self.cells.insert((object, offset), self.value(value));
            return Some(Exit::Next);
        };
        self.footprint.stores += 1;
        for (dimension, stride) in strides.iter().enumerate() {
            let reach = self.footprint.reach.entry((object, dimension)).or_default();
            *reach = (offset / stride).max(*reach);
            offset %= stride;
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
