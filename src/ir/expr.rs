//! Expressions. They have no side effects, and their equality ignores where they stand.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{BinaryOp, CompareOp, FunctionId, Loc, Ty, UnaryOp, VarId};

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Ty,
    pub loc: Loc,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
    /// Of an integer type, or the null pointer.
    Int(i128),
    Float(Literal),
    /// The address of a string literal; the bytes lack the final NUL.
    String(Arc<[u8]>),
    /// The value of a register.
    Var(VarId),
    /// The address of a variable in memory.
    Address(VarId),
    Function(FunctionId),
    /// The value of a variable that the C library defines, such as `stderr`.
    Library(Arc<str>),
    Load(Box<Expr>),
    /// The address `base + index * stride`; both are `long` and the stride is in bytes. `A[i][j]` is two
    /// of these, and a field is one with a stride of 1.
    Index {
        base: Box<Expr>,
        index: Box<Expr>,
        stride: Box<Expr>,
    },
    Unary(UnaryOp, Box<Expr>),
    /// Both operands have the type of the result, except for the count of a shift.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// The operands have one type. The result is an `int`, 0 or 1.
    Compare(CompareOp, Box<Expr>, Box<Expr>),
    /// `&&`: the second operand is evaluated only if needed. Operands are of any scalar type.
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    /// `?:`: only the chosen arm is evaluated. The condition is of any scalar type.
    Select(Box<Expr>, Box<Expr>, Box<Expr>),
    /// To the type of this node. A pointer difference is two conversions to `long`, `-` and `/`.
    Convert(Box<Expr>),
    Apply(Pure, Vec<Expr>),
}

/// A floating-point literal. It has no sign.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    /// Decimal or hexadecimal, as written but with no suffix: its exact value as a real number.
    pub text: Arc<str>,
    /// The bits of the `f64` nearest to its value in its own type.
    bits: u64,
}

/// A function of its arguments' values alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pure {
    /// In the C library, or built into the compiler: `sqrt`, `fmaf`, `conj`, `abs`, `__builtin_clz`.
    /// `__builtin_complex(re, im)` makes a complex number.
    Library(Arc<str>),
    /// Declared with no body, and taken as pure.
    Uninterpreted(Arc<str>),
    /// Defined by our runtime or by woven code.
    Runtime(Arc<str>),
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Ty, loc: &Loc) -> Expr {
        Expr { kind, ty, loc: loc.clone() }
    }

    pub fn int(value: i128, ty: Ty, loc: &Loc) -> Expr {
        Expr::new(ExprKind::Int(ty.wrap(value)), ty, loc)
    }

    pub fn long(value: i64, loc: &Loc) -> Expr {
        Expr::int(value.into(), Ty::LONG, loc)
    }

    /// Folds integer constants.
    pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
        let (ty, loc) = (left.ty, left.loc.clone());
        Expr { kind: ExprKind::Binary(op, left.into(), right.into()), ty, loc }.folded()
    }

    /// Folds integer constants.
    pub fn compare(op: CompareOp, left: Expr, right: Expr) -> Expr {
        let loc = left.loc.clone();
        Expr { kind: ExprKind::Compare(op, left.into(), right.into()), ty: Ty::INT, loc }.folded()
    }

    /// `self && other`
    pub fn and(self, other: Expr) -> Expr {
        let loc = self.loc.clone();
        Expr { kind: ExprKind::And(self.into(), other.into()), ty: Ty::INT, loc }
    }

    /// `self || other`
    pub fn or(self, other: Expr) -> Expr {
        let loc = self.loc.clone();
        Expr { kind: ExprKind::Or(self.into(), other.into()), ty: Ty::INT, loc }
    }

    /// `test ? yes : no`
    pub fn select(test: Expr, yes: Expr, no: Expr) -> Expr {
        let (ty, loc) = (yes.ty, test.loc.clone());
        Expr { kind: ExprKind::Select(test.into(), yes.into(), no.into()), ty, loc }
    }

    /// As [`Expr::select`], but a minimum or maximum where it is exactly one.
    pub fn choice(test: Expr, yes: Expr, no: Expr) -> Expr {
        let picks_yes = match &test.kind {
            ExprKind::Compare(op, a, b) if **a == yes && **b == no => Some(*op),
            ExprKind::Compare(op, a, b) if **a == no && **b == yes => Some(op.mirrored()),
            _ => None,
        };
        // On floating point, `<=` differs from `<` at zeros of opposite signs.
        let op = match (picks_yes.filter(|_| yes.ty != Ty::Pointer), yes.ty.is_integer()) {
            (Some(CompareOp::Lt), _) | (Some(CompareOp::Le), true) => BinaryOp::Min,
            (Some(CompareOp::Gt), _) | (Some(CompareOp::Ge), true) => BinaryOp::Max,
            _ => return Expr::select(test, yes, no),
        };
        Expr { ty: yes.ty, kind: ExprKind::Binary(op, yes.into(), no.into()), loc: test.loc }
    }

    /// A function of our runtime, applied.
    pub fn runtime(function: &str, args: Vec<Expr>, ty: Ty, loc: &Loc) -> Expr {
        Expr::new(ExprKind::Apply(Pure::Runtime(function.into()), args), ty, loc)
    }

    pub fn load(address: Expr, ty: Ty) -> Expr {
        let loc = address.loc.clone();
        Expr { kind: ExprKind::Load(address.into()), ty, loc }
    }

    pub fn index(base: Expr, index: Expr, stride: Expr) -> Expr {
        let loc = base.loc.clone();
        let (index, stride) = (index.convert(Ty::LONG).into(), stride.convert(Ty::LONG).into());
        Expr { kind: ExprKind::Index { base: base.into(), index, stride }, ty: Ty::Pointer, loc }
    }

    /// Adds no node if the type is already `ty`, and folds integer constants.
    pub fn convert(self, ty: Ty) -> Expr {
        if self.ty == ty {
            return self;
        }
        let loc = self.loc.clone();
        Expr { kind: ExprKind::Convert(self.into()), ty, loc }.folded()
    }

    /// `!self`
    pub fn negated(self) -> Expr {
        let loc = self.loc.clone();
        Expr { kind: ExprKind::Unary(UnaryOp::Not, self.into()), ty: Ty::INT, loc }.folded()
    }

    /// This node, [folded](Expr::fold).
    pub fn folded(mut self) -> Expr {
        self.fold();
        self
    }

    /// Makes this node a literal, if it is an integer and its operands are literals.
    pub fn fold(&mut self) {
        if self.operands().iter().all(|e| e.as_int().is_some())
            && let Some(value) = self.evaluate(&|_| None)
        {
            self.kind = ExprKind::Int(value);
        }
    }

    pub fn as_int(&self) -> Option<i128> {
        match self.kind {
            ExprKind::Int(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_var(&self) -> Option<VarId> {
        match self.kind {
            ExprKind::Var(id) => Some(id),
            _ => None,
        }
    }

    /// The operand that decides which of the others are evaluated.
    pub fn test(&self) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Select(test, ..) | ExprKind::And(test, _) | ExprKind::Or(test, _) => Some(test),
            _ => None,
        }
    }

    /// The operands of its outermost `&&`s.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::And(a, b) => [a.conjuncts(), b.conjuncts()].concat(),
            _ => vec![self],
        }
    }

    /// Whether it is 0 or 1 by its form.
    pub fn is_boolean(&self) -> bool {
        use ExprKind::*;
        matches!(self.kind, Compare(..) | And(..) | Or(..) | Unary(UnaryOp::Not, _))
    }

    /// Whether evaluating it can stop the program.
    pub fn may_trap(&self) -> bool {
        self.loads() || self.any(&Expr::may_divide_by_zero)
    }

    /// Whether this node divides an integer by what may be 0.
    pub fn may_divide_by_zero(&self) -> bool {
        let ExprKind::Binary(BinaryOp::Div | BinaryOp::Rem, _, by) = &self.kind else { return false };
        by.ty.is_integer() && by.as_int().is_none_or(|by| by == 0)
    }

    /// What is under its outermost conversions.
    pub fn unconverted(&self) -> &Expr {
        if let ExprKind::Convert(operand) = &self.kind { operand.unconverted() } else { self }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        1 + self.operands().into_iter().map(Expr::size).sum::<usize>()
    }

    /// The pointer that an address is computed from: the innermost base of its indexing.
    pub fn root(&self) -> &Expr {
        match &self.kind {
            ExprKind::Index { base, .. } => base.root(),
            _ => self,
        }
    }

    /// The variable and the offset in it, if this address is constant and each subscript is not negative.
    pub fn place(&self) -> Option<(VarId, i64)> {
        match &self.kind {
            ExprKind::Address(var) => Some((*var, 0)),
            ExprKind::Index { base, index, stride } => {
                let (var, offset) = base.place()?;
                let step = index.as_int().filter(|&index| index >= 0)?.checked_mul(stride.as_int()?)?;
                Some((var, offset.checked_add(step.try_into().ok()?)?))
            }
            _ => None,
        }
    }

    /// The value of an integer expression, given the registers. `None` if it depends on anything else, or
    /// divides by zero.
    pub fn evaluate(&self, register: &dyn Fn(VarId) -> Option<i128>) -> Option<i128> {
        if !self.ty.is_integer() {
            return None;
        }
        let value = |e: &Expr| e.evaluate(register);
        let result = match &self.kind {
            ExprKind::Int(value) => *value,
            ExprKind::Var(id) => register(*id)?,
            ExprKind::Convert(operand) => value(operand)?,
            ExprKind::Unary(UnaryOp::Neg, operand) => value(operand)?.wrapping_neg(),
            ExprKind::Unary(UnaryOp::Complement, operand) => !value(operand)?,
            ExprKind::Unary(UnaryOp::Not, operand) => (value(operand)? == 0).into(),
            ExprKind::Binary(_, a, _) | ExprKind::Compare(_, a, _) if a.ty.bytes() > 8 => return None,
            ExprKind::Binary(op, a, b) => op.apply(value(a)?, value(b)?)?,
            ExprKind::Compare(op, a, b) => op.holds(value(a)?, value(b)?).into(),
            ExprKind::And(a, b) => (value(a)? != 0 && value(b)? != 0).into(),
            ExprKind::Or(a, b) => (value(a)? != 0 || value(b)? != 0).into(),
            ExprKind::Select(test, yes, no) => value(if value(test)? != 0 { yes } else { no })?,
            _ => return None,
        };
        Some(self.ty.wrap(result))
    }

    pub fn operands(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Int(_) | Float(_) | String(_) | Var(_) | Address(_) | Function(_) | Library(_) => vec![],
            Load(a) | Unary(_, a) | Convert(a) => vec![a],
            Binary(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b) => vec![a, b],
            Index { base: a, index: b, stride: c } | Select(a, b, c) => vec![a, b, c],
            Apply(_, args) => args.iter().collect(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Expr> {
        use ExprKind::*;
        match &mut self.kind {
            Int(_) | Float(_) | String(_) | Var(_) | Address(_) | Function(_) | Library(_) => vec![],
            Load(a) | Unary(_, a) | Convert(a) => vec![a],
            Binary(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b) => vec![a, b],
            Index { base: a, index: b, stride: c } | Select(a, b, c) => vec![a, b, c],
            Apply(_, args) => args.iter_mut().collect(),
        }
    }

    /// Visits every node, a node before its operands.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        for operand in self.operands() {
            operand.walk(visit);
        }
    }

    /// Visits every node, operands first, so that a replacement is not visited again.
    pub fn rewrite(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        for operand in self.operands_mut() {
            operand.rewrite(visit);
        }
        visit(self);
    }

    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.operands().into_iter().any(|operand| operand.any(test))
    }

    pub fn mentions(&self, var: VarId) -> bool {
        self.any(&|e| matches!(e.kind, ExprKind::Var(id) | ExprKind::Address(id) if id == var))
    }

    pub fn loads(&self) -> bool {
        self.any(&|e| matches!(e.kind, ExprKind::Load(_)))
    }

    /// A copy with `value` wherever the register `var` is read.
    pub fn substituted(&self, var: VarId, value: &Expr) -> Expr {
        let mut copy = self.clone();
        copy.rewrite(&mut |e| {
            if e.as_var() == Some(var) {
                *e = value.clone();
            }
        });
        copy
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.ty == other.ty && self.kind == other.kind
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.ty, &self.kind).hash(state);
    }
}

impl Literal {
    pub fn new(text: &str, value: f64) -> Literal {
        Literal { text: text.into(), bits: value.to_bits() }
    }

    pub fn value(&self) -> f64 {
        f64::from_bits(self.bits)
    }
}

impl Pure {
    pub fn name(&self) -> &str {
        let (Pure::Library(name) | Pure::Uninterpreted(name) | Pure::Runtime(name)) = self;
        name
    }
}
