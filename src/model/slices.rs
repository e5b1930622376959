//! Accesses to many cells at once: block copies, subscripts that depend on data, and arrays passed to
//! functions with no body.
//!
//! A read of many cells is one access with free dimensions: a function from those to values. A write of
//! many cells is a nest of invented loops.

use std::collections::HashSet;

use super::affine::{Form, Sum, Term};
use super::data::{Operands, Place};
use super::execute::Executor;
use super::state::{Base, Register, State, not_affine};
use super::{Control, Dimension};
use crate::ir::{BinaryOp, Expr, ExprKind, External, Literal, Loc, Pure, Ty, UnaryOp, VarId};
use crate::poly::{Dim, PwAff, Set};
use crate::verdict::{Finding, Result};

/// `lookup(slice, keys...)` is the element of a slice at subscripts that are data.
pub const LOOKUP: &str = "lookup";

/// `chosen(key, index)` is whether a subscript that is data has this value.
pub const CHOSEN: &str = "chosen";

/// One dimension of a block: how many steps, if that is known, and of what length.
struct Span {
    count: Option<Form>,
    bytes: i64,
    factors: Vec<PwAff>,
}

impl Executor<'_> {
    pub fn copy(&mut self, to: &Expr, from: &Expr, bytes: &Expr, loc: &Loc) -> Result<()> {
        let (target, source) = (self.block_at(to)?, self.block_at(from)?);
        if target.base.object == source.base.object && !self.apart(&target, &source, bytes)? {
            return Err(not_affine(loc, "a copy that may overlap its source is not affine"));
        }
        let spans = self.spans(&target, Some(bytes))?;
        self.for_each(&spans, loc, |this| {
            let mut operands = Operands::default();
            let value = operands.read(Place { ty: target.ty, ..spread(&source, &spans)? });
            this.draft(spread(&target, &spans)?, operands, value, loc);
            Ok(())
        })
    }

    pub fn fill(&mut self, to: &Expr, byte: &Expr, bytes: &Expr, loc: &Loc) -> Result<()> {
        let target = self.block_at(to)?;
        let value = match (byte.as_int().map(|byte| byte as u8), target.ty) {
            (Some(0), Ty::Float(_)) => Expr::new(ExprKind::Float(Literal::new("0.0", 0.0)), target.ty, loc),
            (Some(byte), Ty::Int { .. }) => Expr::int(i128::from_le_bytes([byte; 16]), target.ty, loc),
            _ => return Err(not_affine(loc, "this fills numbers with bytes that are not zero")),
        };
        let spans = self.spans(&target, Some(bytes))?;
        self.for_each(&spans, loc, |this| {
            this.draft(spread(&target, &spans)?, Operands::default(), value, loc);
            Ok(())
        })
    }

    /// A call of a pure function that reads the slices it is given, but for those that `--writes` names.
    pub fn external(
        &mut self,
        callee: &External,
        args: &[Expr],
        result: Option<VarId>,
        loc: &Loc,
    ) -> Result<()> {
        let name = &callee.name;
        if self.control == Control::Static
            || callee.in_library
            || callee.variadic
            || callee.result == Ty::Pointer
        {
            return Err(not_affine(loc, format!("what the call of `{name}` does is not known")));
        }
        let (on, mut operands) = (self.state.domain.clone(), Operands::default());
        let (mut values, mut written) = (Vec::new(), Vec::new());
        for (at, arg) in args.iter().enumerate() {
            if arg.ty != Ty::Pointer {
                values.push(self.datum(arg, &on, &mut operands)?);
                continue;
            }
            let (option, bytes) =
                (format!("{name}:{}", at + 1), callee.bytes.get(at).and_then(Option::as_ref));
            let reads =
                callee.read_only.get(at) == Some(&true) && !self.session.options.writes.contains(&option);
            if reads && self.has_data(arg) {
                values.push(self.gather_block(arg, bytes, &mut operands)?);
                continue;
            }
            let start = self.block_at(arg)?;
            let spans = self.spans(&start, bytes)?;
            if self.session.options.writes.contains(&option) {
                written.push((option, start, spans));
            } else if reads {
                values.push(operands.read(spread(&start, &spans)?));
            } else {
                let message = format!("`{name}` has no body, and may or may not write this array");
                let way_out =
                    format!("make the parameter const, or pass --writes {option} if it writes all of it");
                return Err(Finding::new(super::NOT_AFFINE, message).at(&arg.loc).note(way_out).undecided());
            }
        }
        let objects: HashSet<usize> = written.iter().map(|(_, start, _)| start.base.object).collect();
        if objects.len() < written.len() {
            return Err(not_affine(loc, format!("`{name}` writes one array through two arguments")));
        }
        if result.is_none() && written.is_empty() {
            return Err(not_affine(
                loc,
                format!("`{name}` has no body and no result, so its effect is not known"),
            ));
        }
        // One value stands for the whole call; the result and each written cell are functions of it.
        let call = self.synthetic(Ty::LONG, loc)?;
        let apply = |name: String, args, ty| {
            Expr::new(ExprKind::Apply(Pure::Uninterpreted(name.into()), args), ty, loc)
        };
        self.draft(call.clone(), operands, apply(name.to_string(), values, Ty::LONG), loc);
        for (option, start, spans) in written {
            self.for_each(&spans, loc, |this| {
                let (mut operands, on) = (Operands::default(), this.state.domain.clone());
                let mut args = vec![operands.read(this.scalar(call.base.object, Ty::LONG, &on, loc))];
                for at in this.path.len() - spans.len()..this.path.len() {
                    args.push(operands.index(&dimension(&on, at), Ty::LONG, loc));
                }
                this.draft(spread(&start, &spans)?, operands, apply(option, args, start.ty), loc);
                Ok(())
            })?;
        }
        if let Some(var) = result {
            if !self.is_data(var) {
                self.lessons.data.insert(var);
                self.declare(var, &[])?;
            }
            let (mut operands, ty) = (Operands::default(), self.program.var(var).ty());
            let value = apply(format!("{name}:0"), vec![operands.read(call)], ty);
            self.draft(self.scalar(self.home(var, loc)?, ty, &on, loc), operands, value, loc);
        }
        Ok(())
    }

    /// A read at subscripts that depend on data.
    pub fn gather(&mut self, address: &Expr, ty: Ty, on: &Set, operands: &mut Operands) -> Result<Expr> {
        let (pattern, keys) = self.pattern(address);
        let mut args = keys.iter().map(|key| self.datum(key, on, operands)).collect::<Result<Vec<_>>>()?;
        let slice = self.keyed(&pattern, &keys, ty, &on.add_dims(Dim::Set, keys.len()))?;
        args.insert(0, operands.read(slice));
        Ok(Expr::new(ExprKind::Apply(Pure::Runtime(LOOKUP.into()), args), ty, &address.loc))
    }

    /// A block that begins at subscripts that depend on data.
    fn gather_block(
        &mut self,
        address: &Expr,
        bytes: Option<&Expr>,
        operands: &mut Operands,
    ) -> Result<Expr> {
        let ((pattern, keys), on) = (self.pattern(address), self.state.domain.clone());
        let mut args = keys.iter().map(|key| self.datum(key, &on, operands)).collect::<Result<Vec<_>>>()?;
        let start = self.keyed(&pattern, &keys, Ty::Void, &on.add_dims(Dim::Set, keys.len()))?;
        let start = self.of_numbers(start)?;
        let block = spread(&start, &self.spans(&start, bytes)?)?;
        args.insert(0, operands.read(Place { base: Base { flat: start.base.flat, ..block.base }, ..block }));
        Ok(Expr::new(ExprKind::Apply(Pure::Runtime(LOOKUP.into()), args), start.ty, &address.loc))
    }

    /// A write at subscripts that depend on data: every cell is written, most with its old value.
    pub fn scatter(&mut self, address: &Expr, value: &Expr, loc: &Loc) -> Result<()> {
        let (pattern, keys) = self.pattern(address);
        let new = self.remember(value)?;
        let held = keys.iter().map(|key| self.remember(key)).collect::<Result<Vec<_>>>()?;
        let before: Vec<_> = keys.iter().map(|_| self.invent_loop(loc)).collect();
        let (on, mut operands) = (self.state.domain.clone(), Operands::default());
        let target = self.keyed(&pattern, &keys, value.ty, &on)?;
        let mut result = operands.read(self.scalar(new, value.ty, &on, loc));
        for (at, (key, &object)) in keys.iter().zip(&held).enumerate() {
            let index = operands.index(&dimension(&on, self.path.len() - keys.len() + at), Ty::LONG, loc);
            let args = vec![operands.read(self.scalar(object, key.ty, &on, loc)), index];
            let test = Expr::new(ExprKind::Apply(Pure::Runtime(CHOSEN.into()), args), Ty::INT, loc);
            let old = operands.read(target.clone());
            result = Expr::new(ExprKind::Select(test.into(), result.into(), old.into()), value.ty, loc);
        }
        self.draft(target, operands, result, loc);
        before.into_iter().rev().for_each(|state| self.leave_loop(state));
        Ok(())
    }

    /// The address with a placeholder for each key: each largest part that is not linear in data.
    fn pattern(&self, address: &Expr) -> (Expr, Vec<Expr>) {
        let (mut pattern, mut keys) = (address.clone(), Vec::new());
        self.replace_keys(&mut pattern, &mut keys);
        (pattern, keys)
    }

    fn replace_keys(&self, expr: &mut Expr, keys: &mut Vec<Expr>) {
        let linear = match &expr.kind {
            _ if !self.has_data(expr) => return,
            _ if expr.ty == Ty::Pointer => true,
            ExprKind::Convert(operand) => expr.ty.includes(operand.ty),
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, ..) | ExprKind::Unary(UnaryOp::Neg, _) => {
                expr.ty.is_signed()
            }
            ExprKind::Binary(BinaryOp::Mul, a, b) => {
                expr.ty.is_signed() && a.as_int().or(b.as_int()).is_some()
            }
            _ => false,
        };
        if linear {
            expr.operands_mut().into_iter().for_each(|operand| self.replace_keys(operand, keys));
        } else if expr.ty.is_integer() {
            keys.push(expr.clone());
            expr.kind = ExprKind::Var(placeholder(keys.len() - 1));
        }
    }

    /// The place at a pattern, whose keys are the last dimensions of `on`.
    fn keyed(&mut self, pattern: &Expr, keys: &[Expr], ty: Ty, on: &Set) -> Result<Place> {
        let (first, mut on) = (on.dim(Dim::Set)? - keys.len(), on.clone());
        for (at, key) in keys.iter().enumerate() {
            let value = dimension(&on, first + at);
            if !key.ty.is_signed() {
                let greatest = key.ty.wrap(-1).clamp(1, i64::MAX.into());
                on = on.intersect(&value.non_negative()).intersect(&value.plus(-greatest - 1).negative());
            }
            self.state.registers.insert(placeholder(at), Register::new(Ok(value.into())));
        }
        let risks = self.risks.len();
        let place = self.place(pattern, ty, &on);
        self.state.registers.retain(|var, _| var.0 < placeholder(keys.len()).0);
        if self.risks.len() > risks {
            return Err(not_affine(&pattern.loc, "this subscript depends on data and may wrap around"));
        }
        Ok(Place { keys: first..first + keys.len(), certain: false, ..place? })
    }

    /// The first cell of a block of numbers.
    fn block_at(&mut self, address: &Expr) -> Result<Place> {
        let place = self.place(address, Ty::Void, &self.state.domain.clone())?;
        self.of_numbers(place)
    }

    fn of_numbers(&self, mut place: Place) -> Result<Place> {
        let object = &self.objects[place.base.object];
        if object.is_record || object.parts[0].by_rows != place.base.row.is_some() {
            return Err(not_affine(&place.loc, "a block of structs or pointers is not affine"));
        }
        place.ty = object.parts[0].element;
        Ok(place)
    }

    /// Whether two blocks of one object plainly do not overlap.
    fn apart(&mut self, a: &Place, b: &Place, bytes: &Expr) -> Result<bool> {
        let distance = a.offset.add(&b.offset.times(-1))?.affine(&a.on.space())?;
        let (Some(distance), None) = (distance, &a.base.row) else { return Ok(false) };
        let bytes = self.form(bytes, &a.on)?;
        let close = distance.sub(&bytes).negative().intersect(&distance.times(-1).sub(&bytes).negative());
        a.on.is_disjoint(&close)
    }

    /// The shape of a block of `bytes`; with none, of the array or row that `start` is the beginning of.
    fn spans(&mut self, start: &Place, bytes: Option<&Expr>) -> Result<Vec<Span>> {
        let (space, depth) = (start.on.space(), start.on.dim(Dim::Set)?);
        let array = self.objects[start.base.object].parts[0].clone();
        let dimensions = &array.dimensions[usize::from(array.by_rows)..];
        let lifted = |function: &PwAff| Form::Plain(function.add_dims(Dim::In, depth));
        let whole = |dimension: &Dimension| Span {
            count: dimension.extent.as_ref().map(lifted),
            bytes: dimension.bytes,
            factors: dimension.factors.clone(),
        };
        let unclear = || not_affine(&start.loc, "the extent of this block is not affine, or not declared");
        let Some(bytes) = bytes else {
            let chosen = start.offset.0.len() - 1;
            let rest =
                dimensions.get(chosen..).filter(|rest| !start.base.flat && (chosen == 0 || !rest.is_empty()));
            let by_whole_rows =
                start.offset.0[1..].iter().zip(dimensions).all(|(term, d)| term.scale == d.bytes);
            let at_start = start.offset.0[0].index.as_constant()? == Some(0);
            return Ok(rest
                .filter(|_| by_whole_rows && at_start)
                .ok_or_else(unclear)?
                .iter()
                .map(whole)
                .collect());
        };
        let Sum(terms) = self.sum(bytes, &start.on)?;
        let ([term], element) = (&terms[..], start.ty.bytes() as i64) else { return Err(unclear()) };
        if dimensions.is_empty() {
            return (term.index.as_constant()? == Some(element)).then(Vec::new).ok_or_else(unclear);
        }
        // Whole rows of a constant length are taken apart only if the block begins at a row.
        let within_row = start.offset.0.iter().any(|term| term.scale == element && term.factors.is_empty());
        for (at, dimension) in dimensions.iter().enumerate() {
            let Some(count) = term.over(dimension.bytes, &dimension.factors, &space)? else { continue };
            if !within_row || at + 1 == dimensions.len() || !dimension.factors.is_empty() {
                let one_row = at + 1 < dimensions.len() && count.as_constant()? == Some(1);
                let outermost = (!one_row).then(|| Span { count: Some(count), ..whole(dimension) });
                return Ok(outermost.into_iter().chain(dimensions[at + 1..].iter().map(whole)).collect());
            }
        }
        let count = term.over(element, &term.factors, &space)?.ok_or_else(unclear)?;
        let counts = [count].into_iter().chain(term.factors.iter().map(lifted));
        let span =
            |(at, count)| Span { count: Some(count), bytes: element, factors: term.factors[at..].to_vec() };
        Ok(counts.enumerate().map(span).collect())
    }

    fn for_each(
        &mut self,
        spans: &[Span],
        loc: &Loc,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let domain = within(&self.state.domain, spans)?;
        let before: Vec<_> = spans.iter().map(|_| self.invent_loop(loc)).collect();
        self.state.domain = domain;
        body(self)?;
        before.into_iter().rev().for_each(|state| self.leave_loop(state));
        Ok(())
    }

    fn invent_loop(&mut self, loc: &Loc) -> State {
        let (before, name) = (self.state.clone(), format!("c{}", self.path.len()));
        self.enter_loop(name, None, 1, Vec::new(), loc);
        before
    }
}

fn placeholder(key: usize) -> VarId {
    VarId(u32::MAX - key as u32)
}

fn dimension(on: &Set, at: usize) -> Form {
    Form::Plain(PwAff::variable(&on.space(), Dim::Set, at))
}

/// `on` with a further dimension for each span.
fn within(on: &Set, spans: &[Span]) -> Result<Set> {
    let (depth, mut cells) = (on.dim(Dim::Set)?, on.add_dims(Dim::Set, spans.len()));
    for (at, span) in spans.iter().enumerate() {
        let step = dimension(&cells, depth + at);
        cells = cells.intersect(&step.non_negative());
        if let Some(count) = &span.count {
            let count = count.map(false, &|leaf| leaf.add_dims(Dim::In, spans.len()));
            cells = cells.intersect(&step.sub(&count).negative());
        }
    }
    Ok(cells)
}

/// All the cells of the block that begins at `start`.
fn spread(start: &Place, spans: &[Span]) -> Result<Place> {
    let (depth, on) = (start.on.dim(Dim::Set)?, within(&start.on, spans)?);
    let (mut base, mut offset) = (start.base.clone(), start.offset.lifted(depth + spans.len())?);
    base.row = base.row.map(|row| row.map(false, &|leaf| leaf.add_dims(Dim::In, spans.len())));
    for (at, span) in spans.iter().enumerate() {
        offset.push(Term {
            scale: span.bytes,
            factors: span.factors.clone(),
            index: dimension(&on, depth + at),
        })?;
    }
    base.flat |= !spans.is_empty();
    Ok(Place { base, offset, on, ..start.clone() })
}
