//! Types: [`Ty`] for the scalars that expressions compute, [`Type`] for what declarations say.
//!
//! The data model is LP64. Types that differ only in name (`long` and `long long`) are one type.

use std::sync::Arc;

use super::{BinaryOp, Expr, Loc};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Ty {
    Void,
    Bool,
    Int {
        bits: u8,
        signed: bool,
    },
    Float(Precision),
    Complex(Precision),
    /// Any pointer. What it points to is said by the loads, stores and strides that use it.
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Precision {
    Single,
    Double,
    /// `long double`.
    Extended,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// Never [`Ty::Pointer`].
    Scalar(Ty),
    Pointer(Box<Type>),
    /// The extent is a `long`, absent for `[]`. A vector is an array of its lanes.
    Array(Box<Type>, Option<Expr>),
    Record(Arc<Record>),
    /// `void`, a function, an incomplete struct, or a struct seen from inside itself.
    Opaque,
}

/// A struct or union.
#[derive(Debug, PartialEq)]
pub struct Record {
    pub name: String,
    pub bytes: u64,
    pub is_union: bool,
    pub fields: Vec<Field>,
}

#[derive(Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub offset: u64,
    pub ty: Type,
}

impl Ty {
    pub const INT: Ty = Ty::Int { bits: 32, signed: true };
    pub const LONG: Ty = Ty::Int { bits: 64, signed: true };
    pub const ULONG: Ty = Ty::Int { bits: 64, signed: false };
    pub const FLOAT: Ty = Ty::Float(Precision::Single);
    pub const DOUBLE: Ty = Ty::Float(Precision::Double);

    pub fn bytes(self) -> u64 {
        match self {
            Ty::Void | Ty::Bool => 1,
            Ty::Int { bits, .. } => u64::from(bits / 8),
            Ty::Float(Precision::Single) => 4,
            Ty::Float(Precision::Double) | Ty::Pointer => 8,
            Ty::Float(Precision::Extended) => 16,
            Ty::Complex(precision) => 2 * Ty::Float(precision).bytes(),
        }
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Ty::Bool | Ty::Int { .. })
    }

    /// Real or complex floating point.
    pub fn is_floating(self) -> bool {
        matches!(self, Ty::Float(_) | Ty::Complex(_))
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Ty::Int { signed: true, .. })
    }

    /// Converts an integer to this type as gcc and clang do, by wrapping.
    pub fn wrap(self, value: i128) -> i128 {
        match self {
            Ty::Bool => i128::from(value != 0),
            Ty::Int { bits, signed: true } => value << (128 - bits) >> (128 - bits),
            Ty::Int { bits, signed: false } if bits < 128 => value & ((1 << bits) - 1),
            _ => value,
        }
    }

    /// Whether every value of the integer type `other` is a value of this one.
    pub fn includes(self, other: Ty) -> bool {
        match (self, other) {
            (Ty::Bool | Ty::Int { .. }, Ty::Bool) => true,
            (Ty::Int { bits, signed }, Ty::Int { bits: fewer, signed: other_signed }) => {
                if signed == other_signed { bits >= fewer } else { signed && bits > fewer }
            }
            _ => false,
        }
    }

    /// The name in C.
    pub fn name(self) -> &'static str {
        match self {
            Ty::Void => "void",
            Ty::Bool => "_Bool",
            Ty::Int { bits, signed } => {
                let (with_sign, without) = match bits {
                    8 => ("signed char", "unsigned char"),
                    16 => ("short", "unsigned short"),
                    32 => ("int", "unsigned"),
                    64 => ("long", "unsigned long"),
                    _ => ("__int128", "unsigned __int128"),
                };
                if signed { with_sign } else { without }
            }
            Ty::Float(Precision::Single) => "float",
            Ty::Float(Precision::Double) => "double",
            Ty::Float(Precision::Extended) => "long double",
            Ty::Complex(Precision::Single) => "float _Complex",
            Ty::Complex(Precision::Double) => "double _Complex",
            Ty::Complex(Precision::Extended) => "long double _Complex",
            Ty::Pointer => "void *",
        }
    }
}

impl Type {
    pub fn of(ty: Ty) -> Type {
        match ty {
            Ty::Pointer => Type::Pointer(Box::new(Type::Opaque)),
            Ty::Void => Type::Opaque,
            _ => Type::Scalar(ty),
        }
    }

    /// The scalar that a cell of this type holds, unless it is an aggregate.
    pub fn scalar(&self) -> Option<Ty> {
        match self {
            Type::Scalar(ty) => Some(*ty),
            Type::Pointer(_) => Some(Ty::Pointer),
            _ => None,
        }
    }

    /// The extents, outermost first, and the element. What is not an array has no extents.
    pub fn dimensions(&self) -> (Vec<Option<&Expr>>, &Type) {
        let (mut extents, mut element) = (Vec::new(), self);
        while let Type::Array(inner, extent) = element {
            extents.push(extent.as_ref());
            element = inner;
        }
        (extents, element)
    }

    /// `sizeof`, as a `long`; `None` for an incomplete type.
    pub fn bytes(&self, loc: &Loc) -> Option<Expr> {
        let constant = |bytes: u64| Some(Expr::long(bytes as i64, loc));
        match self {
            Type::Scalar(ty) => constant(ty.bytes()),
            Type::Pointer(_) => constant(8),
            Type::Record(record) => constant(record.bytes),
            Type::Array(element, extent) => {
                Some(Expr::binary(BinaryOp::Mul, extent.clone()?, element.bytes(loc)?))
            }
            Type::Opaque => None,
        }
    }

    /// Every extent in the type, those behind pointers too.
    pub fn extents(&self) -> Vec<&Expr> {
        match self {
            Type::Array(element, extent) => extent.iter().chain(element.extents()).collect(),
            Type::Pointer(target) => target.extents(),
            _ => Vec::new(),
        }
    }

    pub fn extents_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Type::Array(element, extent) => extent.iter_mut().chain(element.extents_mut()).collect(),
            Type::Pointer(target) => target.extents_mut(),
            _ => Vec::new(),
        }
    }
}
