//! A loop nest of the transformed program comes in; its control alone goes out, in a form that the model reads.
//!
//! Each operation becomes a store of its subscripts to a variable of ours. A product of registers that the nest
//! does not change becomes a register. A loop that steps by a register, as over parametric tiles, is *relaxed*:
//! it visits every origin, not only the multiples of the step. `legality` makes up for that.

use super::Known;
use crate::flow::{Liveness, Registers};
use crate::ir::{
    BinaryOp, Block, CompareOp, Expr, ExprKind, Home, Loop, Program, Pure, Stmt, StmtKind, Ty, Uses, VarId,
    edit, walk_exprs, walk_mut,
};
use crate::model::{Leaf, Statement};
use crate::order::operations::{Form, Operation, Way};
use crate::order::pattern::{Constant, Holds};
use crate::poly::PwAff;

pub struct Skeleton<'a> {
    pub program: Program,
    pub block: Block,
    /// The registers that it reads from outside, each with its value in the transformed program.
    pub parameters: Vec<(VarId, Expr)>,
    /// For each relaxed loop, the register that counts origins from 0, and the step.
    pub relaxed: Vec<(VarId, VarId)>,
    /// An operation is a store of `f(k, words...)`, and these are the ways of number `k`.
    pub ways: Vec<Vec<Equations<'a>>>,
}

/// An operation is an instance of `statement` if each of these words equals that function of the instance.
pub struct Equations<'a> {
    pub statement: usize,
    pub words: Vec<(usize, &'a PwAff)>,
}

impl<'a> Skeleton<'a> {
    /// `None` if the nest does anything but run operations on known cells and set integer registers.
    pub fn of(known: &Known<'a>, nest: &Stmt) -> Option<Skeleton<'a>> {
        let mut program = known.reference.pair.transformed.program.clone();
        let sink = program.temporary("operation", Ty::DOUBLE, &nest.loc);
        program.var_mut(sink).home = Home::Memory;
        let (block, parameters, relaxed, ways) = Default::default();
        let mut skeleton = Skeleton { program, block, parameters, relaxed, ways };
        let mut block = skeleton.control(known, nest.as_block(), sink)?;
        let inner = Uses::of(&block).renewed();
        skeleton.name_products(&mut block, &inner);
        skeleton.relax(&mut block, &inner)?;
        let mut mentioned: Vec<VarId> = skeleton.relaxed.iter().map(|&(_, step)| step).collect();
        let mut needed = Liveness::of(&block).on_entry;
        needed.extend(&mentioned);
        walk_exprs(&block, &mut |e| mentioned.extend(e.as_var()));
        for var in mentioned {
            let is_new = skeleton.parameters.iter().all(|(known, _)| *known != var);
            if is_new && needed.contains(&var) {
                skeleton.parameters.push((var, skeleton.program.mention(var, &nest.loc)));
            }
        }
        skeleton.block = block;
        skeleton.parameters.iter().all(|(_, value)| is_word(value.ty)).then_some(skeleton)
    }

    fn control(&mut self, known: &Known<'a>, block: &[Stmt], sink: VarId) -> Option<Block> {
        let mut copy = Vec::new();
        for stmt in block {
            let mut inner = |block| self.control(known, block, sink);
            let kind = match (&stmt.kind, known.operations.get(stmt)) {
                (_, Some(operation)) => {
                    let value = self.words(known, operation)?;
                    StmtKind::Store { address: self.program.mention(sink, &stmt.loc), value }
                }
                (StmtKind::Parallel(_, body), _) => {
                    copy.extend(inner(body)?);
                    continue;
                }
                (StmtKind::If(test, yes, no), _) => StmtKind::If(test.clone(), inner(yes)?, inner(no)?),
                (StmtKind::Loop(Loop { init, condition, step, body }), _) => StmtKind::Loop(Loop {
                    init: inner(init)?,
                    condition: condition.clone(),
                    step: inner(step)?,
                    body: inner(body)?,
                }),
                (StmtKind::Declare(var, _) | StmtKind::Assign(var, _), _)
                    if is_word(self.program.var(*var).ty()) =>
                {
                    stmt.kind.clone()
                }
                _ => return None,
            };
            let stmt = Stmt::new(kind, &stmt.loc);
            if stmt.exprs().iter().any(|expr| expr.may_trap()) {
                return None;
            }
            copy.push(stmt);
        }
        Some(copy)
    }

    fn words(&mut self, known: &Known<'a>, operation: &Operation) -> Option<Expr> {
        let mut words = vec![Expr::long(self.ways.len() as i64, &operation.loc)];
        let ways = operation.ways.iter().filter_map(|way| equations(known, operation, way, &mut words));
        self.ways.push(Some(ways.collect::<Vec<_>>()).filter(|ways| !ways.is_empty())?);
        let marker = ExprKind::Apply(Pure::Uninterpreted("operation".into()), words);
        Some(Expr::new(marker, Ty::DOUBLE, &operation.loc))
    }

    fn name_products(&mut self, block: &mut Block, inner: &Registers) {
        let is_fixed = |e: &Expr| is_word(e.ty) && e.as_var().is_none_or(|var| !inner.contains(&var));
        let mut name = |e: &mut Expr| {
            let ExprKind::Binary(BinaryOp::Mul, a, b) = &e.kind else { return };
            if a.as_int().is_some() || b.as_int().is_some() || e.any(&|e| !is_fixed(e)) {
                return;
            }
            let value = self.parameters.iter().fold(e.clone(), |e, (var, value)| e.substituted(*var, value));
            let var = match self.parameters.iter().find(|(_, known)| *known == value) {
                Some(&(var, _)) => var,
                None => self.program.temporary("product", e.ty, &e.loc),
            };
            if self.parameters.iter().all(|(known, _)| *known != var) {
                self.parameters.push((var, value));
            }
            e.kind = ExprKind::Var(var);
        };
        edit::rewrite(block, &mut name);
    }

    /// `None` if a loop that steps by a register cannot be relaxed.
    fn relax(&mut self, block: &mut [Stmt], inner: &Registers) -> Option<()> {
        let (live, mut can) = (Liveness::of(block), true);
        walk_mut(block, &mut |stmt| {
            let (at_test, after) = (live.inside(stmt), live.after(stmt));
            if let StmtKind::Loop(repeat) = &mut stmt.kind
                && let Some(stride) = Stride::of(repeat).filter(|stride| !inner.contains(&stride.step))
            {
                // Nothing may pass from one turn to the next, nor out of the loop: turns will be added.
                let changed = Uses::of(&repeat.body).renewed();
                can &= changed.is_disjoint(at_test)
                    && !changed.contains(&stride.origin)
                    && !after.contains(&stride.origin);
                self.visit_every_origin(repeat, &stride);
            }
        });
        can.then_some(())
    }

    fn visit_every_origin(&mut self, repeat: &mut Loop, stride: &Stride) {
        let (ty, loc) = (self.program.var(stride.origin).ty(), repeat.condition.loc.clone());
        let counter =
            self.program.temporary(&format!("from_{}", self.program.var(stride.origin).name), ty, &loc);
        let (first, count) = (self.program.mention(stride.origin, &loc), self.program.mention(counter, &loc));
        let origin = Expr::binary(stride.op, first, count.clone());
        let substitute = |expr: &mut Expr| *expr = expr.substituted(stride.origin, &origin);
        substitute(&mut repeat.condition);
        walk_mut(&mut repeat.body, &mut |stmt| stmt.exprs_mut().into_iter().for_each(substitute));
        let set = |value| Stmt::new(StmtKind::Assign(counter, value), &loc);
        repeat
            .init
            .extend([Stmt::new(StmtKind::Declare(counter, Vec::new()), &loc), set(Expr::int(0, ty, &loc))]);
        repeat.step = vec![set(Expr::binary(BinaryOp::Add, count, Expr::int(1, ty, &loc)))];
        self.relaxed.push((counter, stride.step));
    }
}

/// `origin += step` or `origin -= step`, in a loop whose condition stays false once it is.
struct Stride {
    origin: VarId,
    op: BinaryOp,
    step: VarId,
}

impl Stride {
    fn of(repeat: &Loop) -> Option<Stride> {
        let [Stmt { kind: StmtKind::Assign(origin, next), .. }] = &repeat.step[..] else { return None };
        let ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), from, by) = &next.kind else {
            return None;
        };
        let stride = Stride { origin: *origin, op: *op, step: widened(by).as_var()? };
        // An unsigned origin could wrap around at its last step, which the relaxed loop never takes.
        let wraps = !next.ty.is_signed() && (next.ty.bytes() < 8 || *op == BinaryOp::Sub);
        (from.as_var() == Some(*origin) && !wraps && stride.is_bounded_by(&repeat.condition))
            .then_some(stride)
    }

    fn is_bounded_by(&self, condition: &Expr) -> bool {
        match &condition.kind {
            _ if !condition.mentions(self.origin) => true,
            ExprKind::And(a, b) => self.is_bounded_by(a) && self.is_bounded_by(b),
            ExprKind::Compare(op, a, b) => {
                let (op, moving, bound) =
                    if a.mentions(self.origin) { (*op, a, b) } else { (op.mirrored(), b, a) };
                let ends = match self.op {
                    BinaryOp::Add => matches!(op, CompareOp::Lt | CompareOp::Le),
                    _ => matches!(op, CompareOp::Gt | CompareOp::Ge),
                };
                ends && !bound.mentions(self.origin) && self.follows(moving)
            }
            _ => false,
        }
    }

    /// Whether it is the origin plus something else.
    fn follows(&self, expr: &Expr) -> bool {
        match &widened(expr).kind {
            ExprKind::Var(var) => *var == self.origin,
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, a, b) => {
                self.follows(a) && !b.mentions(self.origin)
            }
            _ => false,
        }
    }
}

fn widened(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Convert(from) if expr.ty.includes(from.ty) => widened(from),
        _ => expr,
    }
}

fn is_word(ty: Ty) -> bool {
    ty.is_integer() && ty.bytes() <= 8
}

/// `None` if the way depends on anything that is only known when it runs.
fn equations<'a>(
    known: &Known<'a>,
    operation: &Operation,
    way: &Way,
    words: &mut Vec<Expr>,
) -> Option<Equations<'a>> {
    let pattern = &known.reference.patterns[way.statement];
    let mut pairs = Vec::new();
    for (slot, &operand) in pattern.slots.iter().zip(&way.operands) {
        match (slot.holds, &operation.operands[operand].form) {
            (Holds::Cell(access), Form::Cell { subscripts, .. }) => {
                let given = subscripts.iter().map(|sum| known.objects.atoms.expr(sum, &operation.loc));
                pairs.extend(given.zip(&access.subscripts));
            }
            (Holds::Tag(access), Form::Scalar(_))
                if known.reference.scop.writers(access.array).next().is_none() => {}
            (Holds::Value(wanted), Form::Value(given)) => tie(pattern.statement, wanted, given, &mut pairs)?,
            _ => return None,
        }
    }
    let numbered = pairs.into_iter().map(|(given, wanted)| {
        let at = words.iter().position(|word| *word == given).unwrap_or(words.len());
        if at == words.len() {
            words.push(given);
        }
        (at, wanted)
    });
    Some(Equations { statement: way.statement, words: numbered.collect() })
}

/// Adds the integers that must be equal for two values that need no data to be.
fn tie<'a>(
    statement: &'a Statement,
    wanted: &Expr,
    given: &Expr,
    pairs: &mut Vec<(Expr, &'a PwAff)>,
) -> Option<()> {
    if wanted.ty != given.ty {
        return None;
    }
    if let Some(Leaf::Index(index)) = Statement::leaf(wanted) {
        pairs.push((given.clone(), &statement.indices[index]));
        return Some(());
    }
    if let (Some(wanted), Some(given)) = (Constant::of(wanted), Constant::of(given)) {
        return (wanted.word() == given.word()).then_some(());
    }
    let alike = match (&wanted.kind, &given.kind) {
        (ExprKind::Convert(_), ExprKind::Convert(_)) | (ExprKind::Select(..), ExprKind::Select(..)) => true,
        (ExprKind::Unary(a, _), ExprKind::Unary(b, _)) => a == b,
        (ExprKind::Binary(a, ..), ExprKind::Binary(b, ..)) => a == b,
        (ExprKind::Compare(a, ..), ExprKind::Compare(b, ..)) => a == b,
        (ExprKind::Apply(f, a), ExprKind::Apply(g, b)) => f == g && a.len() == b.len(),
        _ => false,
    };
    let mut operands = wanted.operands().into_iter().zip(given.operands());
    alike.then(|| operands.try_for_each(|(wanted, given)| tie(statement, wanted, given, pairs)))?
}
