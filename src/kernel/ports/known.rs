//! A region in; the locals whose value there follows from the straight-line code before it, out.
//!
//! Those are constants, tables, fresh blocks, and expressions of variables that have not changed since.

use std::collections::BTreeMap;

use crate::ir::{Block, Expr, ExprKind, FunctionId, Program, Stmt, StmtKind, Storage, Uses, VarId, holds};
use crate::kernel::subject::{Approach, Subject};

/// The statements that give each its value.
pub fn locals(subject: &Subject, host: FunctionId) -> BTreeMap<VarId, Block> {
    let program = subject.program();
    let mut known = Known { program, inits: BTreeMap::new() };
    for step in subject.approach() {
        match step {
            Approach::Before(stmt) => known.pass(stmt),
            Approach::Around(repeat) => known.forget(repeat),
        }
    }
    let everywhere = Uses::of(&program.function(host).body);
    known.inits.retain(|var, init| {
        let allocated = init.iter().any(|stmt| matches!(stmt.kind, StmtKind::Allocate { .. }));
        let constant = subject.unit.constants.contains(var) && !allocated;
        let shared = everywhere.escaped.contains(var) || (allocated && is_used_around(subject, host, *var));
        !init.is_empty() && (constant || !shared) && !subject.replayed.contains(var)
    });
    known.inits
}

/// Whether `init` takes a block from `calloc` just once, before a loop that runs the region.
pub fn is_zeroed_once(subject: &Subject, init: &Block) -> bool {
    let zeroes = |stmt: &&Stmt| matches!(stmt.kind, StmtKind::Allocate { zeroed: true, .. });
    init.iter().find(zeroes).is_some_and(|allocation| {
        let is_it = |step: &Approach| matches!(step, Approach::Before(stmt) if stmt.loc == allocation.loc);
        let mut later = subject.approach().into_iter().skip_while(|step| !is_it(step));
        later.any(|step| matches!(step, Approach::Around(_)))
    })
}

/// Whether the code around the region does more with a pointer than test it and free it.
fn is_used_around(subject: &Subject, host: FunctionId, pointer: VarId) -> bool {
    let program = &subject.unit.program;
    let uses = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Free(_) => false,
        StmtKind::If(test, ..) if !test.loads() => false,
        _ => stmt.exprs().iter().any(|expr| expr.mentions(pointer)),
    };
    let mut around = program.reachable(host).into_iter().filter(|&id| id != subject.entry);
    around.any(|id| holds(&program.function(id).body, &uses))
}

struct Known<'a> {
    program: &'a Program,
    inits: BTreeMap<VarId, Block>,
}

impl Known<'_> {
    fn pass(&mut self, stmt: &Stmt) {
        let plain = !stmt.any_expr(&loads_a_cell);
        let uses = Uses::of(stmt.as_block());
        // A temporary that holds the result of a call has no name to be an input by.
        let is_nameless =
            |var: &VarId| self.program.var(*var).temporary && self.inits.get(var).is_none_or(Vec::is_empty);
        let plain = plain && !uses.read.iter().any(is_nameless);
        let target = uses.stored.first().copied().filter(|&var| plain && !uses.reads(var));
        let target = target.filter(|&var| self.program.var(var).storage == Storage::Automatic);
        let earlier = target.and_then(|var| self.inits.remove(&var));
        match (&stmt.kind, target) {
            (StmtKind::Declare(var, _), _) => drop(self.inits.insert(*var, Vec::new())),
            (StmtKind::Assign(..) | StmtKind::Allocate { .. }, Some(var)) => {
                self.invalidate(|changed| changed == var);
                let init = self.allocation(stmt, var).unwrap_or_else(|| stmt.clone());
                self.inits.insert(var, vec![init]);
            }
            (StmtKind::Store { .. } | StmtKind::Fill { .. }, Some(var)) if earlier.is_some() => {
                self.invalidate(|changed| changed == var);
                self.inits.insert(var, earlier.into_iter().flatten().chain([stmt.clone()]).collect());
            }
            _ => self.forget(stmt),
        }
    }

    /// Lowering may pass a new block through a temporary. If `stmt` takes one so, this allocates it to `var`.
    fn allocation(&self, stmt: &Stmt, var: VarId) -> Option<Stmt> {
        let StmtKind::Assign(_, value) = &stmt.kind else { return None };
        let through = value.as_var().filter(|&from| self.program.var(from).temporary)?;
        let mut allocation = self.inits.get(&through)?.last()?.clone();
        let StmtKind::Allocate { result, .. } = &mut allocation.kind else { return None };
        *result = var;
        Some(allocation)
    }

    fn forget(&mut self, stmt: &Stmt) {
        let block = stmt.as_block();
        let uses = Uses::deep(self.program, block);
        let entered = holds(block, &|stmt| matches!(stmt.kind, StmtKind::Label(_)));
        self.inits
            .retain(|var, _| !uses.stored.contains(var) && (!entered || self.program.var(*var).temporary));
        self.invalidate(|var| uses.changes(var));
    }

    fn invalidate(&mut self, changed: impl Fn(VarId) -> bool) {
        self.inits.retain(|_, init| !Uses::of(init).read.into_iter().any(&changed));
    }
}

fn loads_a_cell(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Load(address) if !matches!(address.kind, ExprKind::Address(_)))
}
