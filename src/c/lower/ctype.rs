//! C's types, with what the tree's own types leave out: qualifiers, signatures and vectors.

use std::rc::Rc;
use std::sync::Arc;

use crate::ir::{self, BinaryOp, Expr, Loc, Precision, Ty, Type};

pub const CHAR: Ty = Ty::Int { bits: 8, signed: std::ffi::c_char::MIN != 0 };

#[derive(Clone, Debug, PartialEq)]
pub struct CType {
    pub shape: Shape,
    pub constant: bool,
    pub atomic: bool,
    /// From an attribute or `_Alignas`.
    pub aligned: Option<u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Void,
    /// Never a pointer.
    Arithmetic(Ty),
    Pointer(Rc<CType>),
    /// The extent is a `long`.
    Array(Rc<CType>, Option<Rc<Expr>>),
    /// The type of a lane, and the number of lanes.
    Vector(Ty, usize),
    /// A position in the table of records.
    Record(usize),
    Function(Rc<Signature>),
    /// `__auto_type`, until the initialiser is seen.
    Auto,
    /// A type that we do not model, by name.
    Unknown(Rc<str>),
}

#[derive(Debug, PartialEq)]
pub struct Signature {
    pub result: CType,
    /// `None` if there is no prototype.
    pub parameters: Option<Vec<Parameter>>,
    pub variadic: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// As written: an array has not decayed.
    pub ty: CType,
    /// What stands for this parameter in the extents of later ones.
    pub var: Option<ir::VarId>,
}

/// A struct or union; incomplete until it has a layout.
pub struct RecordType {
    pub name: String,
    pub is_union: bool,
    pub members: Vec<Member>,
    pub alignment: u64,
    pub layout: Option<Arc<ir::Record>>,
}

#[derive(Clone)]
pub struct Member {
    /// Empty for an anonymous struct or union.
    pub name: String,
    pub offset: u64,
    pub ty: CType,
}

impl RecordType {
    /// Raises its alignment, and its size to a multiple of that.
    pub fn align(&mut self, bytes: u64) {
        self.alignment = self.alignment.max(bytes);
        if let Some(layout) = self.layout.as_mut().and_then(Arc::get_mut) {
            layout.bytes = layout.bytes.next_multiple_of(bytes);
        }
    }
}

impl From<Shape> for CType {
    fn from(shape: Shape) -> CType {
        CType { shape, constant: false, atomic: false, aligned: None }
    }
}

impl From<Ty> for CType {
    fn from(ty: Ty) -> CType {
        match ty {
            Ty::Void => Shape::Void.into(),
            Ty::Pointer => CType::from(Shape::Void).pointer(),
            _ => Shape::Arithmetic(ty).into(),
        }
    }
}

impl CType {
    pub fn unknown(name: &str) -> CType {
        Shape::Unknown(name.into()).into()
    }

    pub fn pointer(self) -> CType {
        Shape::Pointer(self.into()).into()
    }

    pub fn array(self, extent: Option<Expr>) -> CType {
        Shape::Array(self.into(), extent.map(Rc::new)).into()
    }

    /// A function that returns it, and has no prototype.
    pub fn returned(self) -> CType {
        Shape::Function(Signature { result: self, parameters: None, variadic: false }.into()).into()
    }

    pub fn unqualified(&self) -> CType {
        self.shape.clone().into()
    }

    /// The type of its value: an array or a function becomes a pointer.
    pub fn decayed(&self) -> CType {
        match &self.shape {
            Shape::Array(element, _) => Shape::Pointer(element.clone()).into(),
            Shape::Function(_) => self.clone().pointer(),
            _ => self.unqualified(),
        }
    }

    pub fn scalar(&self) -> Option<Ty> {
        match self.shape {
            Shape::Arithmetic(ty) => Some(ty),
            Shape::Pointer(_) => Some(Ty::Pointer),
            _ => None,
        }
    }

    /// Whether its values are passed and returned through memory.
    pub fn is_aggregate(&self) -> bool {
        matches!(self.shape, Shape::Record(_) | Shape::Vector(..))
    }

    /// What a pointer points to, or an array holds.
    pub fn target(&self) -> Option<&CType> {
        match &self.shape {
            Shape::Pointer(target) | Shape::Array(target, _) => Some(target),
            _ => None,
        }
    }

    /// What is left under all its array dimensions.
    pub fn element(&self) -> &CType {
        match &self.shape {
            Shape::Array(inner, _) => inner.element(),
            _ => self,
        }
    }

    /// How many pointers, arrays and functions it is derived through.
    pub fn depth(&self) -> usize {
        match &self.shape {
            Shape::Function(signature) => 1 + signature.result.depth(),
            _ => self.target().map_or(0, |target| 1 + target.depth()),
        }
    }

    /// A copy with each extent replaced, those behind pointers too.
    pub fn map_extents(&self, map: &mut impl FnMut(&Expr) -> Expr) -> CType {
        let shape = match &self.shape {
            Shape::Pointer(target) => Shape::Pointer(target.map_extents(map).into()),
            Shape::Array(element, extent) => {
                let extent = extent.as_ref().map(|extent| map(extent).into());
                Shape::Array(element.map_extents(map).into(), extent)
            }
            other => other.clone(),
        };
        CType { shape, ..*self }
    }

    pub fn declared(&self, records: &[RecordType]) -> Type {
        match &self.shape {
            Shape::Arithmetic(ty) => Type::Scalar(*ty),
            Shape::Pointer(target) => Type::Pointer(target.declared(records).into()),
            Shape::Array(element, extent) => {
                Type::Array(element.declared(records).into(), extent.as_deref().cloned())
            }
            Shape::Vector(lane, lanes) => {
                Type::Array(Type::Scalar(*lane).into(), Some(Expr::long(*lanes as i64, &Loc::default())))
            }
            Shape::Record(id) => records[*id].layout.clone().map_or(Type::Opaque, Type::Record),
            _ => Type::Opaque,
        }
    }

    /// As [`Type::bytes`] of the declared type.
    pub fn bytes(&self, records: &[RecordType], loc: &Loc) -> Option<Expr> {
        let bytes = match &self.shape {
            Shape::Array(element, extent) => {
                return Some(Expr::binary(
                    BinaryOp::Mul,
                    extent.as_deref()?.clone(),
                    element.bytes(records, loc)?,
                ));
            }
            Shape::Vector(lane, lanes) => lane.bytes() * *lanes as u64,
            Shape::Record(id) => records[*id].layout.as_ref()?.bytes,
            _ => self.scalar()?.bytes(),
        };
        Some(Expr::long(bytes as i64, loc))
    }

    /// As a member of a packed struct: its vectors need no more alignment than `bytes`.
    pub fn less_aligned(&self, bytes: u64) -> CType {
        let mut ty = self.clone();
        match &mut ty.shape {
            Shape::Vector(..) => ty.aligned = Some(bytes),
            Shape::Array(element, _) => *element = element.less_aligned(bytes).into(),
            _ => {}
        }
        ty
    }

    /// Only that of a vector can be lowered, which is how its unaligned accesses are written.
    pub fn alignment(&self, records: &[RecordType]) -> u64 {
        let natural = match &self.shape {
            Shape::Arithmetic(Ty::Complex(precision)) => Ty::Float(*precision).bytes(),
            Shape::Arithmetic(ty) => ty.bytes(),
            Shape::Vector(lane, lanes) => self.aligned.unwrap_or(lane.bytes() * *lanes as u64),
            Shape::Array(element, _) => element.alignment(records),
            Shape::Record(id) => records[*id].alignment,
            _ => 8,
        };
        natural.max(self.aligned.unwrap_or(1))
    }

    /// The ABI aligns every array variable that could hold a vector to 16 bytes.
    pub fn variable_alignment(&self, records: &[RecordType]) -> u64 {
        self.alignment(records).max(if let Shape::Array(..) = self.shape { 16 } else { 1 })
    }
}

/// The integer promotions.
pub fn promoted(ty: Ty) -> Ty {
    if ty.is_integer() && ty.bytes() < 4 { Ty::INT } else { ty }
}

/// The usual arithmetic conversions.
pub fn common(a: Ty, b: Ty) -> Ty {
    match (promoted(a), promoted(b)) {
        (Ty::Int { bits, signed }, Ty::Int { bits: other_bits, signed: other_signed }) => {
            let signed = (signed || bits < other_bits) && (other_signed || other_bits < bits);
            Ty::Int { bits: bits.max(other_bits), signed }
        }
        (a, b) => {
            let precision = precision(a).max(precision(b)).unwrap_or(Precision::Double);
            let complex = matches!(a, Ty::Complex(_)) || matches!(b, Ty::Complex(_));
            if complex { Ty::Complex(precision) } else { Ty::Float(precision) }
        }
    }
}

pub fn precision(ty: Ty) -> Option<Precision> {
    match ty {
        Ty::Float(precision) | Ty::Complex(precision) => Some(precision),
        _ => None,
    }
}
