//! Lowered code in; the same, with what its jumps and calls do to its variables made explicit, out.

use std::collections::{HashMap, HashSet};

use crate::c::pragma::is_loop;
use crate::ir::{
    Block, Callee, Home, LabelId, Loc, Marker, Program, Stmt, StmtKind, Uses, VarId, walk, walk_mut,
};

/// Marks the end of a block of C, and each jump out of it.
pub fn mark_ways_out(block: &mut Block, loc: &Loc) {
    let mark = Stmt::new(StmtKind::Marker(Marker::Leave(Vec::from_iter(Uses::of(block).declared))), loc);
    let inside = labels(block);
    mark_jumps(block, &mark, &inside, false);
    block.push(mark);
}

/// Needs the whole program: a label or a definition may come after its use.
pub fn repair(program: &Program, body: &mut Block) {
    decline_mismatches(program, body);
    let mut jumps = Jumps::default();
    jumps.number(program, body);
    let skipped = jumps.skipped();
    if !skipped.is_empty() {
        declare_first(body, &skipped);
    }
}

fn mark_jumps(block: &mut Block, mark: &Stmt, inside: &HashSet<LabelId>, in_loop: bool) {
    for mut stmt in std::mem::take(block) {
        let leaves = match stmt.kind {
            StmtKind::Break | StmtKind::Continue => !in_loop,
            StmtKind::Goto(label) => !inside.contains(&label),
            _ => false,
        };
        let in_loop = in_loop || matches!(stmt.kind, StmtKind::Loop(_));
        stmt.blocks_mut().into_iter().for_each(|inner| mark_jumps(inner, mark, inside, in_loop));
        block.extend(leaves.then(|| mark.clone()).into_iter().chain([stmt]));
    }
}

fn labels(block: &[Stmt]) -> HashSet<LabelId> {
    let mut labels = HashSet::new();
    walk(block, &mut |stmt| {
        if let StmtKind::Label(label) = stmt.kind {
            labels.insert(label);
        }
    });
    labels
}

/// Positions count statements in the order of the text.
#[derive(Default)]
struct Jumps {
    position: usize,
    labels: HashMap<LabelId, usize>,
    gotos: Vec<(usize, LabelId)>,
    /// Each variable in memory of a fixed size, from its declaration to the end of its block.
    scopes: Vec<(VarId, usize, usize)>,
}

impl Jumps {
    fn number(&mut self, program: &Program, block: &Block) {
        let mut declared = Vec::new();
        for stmt in block {
            self.position += 1;
            match &stmt.kind {
                StmtKind::Label(label) => drop(self.labels.insert(*label, self.position)),
                StmtKind::Goto(label) => self.gotos.push((self.position, *label)),
                StmtKind::Declare(id, extents)
                    if program.var(*id).home == Home::Memory
                        && extents.iter().all(|e| e.as_int().is_some()) =>
                {
                    declared.push((*id, self.position));
                }
                _ => stmt.blocks().into_iter().for_each(|inner| self.number(program, inner)),
            }
        }
        self.scopes.extend(declared.into_iter().map(|(id, start)| (id, start, self.position)));
    }

    /// The variables whose scope a jump enters from outside. C gives them storage all the same.
    fn skipped(&self) -> HashSet<VarId> {
        let jumps: Vec<_> =
            self.gotos.iter().filter_map(|(from, label)| Some((from, self.labels.get(label)?))).collect();
        let entered = |&&(_, start, end): &&(VarId, usize, usize)| {
            jumps.iter().any(|(from, to)| (start..=end).contains(to) && !(start..=end).contains(from))
        };
        self.scopes.iter().filter(entered).map(|scope| scope.0).collect()
    }
}

/// Moves the declarations of `skipped` to the start of their function, or of their parallel construct.
fn declare_first(body: &mut Block, skipped: &HashSet<VarId>) {
    fn take(block: &mut Block, skipped: &HashSet<VarId>, taken: &mut Block) {
        taken.extend(
            block.extract_if(
                ..,
                |stmt| matches!(stmt.kind, StmtKind::Declare(id, _) if skipped.contains(&id)),
            ),
        );
        for stmt in block {
            match &mut stmt.kind {
                StmtKind::Parallel(directive, inner) if !directive.constructs.iter().any(is_loop) => {
                    declare_first(inner, skipped)
                }
                // Each iteration of a parallel loop has its own.
                StmtKind::Parallel(_, inner) => {
                    innermost_body(inner).into_iter().for_each(|body| declare_first(body, skipped))
                }
                _ => stmt.blocks_mut().into_iter().for_each(|inner| take(inner, skipped, taken)),
            }
        }
    }
    let mut taken = Block::new();
    take(body, skipped, &mut taken);
    body.splice(0..0, taken);
}

/// The body of a perfect nest of loops.
fn innermost_body(block: &mut Block) -> Option<&mut Block> {
    let StmtKind::Loop(repeat) = &mut block.last_mut()?.kind else { return None };
    match repeat.body[..] {
        [Stmt { kind: StmtKind::Loop(_), .. }] => innermost_body(&mut repeat.body),
        _ => Some(&mut repeat.body),
    }
}

/// Declines each jump to no label, and each call that does not match the definition that it reaches.
fn decline_mismatches(program: &Program, body: &mut Block) {
    let labels = labels(body);
    walk_mut(body, &mut |stmt| match &mut stmt.kind {
        StmtKind::Goto(label) if !labels.contains(label) => {
            stmt.kind = StmtKind::Unsupported("a jump to a label that is not defined".into());
        }
        StmtKind::Call { result, callee: Callee::Function(id), args } => {
            let function = program.function(*id);
            args.truncate(function.params.len());
            let passed = function
                .params
                .iter()
                .map(|&param| program.var(param).ty())
                .eq(args.iter().map(|arg| arg.ty));
            if !passed || result.is_some_and(|result| program.var(result).ty() != function.result) {
                let what = format!("a call of `{}` that does not match its definition", function.name);
                stmt.kind = StmtKind::Unsupported(what);
            }
        }
        _ => {}
    });
}
