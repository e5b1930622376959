//! A woven kernel in; only what decides its accesses and its synchronisation, out.
//!
//! A race check needs addresses, not results. So the arithmetic goes, and with it the loops and branches that
//! served only that, and most calls to the C library. What is left shows which inputs matter.

use std::collections::{BTreeSet, HashSet};

use super::influence::Influence;
use super::library::{self, Needed};
use crate::flow::{Flow, Node, Origin};
use crate::ir::{Block, Callee, Expr, ExprKind, External, FunctionId, Loop, Stmt, StmtKind, Ty, VarId};
use crate::pair::Kernel;
use crate::verdict::Result;

struct Slicer<'a> {
    kernel: &'a Kernel,
    flow: &'a Flow<'a>,
    /// Assertions about these values are dropped, since a sample need not satisfy them.
    unchecked: &'a Influence,
    needed: HashSet<Node>,
    kept: HashSet<*const Stmt>,
    /// The variables in memory that must exist.
    addressed: BTreeSet<VarId>,
    /// The functions that have a statement that is kept.
    working: BTreeSet<FunctionId>,
}

/// The slice, and the values that it needs.
pub fn slice(
    kernel: &Kernel,
    functions: &[FunctionId],
    flow: &Flow,
    unchecked: &Influence,
) -> Result<(Kernel, HashSet<Node>)> {
    let (needed, kept, addressed, working) = Default::default();
    let mut slicer = Slicer { kernel, flow, unchecked, needed, kept, addressed, working };

    loop {
        let before = slicer.extent();
        for &id in functions.iter().rev() {
            if slicer.mark(&kernel.program.function(id).body, id, None) {
                slicer.working.insert(id);
            }
        }
        if before == slicer.extent() {
            break;
        }
    }
    let mut sliced = kernel.hollow();
    for &id in functions {
        sliced.program.function_mut(id).body = slicer.copy(&kernel.program.function(id).body, id)?;
    }
    Ok((sliced, slicer.needed))
}

impl Slicer<'_> {
    fn extent(&self) -> [usize; 4] {
        [self.needed.len(), self.kept.len(), self.addressed.len(), self.working.len()]
    }

    /// Keeps what the block needs so far, and says whether that is anything. `break` counts if its loop is kept.
    fn mark(&mut self, block: &[Stmt], function: FunctionId, loop_is_kept: Option<bool>) -> bool {
        let mut any = false;
        for stmt in block.iter().rev() {
            let was_kept = self.kept.contains(&(stmt as *const _));
            let mut keeps = was_kept || self.is_needed(stmt, function, loop_is_kept);
            let breaks_count =
                if matches!(stmt.kind, StmtKind::Loop(_)) { Some(was_kept) } else { loop_is_kept };
            if !self.is_unchecked_assertion(stmt) {
                for inner in stmt.blocks().into_iter().rev() {
                    keeps |= self.mark(inner, function, breaks_count);
                }
            }
            let passes_values = matches!(stmt.kind, StmtKind::Return(_) | StmtKind::Call { .. });
            if keeps && (self.kept.insert(stmt) || passes_values) {
                self.need_operands(stmt, function);
            }
            any |= keeps;
        }
        any
    }

    fn is_needed(&self, stmt: &Stmt, function: FunctionId, loop_is_kept: Option<bool>) -> bool {
        let sets_needed = self.flow.written(stmt).iter().any(|node| self.needed.contains(node));
        match &stmt.kind {
            StmtKind::Call { callee: Callee::Runtime(name), .. } if &**name == "lc_team_poll" => {
                loop_is_kept.unwrap_or(self.working.contains(&function))
            }
            StmtKind::Call { callee: Callee::Runtime(name), result, .. } => {
                sets_needed || result.is_none() || !is_query(name)
            }
            StmtKind::Call { callee: Callee::External(external), args, .. } => {
                sets_needed
                    || self.written_through(external, args).iter().any(|node| self.needed.contains(node))
            }
            StmtKind::Call { .. } => {
                sets_needed || self.flow.entered(stmt).iter().any(|id| self.working.contains(id))
            }
            StmtKind::Break | StmtKind::Continue => loop_is_kept == Some(true),
            StmtKind::Return(_) | StmtKind::Goto(_) | StmtKind::Label(_) => {
                self.working.contains(&function) || self.needed.contains(&Node::Result(function))
            }
            StmtKind::Exit(_) | StmtKind::Unsupported(_) => true,
            StmtKind::Declare(var, _) => self.addressed.contains(var),
            StmtKind::Free(block) => {
                self.flow.origins(block).iter().any(
                    |origin| matches!(origin, Origin::Heap(var) if self.needed.contains(&Node::Var(*var))),
                )
            }
            _ => sets_needed,
        }
    }

    fn is_unchecked_assertion(&self, stmt: &Stmt) -> bool {
        let StmtKind::If(test, yes, no) = &stmt.kind else { return false };
        matches!(
            [&yes[..], &no[..]],
            [[Stmt { kind: StmtKind::Exit(None), .. }], []] | [[], [Stmt { kind: StmtKind::Exit(None), .. }]]
        ) && self.unchecked.reaches(self.flow, test)
    }

    fn need_operands(&mut self, stmt: &Stmt, function: FunctionId) {
        let mut exprs = stmt.exprs();
        match &stmt.kind {
            StmtKind::Return(_) if !self.needed.contains(&Node::Result(function)) => return,
            StmtKind::Exit(_) => return,
            StmtKind::Copy { from, .. } => self.needed.extend(self.flow.all_cells(from)),
            StmtKind::Call { callee: Callee::External(_), args, .. } => {
                self.needed.extend(args.iter().flat_map(|arg| self.flow.all_cells(arg)));
            }
            StmtKind::Call { callee: callee @ (Callee::Function(_) | Callee::Indirect(_)), args, result } => {
                if result.is_some_and(|var| self.needed.contains(&Node::Var(var))) {
                    self.needed.extend(self.flow.callees(callee).into_iter().map(Node::Result));
                }
                let mut at = 0..;
                exprs.retain(|_| at.next().is_some_and(|at| at >= args.len() || self.takes(callee, at)));
            }
            _ => {}
        }
        for expr in exprs {
            self.needed.extend(self.flow.sources(expr));
            expr.walk(&mut |e| {
                if let ExprKind::Address(var) = e.kind {
                    self.addressed.insert(var);
                }
            });
        }
    }

    /// Whether a callee needs its parameter at this position.
    fn takes(&self, callee: &Callee, at: usize) -> bool {
        let params = self
            .flow
            .callees(callee)
            .into_iter()
            .filter_map(|id| self.kernel.program.function(id).params.get(at));
        params.into_iter().any(|&param| self.needed.contains(&Node::Var(param)))
    }

    fn written_through(&self, external: &External, args: &[Expr]) -> Vec<Node> {
        let written = args
            .iter()
            .enumerate()
            .filter(|(at, arg)| arg.ty == Ty::Pointer && library::may_write(external, *at));
        let nodes = written.flat_map(|(_, arg)| self.flow.all_cells(arg));
        nodes.filter(|node| !matches!(node, Node::Cells(Origin::Foreign, _))).collect()
    }

    fn copy(&self, block: &[Stmt], function: FunctionId) -> Result<Block> {
        let mut out = Vec::new();
        for stmt in block {
            let declares_needed =
                matches!(stmt.kind, StmtKind::Declare(var, _) if self.needed.contains(&Node::Var(var)));
            if !declares_needed && !self.kept.contains(&(stmt as *const _)) {
                continue;
            }
            let nothing = |expr: &Expr| Expr::int(0, Ty::INT, &expr.loc).convert(expr.ty);
            let kind = match &stmt.kind {
                StmtKind::If(test, yes, no) => {
                    StmtKind::If(test.clone(), self.copy(yes, function)?, self.copy(no, function)?)
                }
                StmtKind::Loop(repeat) => {
                    let [init, body, step] =
                        [&repeat.init, &repeat.body, &repeat.step].map(|inner| self.copy(inner, function));
                    StmtKind::Loop(Loop {
                        init: init?,
                        condition: repeat.condition.clone(),
                        step: step?,
                        body: body?,
                    })
                }
                StmtKind::Return(Some(value)) if !self.needed.contains(&Node::Result(function)) => {
                    StmtKind::Return(Some(nothing(value)))
                }
                StmtKind::Exit(status) => StmtKind::Exit(status.as_ref().map(nothing)),
                StmtKind::Call { callee: Callee::External(external), args, result } => {
                    match library::when_needed(external, args, &stmt.loc)? {
                        Needed::Run => stmt.kind.clone(),
                        Needed::Answer(value) => match result {
                            Some(var) => {
                                StmtKind::Assign(*var, value.convert(self.kernel.program.var(*var).ty()))
                            }
                            None => continue,
                        },
                    }
                }
                StmtKind::Call {
                    callee: callee @ (Callee::Function(_) | Callee::Indirect(_)),
                    args,
                    result,
                } => {
                    let args = args
                        .iter()
                        .enumerate()
                        .map(|(at, arg)| if self.takes(callee, at) { arg.clone() } else { nothing(arg) });
                    StmtKind::Call { result: *result, callee: callee.clone(), args: args.collect() }
                }
                kind => kind.clone(),
            };
            out.push(Stmt::new(kind, &stmt.loc));
        }
        Ok(out)
    }
}

/// Whether a function of the runtime only answers a question.
fn is_query(name: &str) -> bool {
    !matches!(
        name,
        "lc_team_pass" | "lc_team_iteration" | "lc_team_try_lock" | "lc_team_meet" | "lc_team_spawn"
    )
}
