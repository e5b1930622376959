//! Expressions to C. The text of each is one operand: it needs no further parentheses.

use super::text::bare;
use super::{Printer, Weave, c_string, c_type};
use crate::ir::{CompareOp, Expr, ExprKind, Precision, Ty};
use crate::verdict::Result;

impl Printer<'_> {
    pub fn expression(&mut self, weave: &mut dyn Weave, expr: &Expr) -> Result<String> {
        match weave.expression(self, expr)? {
            Some(text) => Ok(text),
            None => self.plain_expression(weave, expr),
        }
    }

    /// As [`Printer::expression`], for a place that needs no parentheses, such as an argument.
    pub fn argument(&mut self, weave: &mut dyn Weave, expr: &Expr) -> Result<String> {
        Ok(bare(&self.expression(weave, expr)?).to_owned())
    }

    pub fn arguments(&mut self, weave: &mut dyn Weave, exprs: &[Expr]) -> Result<String> {
        let each: Result<Vec<_>> = exprs.iter().map(|expr| self.argument(weave, expr)).collect();
        Ok(each?.join(", "))
    }

    /// Prints this node as the printer would; its operands still go through `weave`.
    pub fn plain_expression(&mut self, weave: &mut dyn Weave, expr: &Expr) -> Result<String> {
        if let Some(text) = self.look_at_address(weave, expr)? {
            return Ok(text);
        }
        let ty = c_type(expr.ty);
        Ok(match &expr.kind {
            ExprKind::Int(value) => integer(*value, expr.ty),
            ExprKind::Float(literal) => {
                let point = if literal.text.contains(['.', 'e', 'E', 'p', 'P']) { "" } else { "." };
                let suffix = match expr.ty {
                    Ty::Float(Precision::Single) => "f",
                    Ty::Float(Precision::Extended) => "L",
                    _ => "",
                };
                format!("{}{point}{suffix}", literal.text)
            }
            ExprKind::String(bytes) => format!("(lc_ptr){}", c_string(bytes)),
            ExprKind::Var(var) if self.flagged.contains(var) => {
                format!("LC_KNOWN({}, {})", self.name(*var), self.site(&expr.loc))
            }
            ExprKind::Var(var) | ExprKind::Address(var) => self.name(*var),
            ExprKind::Function(id) => format!("(lc_ptr){}", self.function_name(*id)),
            ExprKind::Library(name) => self.library_symbol(name, &format!("{ty} @")),
            ExprKind::Load(address) => {
                let load = if self.flow.holds_data(address, expr.ty) { "LC_LOAD" } else { "LC_LOAD_CONTROL" };
                format!("{load}({ty}, {}, {})", self.argument(weave, address)?, self.site(&expr.loc))
            }
            ExprKind::Index { .. } => {
                let root = self.expression(weave, expr.root())?;
                format!("({root} + {})", self.offset(weave, expr)?)
            }
            ExprKind::Unary(op, operand) => {
                narrowed(expr.ty, format!("({}{})", op.symbol(), self.expression(weave, operand)?))
            }
            ExprKind::Binary(op, a, b) if let Some(order) = op.picks_by() => {
                let name = format!("lc_{}_{}_{}", op.symbol(), ty.replace(' ', "_"), self.side.prefix());

                self.define(&name, || format!("LC_PICK({name}, {ty}, {})", order.symbol()));
                format!("{name}({}, {})", self.argument(weave, a)?, self.argument(weave, b)?)
            }
            ExprKind::Binary(op, a, b) => {
                let (left, mut right) = (self.expression(weave, a)?, self.expression(weave, b)?);
                if expr.may_divide_by_zero() && b.ty.bytes() <= 8 {
                    right = format!("({ty})lc_divisor({right}, {})", self.site(&expr.loc));
                }
                narrowed(expr.ty, format!("({left} {} {right})", op.symbol()))
            }
            ExprKind::Compare(op, a, b) => self.infix(weave, a, op.symbol(), b)?,
            ExprKind::And(a, b) => self.infix(weave, a, "&&", b)?,
            ExprKind::Or(a, b) => self.infix(weave, a, "||", b)?,
            ExprKind::Select(test, yes, no) => {
                let (yes, no) = (self.arm(weave, test, yes)?, self.arm(weave, test, no)?);
                format!("({} ? {yes} : {no})", self.expression(weave, test)?)
            }
            ExprKind::Convert(operand) => format!("({ty}){}", self.expression(weave, operand)?),
            ExprKind::Apply(function, args) => self.apply(weave, function, args, expr.ty)?,
        })
    }

    /// The distance in bytes from [`Expr::root`] to `address`, as a sum with no parentheses round it. Finding the
    /// object from the root lets the C compiler move that work out of loops.
    pub fn offset(&mut self, weave: &mut dyn Weave, address: &Expr) -> Result<String> {
        let ExprKind::Index { base, index, stride } = &address.kind else { return Ok("0".to_owned()) };
        let term = match (index.as_int(), stride.as_int()) {
            (Some(index), Some(stride)) => integer(Ty::LONG.wrap(index * stride), Ty::LONG),
            _ => format!("{} * {}", self.expression(weave, index)?, self.expression(weave, stride)?),
        };
        match base.kind {
            ExprKind::Index { .. } => Ok(format!("{} + {term}", self.offset(weave, base)?)),
            _ => Ok(term),
        }
    }

    /// An arm of `?:`. One that stands for a special case of the sizes notes that it was reached, as a block does.
    fn arm(&mut self, weave: &mut dyn Weave, test: &Expr, arm: &Expr) -> Result<String> {
        let is_local = |e: &Expr| e.as_var().is_some_and(|var| !self.kernel.entry().params.contains(&var));
        let is_equation = |e: &Expr| matches!(e.kind, ExprKind::Compare(CompareOp::Eq | CompareOp::Ne, ..));
        let is_special = test.any(&is_equation) && !test.any(&is_local) && !self.flow.is_data(test);
        let text = self.expression(weave, arm)?;
        Ok(match is_special.then(|| self.reach(&arm.loc)).flatten() {
            Some(reach) => format!("({reach}, {text})"),
            None => text,
        })
    }

    fn infix(&mut self, weave: &mut dyn Weave, a: &Expr, symbol: &str, b: &Expr) -> Result<String> {
        Ok(format!("({} {symbol} {})", self.expression(weave, a)?, self.expression(weave, b)?))
    }
}

/// C computes in `int` at least; the tree may compute in less.
fn narrowed(ty: Ty, text: String) -> String {
    if ty.is_integer() && ty.bytes() < 4 { format!("({}){text}", ty.name()) } else { text }
}

fn integer(value: i128, ty: Ty) -> String {
    match ty {
        Ty::INT | Ty::LONG if value.unsigned_abs() < 1 << (8 * ty.bytes() - 1) => {
            let suffix = if ty == Ty::LONG { "L" } else { "" };
            if value < 0 { format!("({value}{suffix})") } else { format!("{value}{suffix}") }
        }
        Ty::Int { bits: 32, signed: false } => format!("{value}u"),
        Ty::Int { bits: 128, .. } => {
            format!(
                "({})((unsigned __int128){}ul << 64 | {}ul)",
                ty.name(),
                (value >> 64) as u64,
                value as u64
            )
        }
        _ => format!("({}){}ul", c_type(ty), value as u64),
    }
}
