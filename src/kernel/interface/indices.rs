//! A pair in; for each array of integers, what the reference takes its contents for, out.
//!
//! Nobody passes a negative column or a row that ends before it starts, and optimised sparse code relies on that. Such
//! inputs are sampled, and this decides which samples they get. Any other use keeps an array's samples arbitrary.

use std::collections::{BTreeSet, HashMap};

use crate::flow::{Flow, Origin};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Loop, Stmt, StmtKind, VarId};
use crate::kernel::writes::written_inputs;
use crate::pair::{Contents, Kernel, Pair};

/// Registers that are only ever set from each other would lead round in a circle.
const DEEPEST: usize = 16;

pub fn find(pair: &mut Pair) {
    let holds_integers = |at: usize| {
        let (extents, element) = pair.interface.inputs[at].ty.dimensions();
        element.scalar().filter(|ty| ty.is_integer() && !extents.is_empty())
    };
    if (0..pair.interface.inputs.len()).all(|at| holds_integers(at).is_none()) {
        return;
    }
    let (uses, written) = (Uses::of(&pair.reference), written_inputs(&pair.reference));
    let contents = |at: usize| match holds_integers(at).filter(|_| !written.contains(&at)) {
        Some(ty) if uses.offsets.contains(&at) && ty.bytes() >= 2 => Contents::Offsets,
        // A table for a narrow signed type is often entered in its middle.
        Some(ty) if ty.is_signed() && ty.bytes() >= 4 && uses.is_index(at) => Contents::Indices,
        _ => Contents::Any,
    };
    let all: Vec<_> = (0..pair.interface.inputs.len()).map(contents).collect();
    pair.interface.inputs.iter_mut().zip(all).for_each(|(input, contents)| input.contents = contents);
}

/// What a kernel does with the cells of its inputs, which are known by their positions.
struct Uses<'a> {
    flow: Flow<'a>,
    /// The value of each register that is set in one place.
    values: HashMap<VarId, &'a Expr>,
    /// A loop runs from one cell to the next.
    offsets: BTreeSet<usize>,
    /// A cell is a whole subscript, the number of a row, or the count of a loop.
    indices: BTreeSet<usize>,
    /// A cell is tested, or is an index only under a guard, so it may be meant to be negative.
    doubted: BTreeSet<usize>,
}

impl<'a> Uses<'a> {
    fn of(kernel: &'a Kernel) -> Uses<'a> {
        let values = kernel.sole_values();
        let (offsets, indices, doubted) = Default::default();
        let mut uses =
            Uses { flow: Flow::with_inputs(kernel, &|_| false), values, offsets, indices, doubted };
        kernel.functions().for_each(|(_, function)| uses.block(&function.body, false));
        uses
    }

    fn is_index(&self, input: usize) -> bool {
        self.indices.contains(&input) && !self.doubted.contains(&input)
    }

    fn block(&mut self, block: &'a [Stmt], mut guarded: bool) {
        for stmt in block {
            let is_counted = matches!(&stmt.kind, StmtKind::Loop(repeat) if self.counts(repeat));
            if !is_counted {
                stmt.exprs().into_iter().for_each(|expr| self.expression(expr, guarded));
            }
            let mut is_guard = false;
            if let StmtKind::If(test, ..) = &stmt.kind {
                self.doubted.extend(self.cell(test).map(|(input, _)| input));
                is_guard = test.any(&|e| self.resolved(e).loads());
            }
            stmt.blocks().into_iter().for_each(|inner| self.block(inner, guarded || is_guard));
            guarded |= is_guard && stmt.blocks().into_iter().flatten().any(Stmt::is_jump);
        }
    }

    /// Notes a loop that counts up to a cell, and says whether it is one.
    fn counts(&mut self, repeat: &'a Loop) -> bool {
        let ExprKind::Compare(CompareOp::Lt | CompareOp::Ne, counter, bound) = &repeat.condition.kind else {
            return false;
        };
        let start = repeat.init.iter().find_map(|stmt| match &stmt.kind {
            StmtKind::Assign(var, start) if Some(*var) == counter.unconverted().as_var() => Some(start),
            _ => None,
        });
        let Some(start) = start else { return false };
        let (start, end) = match &self.resolved(bound).kind {
            ExprKind::Binary(BinaryOp::Sub, end, from) if start.as_int() == Some(0) => (&**from, &**end),
            _ => (start, &**bound),
        };
        match (self.cell(start), self.cell(end)) {
            (Some((input, first)), Some((_, next))) if self.is_next(first, next) => {
                self.offsets.insert(input)
            }
            (_, Some((input, _))) if start.as_int() == Some(0) => self.indices.insert(input),
            _ => return false,
        };
        true
    }

    fn expression(&mut self, expr: &'a Expr, guarded: bool) {
        let mut inputs = Vec::new();
        match &expr.kind {
            ExprKind::Index { index, .. } => self.rows(index, true, &mut inputs),
            ExprKind::Compare(..)
            | ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, ..)
            | ExprKind::Apply(..) => {
                let tested: Vec<_> = expr.operands().into_iter().filter_map(|e| self.cell(e)).collect();
                self.doubted.extend(tested.into_iter().map(|(input, _)| input));
            }
            _ => {}
        }
        if guarded { &mut self.doubted } else { &mut self.indices }.extend(inputs);
        let guarded = guarded || expr.test().is_some();
        expr.operands().into_iter().for_each(|operand| self.expression(operand, guarded));
    }

    /// The inputs whose cell is the subscript, as in `x[col[k]]`, or its row, as in `B[col[k] * m + j]`.
    fn rows(&self, subscript: &'a Expr, is_whole: bool, inputs: &mut Vec<usize>) {
        match &self.resolved(subscript).kind {
            ExprKind::Binary(BinaryOp::Mul, a, b) => {
                let is_stride =
                    |e: &Expr| e.as_int().is_some_and(|stride| stride > 0) || e.as_var().is_some();
                let is_row = |(row, stride): (&'a Expr, &'a Expr)| {
                    self.cell(row).filter(|_| is_stride(self.resolved(stride))).map(|(input, _)| input)
                };
                inputs.extend([(&**a, &**b), (b, a)].into_iter().filter_map(is_row));
            }
            // With a second product, as in `i * m + shift[i] * 2`, neither need be the row.
            ExprKind::Binary(BinaryOp::Add, a, b) if is_whole && self.resolved(b).operands().is_empty() => {
                self.rows(a, false, inputs)
            }
            _ => inputs.extend(self.cell(subscript).filter(|_| is_whole).map(|(input, _)| input)),
        }
    }

    /// The input that the value is a cell of, and the address of that.
    fn cell(&self, value: &'a Expr) -> Option<(usize, &'a Expr)> {
        let ExprKind::Load(address) = &self.resolved(value).kind else { return None };
        match Vec::from_iter(self.flow.origins(address))[..] {
            [Origin::Input(input)] => Some((input, address)),
            _ => None,
        }
    }

    /// Whether the addresses are `a[i]` and `a[i + 1]`.
    fn is_next(&self, first: &'a Expr, next: &'a Expr) -> bool {
        let (ExprKind::Index { base, index, .. }, ExprKind::Index { base: same, index: later, .. }) =
            (&first.kind, &next.kind)
        else {
            return false;
        };
        let is_one_more = match &self.resolved(later).kind {
            ExprKind::Binary(BinaryOp::Add, a, one) => {
                self.resolved(a) == self.resolved(index) && one.as_int() == Some(1)
            }
            _ => false,
        };
        base == same && is_one_more
    }

    /// The value without the conversions that widen it, and through the registers that only ever hold it.
    fn resolved<'e>(&self, value: &'e Expr) -> &'e Expr
    where
        'a: 'e,
    {
        let inner = |value: &&'e Expr| match &value.kind {
            ExprKind::Convert(from) if from.ty.is_integer() && value.ty.is_integer() => {
                Some(&**from).filter(|from| from.ty.bytes() <= value.ty.bytes())
            }
            _ => self.values.get(&value.as_var()?).copied(),
        };
        std::iter::successors(Some(value), inner).take(DEEPEST).last().unwrap_or(value)
    }
}
