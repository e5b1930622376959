//! A pair in; for each array of integers, what the reference takes its contents for, out.
//!
//! Nobody passes a negative column or a row that ends before it starts, and optimised sparse code relies on that. Such
//! inputs are sampled, and a sample that takes the reference out of its arrays is lost. So this decides which samples
//! they get. Any other use keeps an array's samples arbitrary.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::flow::{Flow, Origin};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Loop, Stmt, StmtKind, Type, VarId, walk_exprs};
use crate::kernel::writes::written_inputs;
use crate::pair::{Contents, Pair, Target};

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
    let (uses, written) = (Uses::of(pair), written_inputs(&pair.reference));
    let contents = |at: usize| {
        let ty = holds_integers(at).filter(|_| !written.contains(&at))?;
        if let Some(&target) = uses.offsets.get(&at) {
            return (ty.bytes() >= 2).then_some(Contents::Offsets(target));
        }
        // A table for a narrow signed type is often entered in its middle.
        let is_plain = |target: &Target| ty.bytes() >= 4 || !ty.is_signed() || target.extent.is_some();
        let target = uses.target_of_indices(at).filter(is_plain)?;
        match uses.doubted.contains(&at) {
            true => target.extent.map(|_| Contents::GuardedIndices(target)),
            false => Some(Contents::Indices(target)),
        }
    };
    let all: Vec<_> = (0..pair.interface.inputs.len()).map(contents).collect();
    for (input, contents) in pair.interface.inputs.iter_mut().zip(all) {
        input.contents = contents.unwrap_or(Contents::Any);
    }
}

/// A cell of an input: the position of that, and the address.
type Cell<'a> = (usize, &'a Expr);

/// What the reference does with the cells of its inputs.
struct Uses<'a> {
    pair: &'a Pair,
    flow: Flow<'a>,
    values: HashMap<VarId, &'a Expr>,
    /// A loop runs from one cell to the next.
    offsets: BTreeMap<usize, Target>,
    /// A cell is a whole subscript, the number of a row, or the count of a loop.
    indices: Vec<(Cell<'a>, Target)>,
    read: HashSet<Cell<'a>>,
    /// A cell is tested, or is an index only under a guard, so it may be meant to be negative.
    doubted: BTreeSet<usize>,
}

impl<'a> Uses<'a> {
    fn of(pair: &'a Pair) -> Uses<'a> {
        let (flow, values) = (Flow::with_inputs(&pair.reference, &|_| false), pair.reference.sole_values());
        let (offsets, indices, read, doubted) = Default::default();
        let mut uses = Uses { pair, flow, values, offsets, indices, read, doubted };
        pair.reference.functions().for_each(|(_, function)| uses.block(&function.body, false));
        uses
    }

    /// `None` unless every cell of the input that is read is an index.
    fn target_of_indices(&self, input: usize) -> Option<Target> {
        let own = || self.indices.iter().filter(|(cell, _)| cell.0 == input);
        let is_other = |cell: &Cell| cell.0 == input && own().all(|(index, _)| index != cell);
        let target = own().map(|&(_, target)| target).max_by_key(|it| (it.first, it.extent.is_some()));
        target.filter(|_| !self.read.iter().any(is_other))
    }

    fn block(&mut self, block: &'a [Stmt], mut guarded: bool) {
        for stmt in block {
            let is_counted = matches!(&stmt.kind, StmtKind::Loop(repeat) if self.counts(repeat).is_some());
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

    /// Notes a loop that counts up to a cell.
    fn counts(&mut self, repeat: &'a Loop) -> Option<()> {
        let ExprKind::Compare(op @ (CompareOp::Lt | CompareOp::Le | CompareOp::Ne), counter, bound) =
            &repeat.condition.kind
        else {
            return None;
        };
        let (counter, (end, past)) = (counter.unconverted().as_var()?, self.split(bound));
        let past = past + i128::from(*op == CompareOp::Le);
        let start = |stmt: &'a Stmt| match &stmt.kind {
            StmtKind::Assign(var, start) if *var == counter && !start.mentions(counter) => Some(start),
            _ => None,
        };
        let mut starts = Vec::from_iter(repeat.init.iter().filter_map(start));
        let is_count = past == 0 && starts.first().is_some_and(|start| start.as_int() == Some(0));
        if starts.is_empty() {
            self.pair.reference.walk(&mut |stmt| starts.extend(start(stmt)));
        }
        let is_counter = |e: &Expr| self.resolved(e).as_var() == Some(counter);
        let (input, target) = match &end.kind {
            ExprKind::Binary(BinaryOp::Sub, end, from) if is_count => {
                let is_position = |e: &'a Expr| {
                    let has = |test: &dyn Fn(&'a Expr) -> bool| e.operands().into_iter().any(test);
                    has(&is_counter) && has(&|start| self.cell(start) == self.cell(from))
                };
                (self.row(from, end)?, self.target_of_rows(repeat, 0, &is_position))
            }
            _ if is_count => {
                self.indices.push((self.cell(end)?, Target::default()));
                return Some(());
            }
            _ => {
                let mut starts = starts.into_iter().map(|start| self.split(start)).filter(|it| it.1 == past);
                let input = starts.find_map(|(start, _)| self.row(start, end))?;
                (input, self.target_of_rows(repeat, past, &is_counter))
            }
        };
        self.offsets.entry(input).or_insert(target);
        Some(())
    }

    /// The input, if the values are `a[i]` and `a[i + 1]` of one.
    fn row(&self, start: &'a Expr, end: &'a Expr) -> Option<usize> {
        let ((input, first), (_, next)) = (self.cell(start)?, self.cell(end)?);
        let (ExprKind::Index { base, index, .. }, ExprKind::Index { base: same, index: later, .. }) =
            (&first.kind, &next.kind)
        else {
            return None;
        };
        let ((row, offset), (same_row, more)) = (self.split(index), self.split(later));
        (base == same && row == same_row && more == offset + 1).then_some(input)
    }

    /// What the loop over a row reaches by a position, which is an offset plus `shift`.
    fn target_of_rows(
        &self,
        repeat: &'a Loop,
        shift: i128,
        is_position: &dyn Fn(&'a Expr) -> bool,
    ) -> Target {
        let mut targets = Vec::new();
        let mut note = |e: &'a Expr| {
            if let ExprKind::Index { index, .. } = &e.kind
                && let (position, more) = self.split(index)
                && is_position(position)
            {
                targets.extend(self.target(e, shift + more));
            }
        };
        for stmt in &repeat.body {
            match stmt.kind {
                StmtKind::If(..) => stmt.walk_exprs(&mut note),
                _ => walk_exprs(stmt.as_block(), &mut note),
            }
        }
        targets.into_iter().max_by_key(|it| (it.first, it.extent.is_some())).unwrap_or_default()
    }

    fn expression(&mut self, expr: &'a Expr, guarded: bool) {
        match &expr.kind {
            ExprKind::Load(_) => self.read.extend(self.cell(expr)),
            ExprKind::Index { index, .. } => {
                let found = self.index(expr, index);
                self.doubted.extend(found.filter(|_| guarded).map(|((input, _), _)| input));
                self.indices.extend(found);
            }
            ExprKind::Compare(..)
            | ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, ..)
            | ExprKind::Apply(..) => {
                let tested: Vec<_> = expr.operands().into_iter().filter_map(|e| self.cell(e)).collect();
                self.doubted.extend(tested.into_iter().map(|(input, _)| input));
            }
            _ => {}
        }
        let guarded = guarded || expr.test().is_some();
        expr.operands().into_iter().for_each(|operand| self.expression(operand, guarded));
    }

    /// The cell that is the subscript of an address, as in `x[col[k]]`, or its row, as in `B[col[k] * m + j]`.
    fn index(&self, address: &'a Expr, subscript: &'a Expr) -> Option<(Cell<'a>, Target)> {
        let (subscript, shift) = self.split(subscript);
        if let Some(cell) = self.cell(subscript) {
            return Some((cell, self.target(address, shift)?));
        }
        let row = match &subscript.kind {
            // Beside a second product, as in `shift[i] * 2 + i * m`, it need not be the row.
            ExprKind::Binary(BinaryOp::Add, row, column) if self.resolved(column).operands().is_empty() => {
                row
            }
            _ => subscript,
        };
        let ExprKind::Binary(BinaryOp::Mul, a, b) = &self.resolved(row).kind else { return None };
        let is_stride = |e: &Expr| e.as_int().is_some_and(|stride| stride > 0) || e.as_var().is_some();
        let cell_by = |(row, stride)| self.cell(row).filter(|_| is_stride(self.resolved(stride)));
        let cell = [(&**a, &**b), (b, a)].into_iter().find_map(cell_by)?;
        let is_whole =
            address.operands().first().is_some_and(|base| self.resolved(base).operands().is_empty());
        self.target(address, 0).filter(|_| is_whole).map(|_| (cell, Target::default()))
    }

    /// What a subscript of a cell plus `shift` reaches; `None` unless it counts from the start of an array or a row.
    fn target(&self, address: &'a Expr, shift: i128) -> Option<Target> {
        let ExprKind::Index { base, stride, .. } = &address.kind else { return None };
        let first = i64::try_from(-shift).ok().filter(|first| (0..=1).contains(first))?;
        let (mut root, mut depth, mut is_declared) = (self.resolved(base), 0, true);
        while let ExprKind::Index { base, index, stride: outer } = &root.kind {
            let is_row = matches!(self.resolved(index).kind, ExprKind::Binary(BinaryOp::Mul, ..));
            if (outer == stride && !is_row) || depth == DEEPEST {
                return None;
            }
            (root, depth, is_declared) = (self.resolved(base), depth + 1, is_declared && outer != stride);
        }
        let extent = match root.kind {
            ExprKind::Address(_) | ExprKind::Load(_) => None,
            _ => {
                let (inputs, var) = (&self.pair.interface.inputs, root.as_var()?);
                let at = inputs.iter().position(|input| input.param == var)?;
                (is_declared && has_extent(&inputs[at].ty, depth, stride)).then_some((at, depth))
            }
        };
        Some(Target { first, extent })
    }

    fn cell(&self, value: &'a Expr) -> Option<Cell<'a>> {
        let ExprKind::Load(address) = &self.resolved(value).kind else { return None };
        match Vec::from_iter(self.flow.origins(address))[..] {
            [Origin::Input(input)] => Some((input, address)),
            _ => None,
        }
    }

    /// The value as another plus a constant.
    fn split(&self, value: &'a Expr) -> (&'a Expr, i128) {
        let value = self.resolved(value);
        match &value.kind {
            ExprKind::Binary(BinaryOp::Add, a, b) if let Some(more) = b.as_int() => (self.resolved(a), more),
            ExprKind::Binary(BinaryOp::Sub, a, b) if let Some(less) = b.as_int() => (self.resolved(a), -less),
            _ => (value, 0),
        }
    }

    /// The value without the conversions that keep an index, and through the registers that only ever hold it.
    fn resolved<'e>(&self, value: &'e Expr) -> &'e Expr
    where
        'a: 'e,
    {
        let inner = |value: &&'e Expr| match &value.kind {
            ExprKind::Convert(from) if from.ty.is_integer() && value.ty.is_integer() => {
                Some(&**from).filter(|from| value.ty.bytes() >= from.ty.bytes().min(4))
            }
            _ => self.values.get(&value.as_var()?).copied(),
        };
        std::iter::successors(Some(value), inner).take(DEEPEST).last().unwrap_or(value)
    }
}

/// Whether the dimension at `depth` is declared, and is the one that steps by `stride`.
fn has_extent(ty: &Type, depth: usize, stride: &Expr) -> bool {
    match ty {
        Type::Array(inner, _) if depth > 0 => has_extent(inner, depth - 1, stride),
        Type::Array(inner, extent) => {
            extent.is_some() && inner.bytes(&stride.loc).and_then(|bytes| bytes.as_int()) == stride.as_int()
        }
        _ => false,
    }
}
