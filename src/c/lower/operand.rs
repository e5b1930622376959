//! What an expression lowers to, and how that is read, converted and kept.

use std::rc::Rc;

use super::bytes::{Byte, runs};
use super::ctype::{CType, Shape};
use super::{Lower, Lowered, invalid, unsupported};
use crate::ir::edit::declare;
use crate::ir::{Expr, ExprKind, Loc, StmtKind, Storage, Ty, VarId};

/// A typed value or place. It has no side effects.
#[derive(Clone, Debug)]
pub struct Operand {
    pub form: Form,
    pub ty: CType,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub enum Form {
    Void,
    /// A scalar.
    Value(Expr),
    Register(VarId),
    /// At this address. The value of a struct has this form too, and so has a function.
    Memory(Expr),
    /// The value of a vector.
    Bytes(Vec<Byte>),
    /// A function with no body, which has no address.
    External(Rc<str>),
}

/// A scalar, with its type in C.
pub struct Value {
    pub expr: Expr,
    pub ty: CType,
}

impl From<Expr> for Operand {
    fn from(expr: Expr) -> Operand {
        Value { ty: expr.ty.into(), expr }.into()
    }
}

impl From<Value> for Operand {
    fn from(Value { expr, ty }: Value) -> Operand {
        Operand { loc: expr.loc.clone(), form: Form::Value(expr), ty }
    }
}

impl Operand {
    pub fn void(loc: &Loc) -> Operand {
        Operand { form: Form::Void, ty: Shape::Void.into(), loc: loc.clone() }
    }

    pub fn memory(address: Expr, ty: CType) -> Operand {
        Operand { loc: address.loc.clone(), form: Form::Memory(address), ty }
    }

    /// The part of this memory that is `index * stride` bytes in.
    pub fn part(&self, index: u64, stride: u64, ty: CType) -> Lowered<Operand> {
        let Form::Memory(base) = &self.form else { return invalid("this has no parts", &self.loc) };
        let [index, stride] = [index, stride].map(|number| Expr::long(number as i64, &self.loc));
        Ok(Operand::memory(Expr::index(base.clone(), index, stride), ty))
    }

    /// The same, said to be written at `loc`.
    pub fn at(mut self, loc: Loc) -> Operand {
        if let Form::Value(expr) | Form::Memory(expr) = &mut self.form {
            expr.loc = loc.clone();
        }
        Operand { loc, ..self }
    }

    pub fn exprs(&self) -> &[Expr] {
        match &self.form {
            Form::Value(expr) | Form::Memory(expr) => std::slice::from_ref(expr),
            _ => &[],
        }
    }

    pub fn size(&self) -> usize {
        match &self.form {
            Form::Bytes(bytes) => runs(bytes).map(|run| run[0].source.expr().size()).sum(),
            _ => self.exprs().iter().map(Expr::size).sum(),
        }
    }
}

impl Lower<'_> {
    pub(super) fn place_of(&self, id: VarId, ty: CType, loc: &Loc) -> Operand {
        match self.program.mention(id, loc) {
            address @ Expr { kind: ExprKind::Address(_), .. } => Operand::memory(address, ty),
            _ => Operand { form: Form::Register(id), ty, loc: loc.clone() },
        }
    }

    /// Declares a variable of our own, of any type.
    pub(super) fn scratch(&mut self, ty: &CType, in_memory: bool, loc: &Loc) -> Operand {
        let id = self.variable("t", ty, Storage::Automatic, in_memory, loc);
        self.program.var_mut(id).temporary = true;
        self.out.push(declare(&self.program, id));
        self.place_of(id, ty.clone(), loc)
    }

    /// The value of a scalar, or the address of an array or function.
    pub(super) fn read(&mut self, operand: Operand) -> Lowered<Value> {
        let Operand { form, ty, loc } = operand;
        let expr = match (form, &ty.shape) {
            (Form::External(name), _) => {
                return unsupported(format!("a pointer to `{name}`, which has no body"), &loc);
            }
            (_, Shape::Unknown(name)) => return unsupported(format!("a value of {name}"), &loc),
            (Form::Value(expr), _) | (Form::Memory(expr), Shape::Array(..) | Shape::Function(_)) => expr,
            (Form::Register(id), _) => self.program.mention(id, &loc),
            (Form::Memory(address), _) if let Some(scalar) = ty.scalar() => match ty.atomic {
                true => self.atomic_load(address, scalar),
                false => Expr::load(address, scalar),
            },
            (_, Shape::Void) => return invalid("a value is needed here, but this is `void`", &loc),
            _ => return invalid("a number or a pointer is needed here, but this is an aggregate", &loc),
        };
        Ok(Value { expr, ty: ty.decayed() })
    }

    /// What an operand is as a value, so that it can no longer be assigned.
    pub(super) fn rvalue(&mut self, operand: Operand) -> Lowered<Operand> {
        match operand.ty.shape {
            Shape::Void | Shape::Record(_) => Ok(operand),
            Shape::Vector(..) => {
                let (ty, loc) = (operand.ty.unqualified(), operand.loc.clone());
                Ok(Operand { form: Form::Bytes(self.vector_bytes(operand)?), ty, loc })
            }
            _ => Ok(self.read(operand)?.into()),
        }
    }

    /// The value that an operand has now, safe from later statements.
    pub(super) fn snapshot(&mut self, operand: Operand) -> Lowered<Operand> {
        let Operand { form, ty, loc } = self.rvalue(operand)?;
        let form = match form {
            Form::Value(expr) => Form::Value(self.keep(expr)),
            Form::Bytes(bytes) if let Shape::Vector(lane, _) = ty.shape => {
                Form::Bytes(self.keep_bytes(&bytes, lane, &loc))
            }
            Form::Memory(_) if ty.is_aggregate() => return self.spill(Operand { form, ty, loc }),
            other => other,
        };
        Ok(Operand { form, ty, loc })
    }

    /// A copy in memory of our own.
    pub(super) fn spill(&mut self, operand: Operand) -> Lowered<Operand> {
        let loc = operand.loc.clone();
        let copy = self.scratch(&operand.ty.unqualified(), true, &loc);
        self.initialize_with(&copy, operand, &loc)?;
        Ok(copy)
    }

    /// Converts as a cast or an assignment does.
    pub(super) fn convert(&mut self, operand: Operand, to: &CType) -> Lowered<Operand> {
        let loc = operand.loc.clone();
        match (&to.shape, &operand.ty.shape) {
            (Shape::Void, _) => Ok(Operand::void(&loc)),
            (Shape::Unknown(name), _) | (_, Shape::Unknown(name)) => {
                unsupported(format!("a value of {name}"), &loc)
            }
            (Shape::Record(a), Shape::Record(b)) if a == b => Ok(operand),
            (Shape::Vector(..), _) | (_, Shape::Vector(..)) => self.convert_vector(operand, to),
            _ => Ok(Value { expr: self.scalar_as(operand, to)?, ty: to.unqualified() }.into()),
        }
    }

    pub(super) fn scalar_as(&mut self, operand: Operand, to: &CType) -> Lowered<Expr> {
        let expr = self.read(operand)?.expr;
        let Some(ty) = to.scalar() else {
            return invalid("a scalar cannot be converted to this type", &expr.loc);
        };
        if (ty == Ty::Pointer && expr.ty.is_floating()) || (expr.ty == Ty::Pointer && ty.is_floating()) {
            return invalid(
                "a pointer and a floating-point number cannot be converted to each other",
                &expr.loc,
            );
        }
        self.note_element(&expr, to);
        Ok(match expr.as_int() {
            Some(0) if ty == Ty::Pointer || expr.ty == Ty::Pointer => Expr::int(0, ty, &expr.loc),
            _ => expr.convert(ty),
        })
    }

    /// Records what a block that has just been allocated is used as.
    fn note_element(&mut self, pointer: &Expr, ty: &CType) {
        if let Some(StmtKind::Allocate { result, element: element @ None, .. }) =
            self.out.last_mut().map(|s| &mut s.kind)
            && pointer.as_var() == Some(*result)
        {
            *element = ty.target().and_then(|target| match target.element().shape {
                Shape::Vector(lane, _) => Some(lane),
                _ => target.element().scalar(),
            });
        }
    }

    /// `sizeof`, as a `long`. As in gcc, it is 1 for `void` and for a function.
    pub(super) fn bytes(&self, ty: &CType, loc: &Loc) -> Lowered<Expr> {
        match (ty.bytes(&self.records, loc), &ty.element().shape) {
            (Some(bytes), _) => Ok(bytes),
            (None, Shape::Void | Shape::Function(_)) => Ok(Expr::long(1, loc)),
            (None, Shape::Unknown(name)) => unsupported(format!("the size of {name}"), loc),
            _ => invalid("the size of this type is needed, but it is incomplete", loc),
        }
    }
}
