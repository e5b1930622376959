//! Statements between two marks in; a function of their own, called in their place, out.

use std::ops::Range;

use crate::ir::{Block, FunctionId, Loc, Marker, Program, Stmt, StmtKind, edit, holds, walk};
use crate::verdict::{Finding, Result};

/// Some statements of one block. The path holds, for each statement around it, its position and which of its
/// blocks leads on.
#[derive(Clone)]
pub struct Span {
    pub path: Vec<(usize, usize)>,
    pub range: Range<usize>,
}

pub fn is_marked(block: &[Stmt]) -> bool {
    holds(block, &|stmt| matches!(stmt.kind, StmtKind::Marker(Marker::Scop | Marker::EndScop)))
}

pub fn without_regions(block: &[Stmt]) -> Block {
    let mut inside = false;
    let mut around = Vec::new();
    for stmt in block {
        match stmt.kind {
            StmtKind::Marker(Marker::Scop) => inside = true,
            StmtKind::Marker(Marker::EndScop) => inside = false,
            _ if inside => {}
            _ => {
                let mut stmt = stmt.clone();
                stmt.blocks_mut().into_iter().for_each(|inner| *inner = without_regions(inner));
                around.push(stmt);
            }
        }
    }
    around
}

/// Moves the statements into a new function, and calls it in their place.
pub fn outline(program: &mut Program, host: FunctionId, span: &Span) -> Result<FunctionId> {
    let mut whole = std::mem::take(&mut program.function_mut(host).body);
    let mut block = &mut whole;
    for &(at, inner) in &span.path {
        if let StmtKind::Parallel(directive, _) = &block[at].kind {
            let message = format!("the region lies inside `{}`", directive.text);
            let advice = "let the region include that construct";
            return Err(Finding::new("unsupported", message).at(&block[at].loc).note(advice).undecided());
        }
        block = block[at].blocks_mut().swap_remove(inner);
    }
    let body: Block = block.drain(span.range.clone()).collect();
    let first = body.iter().find(|stmt| !matches!(stmt.kind, StmtKind::Declare(..)));
    let loc =
        first.or(block.get(span.range.start)).map_or(&program.function(host).loc, |stmt| &stmt.loc).clone();
    let name = program.function(host).name.clone();
    let region = edit::procedure(program, &format!("{name}_region"), body, &loc);
    block.insert(span.range.start, edit::call(region, Vec::new(), None, &loc));
    program.function_mut(host).body = whole;
    let [around, inside] = [host, region].map(|id| &program.function(id).body);
    match jump_into(around, inside).or_else(|| jump_into(inside, around)).or_else(|| way_out(inside, false)) {
        Some(loc) => {
            let finding = Finding::new("unsupported", "this jump crosses the edge of the region").at(loc);
            Err(finding.note("move the loop nest into a function of its own, and compare that").undecided())
        }
        None => Ok(region),
    }
}

/// The ranges from each opening marker to its closing one, in this block alone.
pub fn delimited(
    block: &[Stmt],
    opens: fn(&Marker) -> Option<bool>,
    names: [&str; 2],
) -> Result<Vec<Range<usize>>> {
    let unbalanced = |at: usize, has: &str, lacks: &str| {
        let message = format!("this {has} has no matching {lacks} in the same block");
        Finding::new("region", message)
            .at(&block[at].loc)
            .note("regions come in pairs and do not nest")
            .refuse()
    };
    let (mut ranges, mut open) = (Vec::new(), None);
    for (at, stmt) in block.iter().enumerate() {
        let StmtKind::Marker(marker) = &stmt.kind else { continue };
        match (opens(marker), open) {
            (Some(true), None) => open = Some(at),
            (Some(true), Some(_)) => break,
            (Some(false), Some(start)) => {
                ranges.push(start..at + 1);
                open = None;
            }
            (Some(false), None) => return Err(unbalanced(at, names[1], names[0])),
            (None, _) => {}
        }
    }
    open.map_or(Ok(ranges), |at| Err(unbalanced(at, names[0], names[1])))
}

fn jump_into<'a>(from: &'a [Stmt], to: &[Stmt]) -> Option<&'a Loc> {
    let mut found = None;
    walk(from, &mut |stmt| {
        if let StmtKind::Goto(label) = stmt.kind
            && holds(to, &|stmt| matches!(stmt.kind, StmtKind::Label(there) if there == label))
        {
            found.get_or_insert(&stmt.loc);
        }
    });
    found
}

fn way_out(block: &[Stmt], in_loop: bool) -> Option<&Loc> {
    block.iter().find_map(|stmt| match &stmt.kind {
        StmtKind::Return(_) => Some(&stmt.loc),
        StmtKind::Break | StmtKind::Continue if !in_loop => Some(&stmt.loc),
        kind => stmt
            .blocks()
            .into_iter()
            .find_map(|inner| way_out(inner, in_loop || matches!(kind, StmtKind::Loop(_)))),
    })
}
