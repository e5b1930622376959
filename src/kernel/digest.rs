//! Code in; a hash of what it says, out. Two programs can be compared by it.
//!
//! Variables count by name and type, and callees and initialisers by content. Places do not count.

use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use super::program::static_inits;
use crate::ir::{Block, Callee, Expr, ExprKind, FunctionId, Program, Stmt, StmtKind, Storage, Type, VarId};

/// Which statements count.
type Filter<'a> = &'a dyn Fn(&Stmt) -> bool;

pub struct Digester<'a> {
    program: &'a Program,
    counts: Filter<'a>,
    inits: BTreeMap<VarId, Block>,
    functions: HashMap<FunctionId, u64>,
    statics: HashMap<VarId, u64>,
    /// Within a callee, locals count by the order in which they appear, so that renaming is no difference.
    locals: Option<HashMap<VarId, usize>>,
}

pub fn same_code(sides: [(&Program, &Block); 2]) -> bool {
    let [ours, theirs] = sides.map(|(program, block)| Digester::new(program, &is_code).block(block));
    ours == theirs
}

/// Whether a statement does anything by itself.
pub fn is_code(stmt: &Stmt) -> bool {
    !matches!(stmt.kind, StmtKind::Declare(..) | StmtKind::Marker(_))
}

impl<'a> Digester<'a> {
    pub fn new(program: &'a Program, counts: Filter<'a>) -> Digester<'a> {
        let (functions, statics) = Default::default();
        Digester { program, counts, inits: static_inits(program), functions, statics, locals: None }
    }

    /// Makes a function count as `digest`, whatever it holds.
    pub fn assume(&mut self, function: FunctionId, digest: u64) {
        self.functions.insert(function, digest);
    }

    pub fn function(&mut self, id: FunctionId) -> u64 {
        if let Some(&digest) = self.functions.get(&id) {
            return digest;
        }
        let function = self.program.function(id);
        self.functions.insert(id, hash(&function.name));
        let outer = self.locals.replace(HashMap::new());
        let params: Vec<u64> = function.params.iter().map(|&param| self.var(param)).collect();
        let digest = hash((params, function.result, self.block(&function.body)));
        self.locals = outer;
        self.functions.insert(id, digest);
        digest
    }

    pub fn block(&mut self, block: &[Stmt]) -> u64 {
        let counts = self.counts;
        hash(block.iter().filter(|stmt| counts(stmt)).map(|stmt| self.stmt(stmt)).collect::<Vec<_>>())
    }

    pub fn stmt(&mut self, stmt: &Stmt) -> u64 {
        let blocks: Vec<u64> = stmt.blocks().into_iter().map(|block| self.block(block)).collect();
        hash((self.head(stmt), blocks))
    }

    /// Of a statement without the statements in it.
    pub fn head(&mut self, stmt: &Stmt) -> u64 {
        let own = match &stmt.kind {
            StmtKind::Call { callee: Callee::Function(id), .. } => self.function(*id),
            StmtKind::Call { callee: Callee::External(external), .. } => hash(&external.name),
            StmtKind::Allocate { zeroed, .. } => hash(zeroed),
            StmtKind::Parallel(directive, _) => hash(directive.text.split_whitespace().collect::<String>()),
            StmtKind::Unsupported(what) => hash(what),
            StmtKind::Label(label) | StmtKind::Goto(label) => self.label(label.0),
            _ => 0,
        };
        let target = stmt.assigned().map(|var| self.var(var));
        let exprs: Vec<u64> = stmt.exprs().into_iter().map(|expr| self.expr(expr)).collect();
        hash((discriminant(&stmt.kind), own, target, exprs))
    }

    fn expr(&mut self, expr: &Expr) -> u64 {
        let own = match &expr.kind {
            ExprKind::Var(var) | ExprKind::Address(var) => self.var(*var),
            ExprKind::Function(id) => self.function(*id),
            ExprKind::Float(literal) => literal.value().to_bits(),
            ExprKind::Int(_) | ExprKind::String(_) | ExprKind::Library(_) => hash(&expr.kind),
            ExprKind::Unary(op, _) => hash(op),
            ExprKind::Binary(op, ..) => hash(op),
            ExprKind::Compare(op, ..) => hash(op),
            ExprKind::Apply(function, _) => hash(function),
            _ => 0,
        };
        let operands: Vec<u64> = expr.operands().into_iter().map(|operand| self.expr(operand)).collect();
        hash((discriminant(&expr.kind), expr.ty, own, operands))
    }

    fn var(&mut self, id: VarId) -> u64 {
        let var = self.program.var(id);
        let shape = shape(&var.declared);
        if var.storage == Storage::Automatic {
            return match &mut self.locals {
                Some(locals) => hash((number(locals, id), shape)),
                None => hash((if var.temporary { "" } else { var.name.as_str() }, shape)),
            };
        }
        if let Some(&digest) = self.statics.get(&id) {
            return digest;
        }
        self.statics.insert(id, hash(&var.name));
        let init = self.inits.remove(&id).unwrap_or_default();
        let init: Vec<u64> = init.iter().map(|stmt| self.stmt(stmt)).collect();
        let digest = hash((&var.name, shape, init));
        self.statics.insert(id, digest);
        digest
    }

    /// Labels are numbered with the locals, from the far end of their range.
    fn label(&mut self, label: u32) -> u64 {
        self.locals.as_mut().map_or(0, |locals| number(locals, VarId(u32::MAX - label)) as u64)
    }
}

fn number(locals: &mut HashMap<VarId, usize>, id: VarId) -> usize {
    let next = locals.len();
    *locals.entry(id).or_insert(next)
}

fn shape(ty: &Type) -> u64 {
    match ty {
        Type::Scalar(ty) => hash(ty),
        Type::Array(element, extent) => hash((shape(element), extent.as_ref().and_then(Expr::as_int))),
        Type::Record(record) => record.bytes,
        Type::Pointer(_) | Type::Opaque => 0,
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
