//! Whether a register's value may still be read. Every doubt counts as a read.

use crate::ir::{Stmt, StmtKind, VarId, walk};

/// The code that runs after some point, innermost first.
#[derive(Clone, Copy)]
pub enum After<'a> {
    Nothing,
    Block(&'a [Stmt], &'a After<'a>),
    /// The end of the body of this loop.
    Turn(&'a crate::ir::Loop, &'a After<'a>),
}

impl After<'_> {
    pub fn reads(&self, var: VarId) -> bool {
        match *self {
            After::Nothing => false,
            After::Block(block, after) => first_use(block, var).unwrap_or_else(|| after.reads(var)),
            After::Turn(repeat, after) => first_use(&repeat.step, var).unwrap_or_else(|| {
                repeat.condition.mentions(var)
                    || first_use(&repeat.body, var) == Some(true)
                    || after.reads(var)
            }),
        }
    }
}

/// Whether the value that `var` has on entry may be read.
pub fn reads_first(block: &[Stmt], var: VarId) -> bool {
    first_use(block, var) == Some(true)
}

/// The registers that the statements declare or set, each once.
pub fn changed(block: &[Stmt]) -> Vec<VarId> {
    let mut vars = Vec::new();
    walk(block, &mut |stmt| {
        vars.extend(if let StmtKind::Declare(var, _) = stmt.kind { Some(var) } else { stmt.assigned() });
    });
    vars.sort();
    vars.dedup();
    vars
}

/// True if the value may be read, false if it is surely lost before that, and `None` if it may pass through.
fn first_use(block: &[Stmt], var: VarId) -> Option<bool> {
    block.iter().find_map(|stmt| match &stmt.kind {
        StmtKind::Loop(repeat) => first_use(&repeat.init, var).or_else(|| {
            let inside = [&repeat.body, &repeat.step].into_iter().any(|block| reads_first(block, var));
            (inside || repeat.condition.mentions(var)).then_some(true)
        }),
        _ if stmt.exprs().iter().any(|expr| expr.mentions(var)) => Some(true),
        StmtKind::If(_, yes, no) => match (first_use(yes, var), first_use(no, var)) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            (yes, no) => yes.and(no),
        },
        // A private copy hides an assignment from what follows.
        StmtKind::Parallel(_, body) => first_use(body, var).filter(|&read| read),
        StmtKind::Break | StmtKind::Continue | StmtKind::Goto(_) | StmtKind::Unsupported(_) => Some(true),
        StmtKind::Return(_) | StmtKind::Exit(_) => Some(false),
        StmtKind::Declare(declared, _) => (*declared == var).then_some(false),
        _ => (stmt.assigned() == Some(var)).then_some(false),
    })
}
