//! What `runtime/values.h` calls types and operators.

use crate::ir::{BinaryOp, Ty};

/// The name of an `enum lc_type`, without its `LC_`. A complex number has that of its parts.
pub fn type_name(ty: Ty) -> String {
    match ty {
        Ty::Bool => "I1".to_owned(),
        Ty::Int { bits, signed } => format!("{}{bits}", if signed { 'I' } else { 'U' }),
        Ty::Float(precision) | Ty::Complex(precision) => ["F32", "F64", "F80"][precision as usize].to_owned(),
        Ty::Pointer | Ty::Void => "U64".to_owned(),
    }
}

pub fn print_type(ty: Ty) -> &'static str {
    if is_complex(ty) { "lc_pair" } else { "lc_print" }
}

pub fn operator_name(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "ADD",
        BinaryOp::Sub => "SUB",
        BinaryOp::Mul => "MUL",
        BinaryOp::Div => "DIV",
        BinaryOp::Rem => "REM",
        BinaryOp::Shl => "SHL",
        BinaryOp::Shr => "SHR",
        BinaryOp::BitAnd => "AND",
        BinaryOp::BitOr => "OR",
        BinaryOp::BitXor => "XOR",
        BinaryOp::Min => "MIN",
        BinaryOp::Max => "MAX",
    }
}

pub fn is_complex(ty: Ty) -> bool {
    matches!(ty, Ty::Complex(_))
}
