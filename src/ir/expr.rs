//! Expressions. They have no side effects, and their equality ignores where they stand.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{FunctionId, Loc, Ty, VarId};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Neg,
    /// `~`
    Complement,
    /// `!`, of any scalar; the result is an `int`.
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    /// Exactly `a < b ? a : b`, so it commutes on integers only.
    Min,
    /// Exactly `a > b ? a : b`.
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareOp {
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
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

    /// This node as a literal, if it is an integer and its operands are literals.
    pub fn folded(self) -> Expr {
        let literals = self.operands().iter().all(|e| e.as_int().is_some());
        match literals.then(|| self.evaluate(&|_| None)).flatten() {
            Some(value) => Expr::int(value, self.ty, &self.loc),
            None => self,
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

    /// The pointer that an address is computed from: the innermost base of its indexing.
    pub fn root(&self) -> &Expr {
        match &self.kind {
            ExprKind::Index { base, .. } => base.root(),
            _ => self,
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

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Sub => "-",
            BinaryOp::Mul => "*",
            BinaryOp::Div => "/",
            BinaryOp::Rem => "%",
            BinaryOp::Shl => "<<",
            BinaryOp::Shr => ">>",
            BinaryOp::BitAnd => "&",
            BinaryOp::BitOr => "|",
            BinaryOp::BitXor => "^",
            BinaryOp::Min => "min",
            BinaryOp::Max => "max",
        }
    }

    /// Whether swapping operands of type `ty` leaves the result as it is.
    pub fn commutes(self, ty: Ty) -> bool {
        use BinaryOp::*;
        matches!(self, Add | Mul | BitAnd | BitOr | BitXor) || (matches!(self, Min | Max) && ty.is_integer())
    }

    pub fn apply(self, a: i128, b: i128) -> Option<i128> {
        let count = || u32::try_from(b).ok().filter(|&count| count < 64);
        Some(match self {
            BinaryOp::Add => a + b,
            BinaryOp::Sub => a - b,
            BinaryOp::Mul => a.wrapping_mul(b),
            BinaryOp::Div => a.checked_div(b)?,
            BinaryOp::Rem => a.checked_rem(b)?,
            BinaryOp::Shl => a << count()?,
            BinaryOp::Shr => a >> count()?,
            BinaryOp::BitAnd => a & b,
            BinaryOp::BitOr => a | b,
            BinaryOp::BitXor => a ^ b,
            BinaryOp::Min => a.min(b),
            BinaryOp::Max => a.max(b),
        })
    }
}

impl CompareOp {
    pub fn symbol(self) -> &'static str {
        match self {
            CompareOp::Lt => "<",
            CompareOp::Le => "<=",
            CompareOp::Gt => ">",
            CompareOp::Ge => ">=",
            CompareOp::Eq => "==",
            CompareOp::Ne => "!=",
        }
    }

    /// The operator that gives the same result with the operands swapped.
    pub fn mirrored(self) -> CompareOp {
        match self {
            CompareOp::Lt => CompareOp::Gt,
            CompareOp::Le => CompareOp::Ge,
            CompareOp::Gt => CompareOp::Lt,
            CompareOp::Ge => CompareOp::Le,
            CompareOp::Eq | CompareOp::Ne => self,
        }
    }

    pub fn holds(self, a: i128, b: i128) -> bool {
        match self {
            CompareOp::Lt => a < b,
            CompareOp::Le => a <= b,
            CompareOp::Gt => a > b,
            CompareOp::Ge => a >= b,
            CompareOp::Eq => a == b,
            CompareOp::Ne => a != b,
        }
    }
}
