//! Innermost counted loops, whose accesses can be checked from their two ends.

use std::collections::BTreeSet;

use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Loop, Pure, StmtKind, Ty, UnaryOp, VarId};

/// A loop `for (...; i < bound; i += step)` whose body only declares registers, assigns them and stores.
///
/// Its expressions are to be evaluated after the loop's `init`. They ignore wrapping, so they hold only if
/// [`Run::guard`] does.
pub struct Run<'a> {
    pub repeat: &'a Loop,
    pub iterator: VarId,
    pub ty: Ty,
    pub step: i64,
    /// How many times the body runs, as a `long`; 0 or less if it does not.
    pub trips: Expr,
    /// The registers that the body sets.
    assigned: BTreeSet<VarId>,
}

impl<'a> Run<'a> {
    pub fn of(repeat: &'a Loop) -> Option<Run<'a>> {
        let [advance] = &repeat.step[..] else { return None };
        let StmtKind::Assign(iterator, next) = &advance.kind else { return None };
        let ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), from, by) = &next.kind else {
            return None;
        };
        let by = i32::try_from(by.as_int()?).ok().filter(|&by| by != 0).map(i64::from)?;
        let straight = repeat.body.iter().all(|stmt| match &stmt.kind {
            StmtKind::Declare(_, extents) => extents.is_empty(),
            kind => matches!(kind, StmtKind::Assign(..) | StmtKind::Store { .. }),
        });
        let assigned: BTreeSet<_> = repeat.body.iter().filter_map(|stmt| stmt.assigned()).collect();
        if !straight || from.as_var() != Some(*iterator) || assigned.contains(iterator) {
            return None;
        }
        let step = if *op == BinaryOp::Add { by } else { -by };
        let trips = Expr::long(0, &advance.loc);
        let mut run = Run { repeat, iterator: *iterator, ty: next.ty, step, trips, assigned };
        run.trips = run.trips_while(&repeat.condition)?;
        Some(run)
    }

    /// Whether the expression has one value throughout the run. One that loads is never taken to.
    pub fn is_invariant(&self, expr: &Expr) -> bool {
        !expr.loads()
            && !expr.any(&|e| e.as_var().is_some_and(|v| v == self.iterator || self.assigned.contains(&v)))
    }

    /// How much an integer or an address grows from one iteration to the next, as an invariant `long`.
    pub fn stride(&self, expr: &Expr) -> Option<Expr> {
        let long = |value| Expr::long(value, &expr.loc);
        let scaled = |varying: &Expr, factor: &Expr| {
            let factor = self.is_invariant(factor).then(|| factor.clone().convert(Ty::LONG))?;
            Some(combine(BinaryOp::Mul, self.stride(varying)?, factor))
        };
        if self.is_invariant(expr) {
            return Some(long(0));
        }
        match &expr.kind {
            _ if !expr.ty.is_integer() && expr.ty != Ty::Pointer || expr.ty.bytes() < 4 => None,
            ExprKind::Var(var) => (*var == self.iterator).then(|| long(self.step)),
            ExprKind::Convert(operand) => self.stride(operand),
            ExprKind::Unary(UnaryOp::Neg, operand) => scaled(operand, &long(-1)),
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), a, b) => {
                Some(combine(*op, self.stride(a)?, self.stride(b)?))
            }
            ExprKind::Binary(BinaryOp::Mul, a, b) => scaled(a, b).or_else(|| scaled(b, a)),
            ExprKind::Index { base, index, stride } => {
                Some(combine(BinaryOp::Add, self.stride(base)?, scaled(index, stride)?))
            }
            _ => None,
        }
    }

    /// The value that the iterator has in iteration `number`, counted from 0.
    pub fn iterator_at(&self, number: Expr) -> Expr {
        let start = Expr::new(ExprKind::Var(self.iterator), self.ty, &number.loc).convert(Ty::LONG);
        let step = Expr::long(self.step, &number.loc);
        combine(BinaryOp::Add, start, combine(BinaryOp::Mul, number, step)).convert(self.ty)
    }

    /// A condition under which the run makes exactly `trips` iterations, at least one, and each of `linear`
    /// follows its [`stride`](Run::stride). `trips` is [`Run::trips`], or a register that holds it.
    ///
    /// Signed overflow is undefined, so only unsigned and narrowing arithmetic needs a test.
    pub fn guard(&self, trips: &Expr, linear: &[&Expr]) -> Expr {
        let mut guard = Expr::compare(CompareOp::Gt, trips.clone(), Expr::long(0, &trips.loc));
        let mut wrapping: Vec<&Expr> = Vec::new();
        for expr in linear.iter().copied().chain([&self.repeat.condition]) {
            expr.walk(&mut |e| {
                let narrows = matches!(&e.kind, ExprKind::Convert(from) if !e.ty.includes(from.ty));
                let wraps = e.ty.is_integer() && (narrows || !e.ty.is_signed());
                if wraps && !self.is_invariant(e) && !wrapping.contains(&e) {
                    wrapping.push(e);
                }
            });
        }
        for expr in wrapping {
            let Some(stride) = self.stride(expr) else { return Expr::int(0, Ty::INT, &trips.loc) };
            let first = expr.clone().convert(Ty::LONG);
            let past = combine(BinaryOp::Add, first.clone(), combine(BinaryOp::Mul, stride, trips.clone()));
            for value in [first, past] {
                guard = guard.and(Expr::compare(CompareOp::Ge, value.clone(), Expr::long(0, &trips.loc)));
                guard =
                    guard.and(Expr::compare(CompareOp::Le, value, Expr::long(i32::MAX.into(), &trips.loc)));
            }
        }
        if !self.ty.is_signed() || self.ty.bytes() < 8 {
            return self.repeat.condition.clone().and(guard);
        }
        guard
    }

    fn trips_while(&self, condition: &Expr) -> Option<Expr> {
        let long = |value| Expr::long(value, &condition.loc);
        match &condition.kind {
            ExprKind::And(a, b) => {
                Some(Expr::binary(BinaryOp::Min, self.trips_while(a)?, self.trips_while(b)?))
            }
            ExprKind::Compare(op, a, b) => {
                let (op, moving, bound) =
                    if self.is_invariant(b) { (*op, a, b) } else { (op.mirrored(), b, a) };
                if !self.is_invariant(bound) {
                    return None;
                }
                // A bound such as floor(x) is compared as a double; `ceil` and `floor` make it whole.
                let whole = |name: &str| {
                    let call = ExprKind::Apply(Pure::Library(name.into()), vec![(**bound).clone()]);
                    Expr::new(call, Ty::DOUBLE, &bound.loc)
                };
                let (moving, bound) = match (&moving.kind, op) {
                    _ if bound.ty.is_integer() => (&**moving, (**bound).clone()),
                    _ if bound.ty != Ty::DOUBLE => return None,
                    (ExprKind::Convert(from), CompareOp::Le | CompareOp::Gt) => (&**from, whole("floor")),
                    (ExprKind::Convert(from), CompareOp::Lt | CompareOp::Ge) => (&**from, whole("ceil")),
                    _ => return None,
                };
                let pace = i64::try_from(self.stride(moving)?.as_int()?).ok()?;
                let (start, end) = (moving.clone().convert(Ty::LONG), bound.convert(Ty::LONG));
                let (gap, inclusive) = match op {
                    CompareOp::Lt | CompareOp::Le if pace > 0 => {
                        (combine(BinaryOp::Sub, end, start), op == CompareOp::Le)
                    }
                    CompareOp::Gt | CompareOp::Ge if pace < 0 => {
                        (combine(BinaryOp::Sub, start, end), op == CompareOp::Ge)
                    }
                    _ => return None,
                };
                let rounded = combine(BinaryOp::Add, gap, long(pace.abs() - i64::from(!inclusive)));
                Some(combine(BinaryOp::Div, rounded, long(pace.abs())))
            }
            _ => None,
        }
    }
}

/// `a op b`, without the operations that change nothing.
fn combine(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    match (op, a.as_int(), b.as_int()) {
        (BinaryOp::Add | BinaryOp::Sub, _, Some(0)) | (BinaryOp::Mul | BinaryOp::Div, _, Some(1)) => a,
        (BinaryOp::Mul, Some(0), _) => a,
        (BinaryOp::Add, Some(0), _) | (BinaryOp::Mul, Some(1), _) | (BinaryOp::Mul, _, Some(0)) => b,
        _ => Expr::binary(op, a, b),
    }
}
