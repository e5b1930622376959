//! Expressions to affine values and conditions, with C's semantics.
//!
//! Signed arithmetic is exact, as its overflow is undefined. Where an unsigned or narrowed value must lie in
//! its type's range for the model to be right, the instances at which it does not become a hazard.

use super::affine::{Form, Sum};
use super::complaint::not_affine;
use super::draft::Risk;
use super::executor::Executor;
use super::values::{Contents, Number};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Pure, Ty, UnaryOp};
use crate::poly::{Dim, Set};
use crate::verdict::{Result, Stop};

impl Executor<'_> {
    /// The value of an integer, address or whole `double`, at the instances `on`.
    pub fn number(&mut self, expr: &Expr, on: &Set) -> Result<Number> {
        if expr.ty.is_floating() && expr.ty != Ty::DOUBLE {
            return Err(not_affine(&expr.loc, "this floating-point value is not affine"));
        }
        let constant = |value| Ok(Form::constant(&on.space(), value).into());
        match &expr.kind {
            ExprKind::Int(value) if expr.ty != Ty::Pointer => constant(*value),
            ExprKind::Float(literal) if literal.value().fract() == 0.0 && literal.value() < 1e15 => {
                constant(literal.value() as i128)
            }
            ExprKind::Var(var) if !self.is_data(*var) => match self.state.registers.get(var) {
                Some(register) => register
                    .contents(on.dim(Dim::Set)?)
                    .and_then(Contents::number)
                    .map_err(|stop| used_at(stop, expr)),
                None => {
                    let name = self.program.vars.get(var.0 as usize).map_or("this", |var| &var.name);
                    Err(not_affine(&expr.loc, format!("`{name}` has no known value here")))
                }
            },
            ExprKind::Address(var) => Ok(Number::start(self.home(*var, &expr.loc)?, on)),
            ExprKind::Index { base, index, stride } => self.indexed(base, index, stride, on),
            ExprKind::Load(address) if expr.ty == Ty::Pointer => self.row(address, on),
            ExprKind::Var(_) | ExprKind::Load(_) => {
                Err(not_affine(&expr.loc, "a bound, condition or subscript depends on this datum"))
            }
            ExprKind::Unary(UnaryOp::Neg, operand) => Ok(self.sum(operand, on)?.times(-1).into()),
            ExprKind::Unary(UnaryOp::Complement, operand) => {
                Ok(self.form(operand, on)?.times(-1).plus(-1).into())
            }
            ExprKind::Binary(op, a, b) => self.binary(expr, *op, a, b, on),
            ExprKind::Select(test, yes, no) => self.selected(expr, test, yes, no, on),
            ExprKind::Convert(operand) if expr.ty != Ty::Bool => self.converted(operand, expr, on),
            kind if expr.is_boolean() || matches!(kind, ExprKind::Convert(_)) => {
                Ok(Form::Plain(self.condition(expr, on)?.indicator_function()).into())
            }
            ExprKind::Apply(Pure::Library(name), args) => {
                self.library(name, args, expr, on).map(Number::from)
            }
            _ => Err(not_affine(&expr.loc, "this expression is not affine")),
        }
    }

    /// The value of an affine integer, within the range of its type.
    pub fn exact(&mut self, expr: &Expr, on: &Set) -> Result<Form> {
        let form = self.form(expr, on)?;
        if matches!(expr.ty, Ty::Int { signed: false, .. }) && expr.as_int().is_none() {
            self.require_range(&form, expr, on)?;
        }
        Ok(form)
    }

    /// A set whose part within `on` is where a scalar is not zero.
    pub fn condition(&mut self, expr: &Expr, on: &Set) -> Result<Set> {
        let (always, never) = (|| Set::universe(&on.space()), || Set::empty(&on.space()));
        Ok(match &expr.kind {
            ExprKind::Int(0) => never(),
            ExprKind::Int(_) => always(),
            ExprKind::Unary(UnaryOp::Not, operand) => self.condition(operand, on)?.complement(),
            ExprKind::Convert(operand) if expr.ty == Ty::Bool || expr.ty.includes(operand.ty) => {
                self.condition(operand, on)?
            }
            ExprKind::And(a, b) => {
                let first = self.condition(a, on)?;
                first.intersect(&self.condition(b, &on.intersect(&first))?)
            }
            ExprKind::Or(a, b) => {
                let first = self.condition(a, on)?;
                first.union(&self.condition(b, &on.subtract(&first))?)
            }
            ExprKind::Binary(op @ (BinaryOp::BitAnd | BinaryOp::BitOr), a, b)
                if a.is_boolean() && b.is_boolean() =>
            {
                let (a, b) = (self.condition(a, on)?, self.condition(b, on)?);
                if *op == BinaryOp::BitAnd { a.intersect(&b) } else { a.union(&b) }
            }
            ExprKind::Compare(op @ (CompareOp::Eq | CompareOp::Ne), a, b) if b.as_int() == Some(0) => {
                let zero = self.zero(a, on)?;
                if *op == CompareOp::Eq { zero } else { zero.complement() }
            }
            ExprKind::Compare(op @ (CompareOp::Eq | CompareOp::Ne), a, b)
                if self.start_apart(a, b, on)? =>
            {
                if *op == CompareOp::Eq {
                    never()
                } else {
                    always()
                }
            }
            ExprKind::Compare(op, a, b) => {
                let excess = if a.ty == Ty::Pointer {
                    let distance = self.difference(a, b, on)?;
                    self.affine(&distance.sum, expr, on)?
                } else {
                    self.exact(a, on)?.sub(&self.exact(b, on)?)
                };
                match op {
                    CompareOp::Lt => excess.negative(),
                    CompareOp::Le => excess.times(-1).non_negative(),
                    CompareOp::Gt => excess.plus(-1).non_negative(),
                    CompareOp::Ge => excess.non_negative(),
                    CompareOp::Eq => excess.function().zero_set(),
                    CompareOp::Ne => excess.function().non_zero_set(),
                }
            }
            _ => self.zero(expr, on)?.complement(),
        })
    }

    pub fn sum(&mut self, expr: &Expr, on: &Set) -> Result<Sum> {
        match self.number(expr, on)? {
            Number { base: None, sum } => Ok(sum),
            _ => Err(not_affine(&expr.loc, "an address is used as a number")),
        }
    }

    pub fn form(&mut self, expr: &Expr, on: &Set) -> Result<Form> {
        let sum = self.sum(expr, on)?;
        self.affine(&sum, expr, on)
    }

    fn affine(&self, sum: &Sum, expr: &Expr, on: &Set) -> Result<Form> {
        let product =
            || not_affine(&expr.loc, "this value holds a product of variables, so it is not affine");
        sum.affine(&on.space())?.ok_or_else(product)
    }

    fn zero(&mut self, expr: &Expr, on: &Set) -> Result<Set> {
        if expr.ty == Ty::Pointer {
            return self.pointer(expr, on).map(|_| Set::empty(&on.space()));
        }
        if let ExprKind::Binary(BinaryOp::Rem, a, b) = &expr.kind {
            let divisor = self.divisor(b, on)?.abs();
            return Ok(self.exact(a, on)?.modulo(divisor).function().zero_set());
        }
        Ok(self.exact(expr, on)?.function().zero_set())
    }

    fn selected(&mut self, expr: &Expr, test: &Expr, yes: &Expr, no: &Expr, on: &Set) -> Result<Number> {
        if let Some(quotient) = self.rounded_division(test, yes, no, on)? {
            return Ok(quotient.into());
        }
        let condition = self.condition(test, on)?;
        let (taken, other) = (on.intersect(&condition), on.subtract(&condition));
        if taken.is_empty()? {
            return self.number(no, on);
        } else if other.is_empty()? {
            return self.number(yes, on);
        }
        self.number(yes, &taken)?.select(&condition, &self.number(no, &other)?, on, &expr.loc)
    }

    fn binary(&mut self, expr: &Expr, op: BinaryOp, a: &Expr, b: &Expr, on: &Set) -> Result<Number> {
        let refuse = |what: &str| Err(not_affine(&expr.loc, format!("{what} is not affine")));
        let form = match op {
            BinaryOp::Add => return Ok(self.addend(a, on)?.add(&self.addend(b, on)?)?.into()),
            BinaryOp::Sub => return self.difference(a, b, on),
            BinaryOp::Mul => {
                let product = match (small(a), small(b)) {
                    (Some(factor), _) => Some(self.sum(b, on)?.times(factor)),
                    (_, Some(factor)) => Some(self.sum(a, on)?.times(factor)),
                    _ => self.sum(a, on)?.multiply(&self.sum(b, on)?)?,
                };
                return product.map_or_else(|| refuse("this product"), |sum| Ok(sum.into()));
            }
            BinaryOp::Min | BinaryOp::Max => {
                Form::extremum(op == BinaryOp::Min, self.exact(a, on)?, self.exact(b, on)?)
            }
            _ if expr.ty.is_floating() => return refuse("this floating-point value"),
            BinaryOp::Div | BinaryOp::Rem => {
                let (dividend, divisor) = (self.exact(a, on)?, self.divisor(b, on)?);
                let quotient = truncated(&dividend, divisor.abs(), on)?;
                match op {
                    BinaryOp::Div => quotient.times(divisor.signum()),
                    _ => Form::Plain(dividend.function().sub(&quotient.times(divisor.abs()).function())),
                }
            }
            BinaryOp::Shl | BinaryOp::Shr => match self.form(b, on)?.as_constant()? {
                Some(count) if !(0..8 * expr.ty.bytes().min(8) as i64).contains(&count) => {
                    return refuse("a shift that long");
                }
                Some(count) if op == BinaryOp::Shl => return Ok(self.sum(a, on)?.times(1 << count).into()),
                Some(count) => self.exact(a, on)?.floor(1 << count),
                None => return refuse("a shift by a variable"),
            },
            BinaryOp::BitAnd | BinaryOp::BitOr if a.is_boolean() && b.is_boolean() => {
                Form::Plain(self.condition(expr, on)?.indicator_function())
            }
            BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor => {
                let (a, b) = (self.form(a, on)?, self.form(b, on)?);
                let (value, mask) = match bits(&a, expr.ty)? {
                    Some(mask) => (b, Some(mask)),
                    None => (a, bits(&b, expr.ty)?),
                };
                match mask.and_then(|mask| masked(op, &Form::Plain(value.function()), mask)) {
                    Some(form) => form,
                    None => return refuse("this operation on bits"),
                }
            }
        };
        Ok(form.into())
    }

    fn addend(&mut self, expr: &Expr, on: &Set) -> Result<Sum> {
        small(expr).map_or_else(|| self.sum(expr, on), |value| Ok(Form::constant(&on.space(), value).into()))
    }

    fn difference(&mut self, a: &Expr, b: &Expr, on: &Set) -> Result<Number> {
        let (left, right) = (self.number(a, on)?, self.number(b, on)?);
        if !left.comparable(&right)? {
            return Err(not_affine(&a.loc, "addresses in different arrays are compared"));
        }
        Ok(left.sum.sub(&right.sum)?.into())
    }

    fn divisor(&mut self, expr: &Expr, on: &Set) -> Result<i128> {
        match self.exact(expr, on)?.as_constant()? {
            Some(0) => Err(not_affine(&expr.loc, "this divisor is zero")),
            Some(divisor) => Ok(divisor.into()),
            None => Err(not_affine(&expr.loc, "a division by a variable is not affine")),
        }
    }

    /// `n < 0 ? -(x / d) : y / d` is `floor(y / d)` if `x + y` is `d - 1` and `0 <= y - n < d`. So `floord`
    /// and `ceild` give one piece.
    fn rounded_division(&mut self, test: &Expr, yes: &Expr, no: &Expr, on: &Set) -> Result<Option<Form>> {
        use ExprKind::{Binary, Compare, Unary};
        let (Compare(CompareOp::Lt, n, zero), Unary(UnaryOp::Neg, negated), Binary(BinaryOp::Div, y, d)) =
            (&test.kind, &yes.kind, &no.kind)
        else {
            return Ok(None);
        };
        let (Binary(BinaryOp::Div, x, same), Some(d @ 1..)) = (&negated.kind, d.as_int()) else {
            return Ok(None);
        };
        if zero.as_int() != Some(0) || same.as_int() != Some(d) || !n.ty.is_signed() || !no.ty.is_signed() {
            return Ok(None);
        }
        let (n, x, y) = (self.form(n, on)?.function(), self.form(x, on)?.function(), self.form(y, on)?);
        let total = Form::Plain(x.add(&y.function())).as_constant()?.map(i128::from);
        let offset = Form::Plain(y.function().sub(&n)).as_constant()?.map(i128::from);
        Ok((total == Some(d - 1) && offset.is_some_and(|by| (0..d).contains(&by))).then(|| y.floor(d)))
    }

    fn converted(&mut self, operand: &Expr, expr: &Expr, on: &Set) -> Result<Number> {
        let (from, to) = (operand.ty, expr.ty);
        if from == Ty::Pointer && to.bytes() == 8 && to.is_integer() {
            return self.number(operand, on);
        } else if from == Ty::Pointer || to == Ty::Pointer {
            return Err(not_affine(&expr.loc, "this conversion of a pointer is not affine"));
        } else if from.is_floating() {
            let (dividend, divisor) = self.quotient(operand, on)?;
            let whole = truncated(&dividend, divisor, on)?;
            self.require_range(&whole, expr, on)?;
            return Ok(whole.into());
        }
        let value = self.number(operand, on)?;
        let widens = to.is_floating() || to.bytes() > from.bytes();
        let ranged =
            if widens { (!from.is_signed()).then_some(operand) } else { to.is_signed().then_some(expr) };
        if let Some(ranged) = ranged.filter(|_| value.base.is_none()) {
            match value.sum.affine(&on.space())? {
                Some(form) => self.require_range(&form, ranged, on)?,
                // A product that wraps would be a subscript far outside any array.
                None if ranged.ty.bytes() >= 4 => {}
                None => return Err(not_affine(&expr.loc, "this narrowed product is not affine")),
            }
        }
        Ok(value)
    }

    /// A `double` as a whole number over a positive constant.
    fn quotient(&mut self, expr: &Expr, on: &Set) -> Result<(Form, i128)> {
        match &expr.kind {
            ExprKind::Binary(BinaryOp::Div, a, b) if expr.ty == Ty::DOUBLE => {
                let divisor = self.divisor(b, on)?;
                Ok((self.form(a, on)?.times(divisor.signum()), divisor.abs()))
            }
            _ => Ok((self.form(expr, on)?, 1)),
        }
    }

    fn library(&mut self, name: &str, args: &[Expr], expr: &Expr, on: &Set) -> Result<Form> {
        Ok(match (name, args) {
            ("floor", [x]) => self.quotient(x, on).map(|(x, d)| x.floor(d))?,
            ("ceil", [x]) => self.quotient(x, on).map(|(x, d)| x.plus(d - 1).floor(d))?,
            ("fmin" | "fmax", [a, b]) => Form::extremum(name == "fmin", self.form(a, on)?, self.form(b, on)?),
            ("abs" | "labs" | "llabs" | "fabs", [x]) => {
                self.form(x, on).map(|x| Form::extremum(false, x.times(-1), x))?
            }
            _ => return Err(not_affine(&expr.loc, format!("the result of `{name}` is not affine"))),
        })
    }

    fn require_range(&mut self, form: &Form, expr: &Expr, on: &Set) -> Result<()> {
        let Ty::Int { bits, signed } = expr.ty else { return Ok(()) };
        let count = 1i128 << bits.min(100);
        let least = if signed { -count / 2 } else { 0 };
        let (below, above) = (form.plus(-least).negative(), form.plus(-least - count).non_negative());
        for (outside, overflow) in [(below, signed), (above, true)] {
            let message = format!("this `{}` can wrap around", expr.ty.name());
            let only_moderate = overflow && bits >= 32;
            let risk = Risk { only_moderate, ..Risk::new(on.intersect(&outside), message, &expr.loc) };
            if risk.is_real()? {
                self.risks.push(risk);
            }
        }
        Ok(())
    }
}

fn used_at(stop: Stop, expr: &Expr) -> Stop {
    match stop {
        Stop::Undecided(finding) if finding.labels.len() == 1 && finding.labels[0].0 != expr.loc => {
            finding.label(&expr.loc, "the value is needed here").undecided()
        }
        other => other,
    }
}

/// The smallest number that is congruent to a literal: `4294967295u` is -1.
pub fn small(expr: &Expr) -> Option<i128> {
    expr.as_int().map(|value| signed(value, expr.ty))
}

/// The smallest number that is congruent to a constant, which may be an unsigned one beyond `long`.
fn bits(form: &Form, ty: Ty) -> Result<Option<i128>> {
    let value = match form.as_constant()? {
        None if ty.bytes() == 8 => form.plus(-(1 << 64)).as_constant()?,
        value => value,
    };
    Ok(value.map(|value| signed(value.into(), ty)))
}

fn signed(value: i128, ty: Ty) -> i128 {
    match ty {
        Ty::Int { bits, .. } => Ty::Int { bits, signed: true }.wrap(value),
        _ => value,
    }
}

/// Division by a positive number, rounding towards zero.
fn truncated(dividend: &Form, divisor: i128, on: &Set) -> Result<Form> {
    if divisor == 1 || i128::from(dividend.content()?) % divisor == 0 {
        return Ok(dividend.floor(divisor));
    }
    let negative = dividend.negative();
    if on.is_disjoint(&negative)? {
        return Ok(dividend.floor(divisor));
    }
    let upward = dividend.plus(divisor - 1).floor(divisor).function().intersect_domain(&negative);
    Ok(Form::Plain(upward.union_add(&dividend.floor(divisor).function().subtract_domain(&negative))))
}

/// An operation with a mask of low bits, of high bits, or of one bit.
fn masked(op: BinaryOp, value: &Form, mask: i128) -> Option<Form> {
    let power = |x: i128| x > 0 && x.count_ones() == 1;
    let kept = if power(mask + 1) {
        value.modulo(mask + 1)
    } else if power(-mask) {
        value.floor(-mask).times(-mask)
    } else if power(mask) {
        value.floor(mask).modulo(2).times(mask)
    } else {
        return None;
    };
    Some(match op {
        BinaryOp::BitAnd => kept,
        BinaryOp::BitOr => value.plus(mask).sub(&kept),
        _ => value.plus(mask).sub(&kept.times(2)),
    })
}
