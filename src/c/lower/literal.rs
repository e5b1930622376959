//! Literals in, their values and types out; and the value of a constant expression.

use lang_c::ast::{Constant, Float, FloatBase, FloatFormat, Integer, IntegerBase, IntegerSize};

use super::ctype::{CHAR, CType};
use super::operand::Operand;
use super::syntax::standard_precision;
use super::{Lowered, invalid, unsupported};
use crate::c::lexer::unescape;
use crate::ir::{BinaryOp, Expr, ExprKind, Literal, Loc, Precision, Pure, Ty, UnaryOp};

pub fn constant(constant: &Constant, loc: &Loc) -> Lowered<Expr> {
    match constant {
        Constant::Integer(number) => integer(number, loc),
        Constant::Float(number) => float(number, loc),
        Constant::Character(text) => {
            let Some(inside) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) else {
                return unsupported("a wide character", loc);
            };
            let value = match unescape(inside)[..] {
                [byte] => CHAR.wrap(byte.into()),
                ref bytes => bytes.iter().fold(0u32, |value, &byte| value << 8 | u32::from(byte)).into(),
            };
            Ok(Expr::int(value, Ty::INT, loc))
        }
    }
}

/// Adjacent string literals, each with its quotes.
pub fn string(parts: &[String], loc: &Loc) -> Lowered<Operand> {
    let mut bytes = Vec::new();
    for part in parts {
        let inside = part.trim_start_matches("u8").strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let Some(inside) = inside else { return unsupported("a wide string", loc) };
        bytes.extend(unescape(inside));
    }
    Ok(characters(&bytes, loc))
}

pub fn characters(bytes: &[u8], loc: &Loc) -> Operand {
    let ty = CType::from(CHAR).array(Some(Expr::long(bytes.len() as i64 + 1, loc)));
    Operand::memory(Expr::new(ExprKind::String(bytes.into()), Ty::Pointer, loc), ty)
}

/// `__builtin_complex(real, imaginary)`
fn complex(real: Expr, imaginary: Expr, precision: Precision) -> Expr {
    let loc = imaginary.loc.clone();
    let parts = [real, imaginary].map(|part| part.convert(Ty::Float(precision))).into();
    Expr::new(ExprKind::Apply(Pure::Library("__builtin_complex".into()), parts), Ty::Complex(precision), &loc)
}

/// The value of an integer expression that C requires to be constant. Like gcc, this looks through
/// floating-point arithmetic, as in `(int)(N * 0.5)`.
pub fn fold(expr: &Expr) -> Option<i128> {
    let mut expr = expr.clone();
    expr.rewrite(&mut |e| {
        if let ExprKind::Convert(operand) = &e.kind
            && matches!(e.ty, Ty::Int { .. })
            && let Some(value) = real(operand).filter(|_| operand.ty.is_floating())
        {
            *e = Expr::int(value as i128, e.ty, &e.loc);
        }
    });
    expr.evaluate(&|_| None)
}

/// The value of a constant floating-point expression.
pub fn real(expr: &Expr) -> Option<f64> {
    let value = match &expr.kind {
        ExprKind::Float(literal) => literal.value(),
        ExprKind::Convert(operand) if operand.ty.is_integer() => operand.evaluate(&|_| None)? as f64,
        ExprKind::Convert(operand) => real(operand)?,
        ExprKind::Unary(UnaryOp::Neg, operand) => -real(operand)?,
        ExprKind::Binary(BinaryOp::Add, a, b) => real(a)? + real(b)?,
        ExprKind::Binary(BinaryOp::Sub, a, b) => real(a)? - real(b)?,
        ExprKind::Binary(BinaryOp::Mul, a, b) => real(a)? * real(b)?,
        ExprKind::Binary(BinaryOp::Div, a, b) => real(a)? / real(b)?,
        _ => return None,
    };
    match expr.ty {
        Ty::FLOAT => Some((value as f32).into()),
        Ty::DOUBLE => Some(value),
        _ => None,
    }
}

fn integer(number: &Integer, loc: &Loc) -> Lowered<Expr> {
    let radix = match number.base {
        IntegerBase::Decimal => 10,
        IntegerBase::Octal => 8,
        IntegerBase::Hexadecimal => 16,
        IntegerBase::Binary => 2,
    };
    let Ok(value) = u64::from_str_radix(&format!("0{}", number.number), radix).map(i128::from) else {
        return invalid("this integer does not fit in 64 bits", loc);
    };
    if number.suffix.imaginary {
        return unsupported("a complex integer", loc);
    }
    let allowed = |&(bits, signed): &(u8, bool)| {
        let sign_fits = if number.suffix.unsigned { !signed } else { signed || radix != 10 };
        sign_fits && (bits == 64 || number.suffix.size == IntegerSize::Int)
    };
    let candidates = [(32, true), (32, false), (64, true)].into_iter().filter(allowed);
    let ty = candidates.map(|(bits, signed)| Ty::Int { bits, signed }).find(|ty| ty.wrap(value) == value);
    Ok(Expr::int(value, ty.unwrap_or(Ty::ULONG), loc))
}

fn float(number: &Float, loc: &Loc) -> Lowered<Expr> {
    let precision = match &number.suffix.format {
        FloatFormat::Float => Precision::Single,
        FloatFormat::Double => Precision::Double,
        FloatFormat::LongDouble => Precision::Extended,
        FloatFormat::TS18661Format(format) => match standard_precision(format) {
            Some(precision) => precision,
            None => return unsupported("a literal of an extended floating-point type", loc),
        },
    };
    let (digits, single) = (&*number.number, precision == Precision::Single);
    let (text, value) = match number.base {
        FloatBase::Hexadecimal => (format!("0x{digits}"), hexadecimal(digits)),
        FloatBase::Decimal if single => (digits.to_owned(), digits.parse::<f32>().ok().map(f64::from)),
        FloatBase::Decimal => (digits.to_owned(), digits.parse().ok()),
    };
    let exponent =
        digits.rsplit(['e', 'E', 'p', 'P']).next().filter(|exponent| exponent.len() < digits.len());
    let is_huge = exponent.is_some_and(|exponent| exponent.trim_start_matches(['+', '-', '0']).len() > 5);
    let Some(value) = value.filter(|_| !is_huge) else {
        return invalid("this exponent is out of range", loc);
    };
    let literal = |text: &str, value: f64| {
        let value = if single { f64::from(value as f32) } else { value };
        Expr::new(ExprKind::Float(Literal::new(text, value)), Ty::Float(precision), loc)
    };
    let number_itself = literal(&text, value);
    Ok(if number.suffix.imaginary {
        complex(literal("0.0", 0.0), number_itself, precision)
    } else {
        number_itself
    })
}

/// The value of `1.8p3`.
fn hexadecimal(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P'])?;
    let mut exponent = i64::from(exponent.parse::<i32>().ok()?);
    exponent -= 4 * digits.split_once('.').map_or(0, |(_, fraction)| fraction.len()) as i64;
    let mut mantissa = 0u128;
    for digit in digits.chars().filter_map(|c| c.to_digit(16)) {
        if mantissa >> 120 == 0 {
            mantissa = mantissa << 4 | u128::from(digit);
        } else {
            // The lowest bit records that something is left, which is all that rounding needs.
            (mantissa, exponent) = (mantissa | u128::from(digit != 0), exponent + 4);
        }
    }
    // In two steps, since the power alone may be out of range where the product is not.
    let exponent = exponent.clamp(-2000, 2000) as i32;
    Some(mantissa as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
}
