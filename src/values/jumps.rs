//! Turns forward jumps under branches on data into nesting, so that both arms of those branches can run.
//!
//! `if (x[i] == 0) continue; rest` becomes `if (x[i] == 0) {} else { rest }`. The same goes for an early `return`,
//! and for the `goto` that stands for one in a helper that has been inlined.

use std::collections::BTreeSet;

use crate::flow::Flow;
use crate::ir::{Block, FunctionId, LabelId, Program, Stmt, StmtKind, Ty, edit, walk, walk_mut};
use crate::pair::{Interface, Kernel};

/// The most statements that may be copied to be rid of one kind of jump in one block.
const MOST_COPIED: usize = 2000;

pub fn nest(kernel: &mut Kernel, interface: &Interface) {
    let is_jump =
        |stmt: &Stmt| matches!(stmt.kind, StmtKind::Continue | StmtKind::Goto(_) | StmtKind::Return(_));
    let mut conditions = Vec::new();
    let mut jumps = false;
    kernel.walk(&mut |stmt| {
        if let StmtKind::If(condition, ..) = &stmt.kind {
            conditions.push(condition);
            jumps = jumps || reaches(stmt, &is_jump);
        }
    });
    if !jumps {
        return;
    }
    let flow = Flow::new(kernel, interface);
    if conditions.into_iter().any(|condition| flow.is_data(condition)) {
        for id in kernel.program.reachable(kernel.entry) {
            function(&mut kernel.program, id);
        }
    }
}

fn function(program: &mut Program, id: FunctionId) {
    let mut body = std::mem::take(&mut program.function_mut(id).body);
    single_return(program, id, &mut body);
    walk_mut(&mut body, &mut |stmt| stmt.blocks_mut().into_iter().for_each(nest_gotos));
    nest_gotos(&mut body);
    drop_unused_labels(&mut body);
    walk_mut(&mut body, &mut |stmt| {
        if let StmtKind::Loop(repeat) = &mut stmt.kind {
            try_nesting(&mut repeat.body, &|stmt| matches!(stmt.kind, StmtKind::Continue));
        }
    });
    program.function_mut(id).body = body;
}

/// Makes every `return` a jump to one at the end.
fn single_return(program: &mut Program, id: FunctionId, body: &mut Block) {
    let is_return = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Return(_));
    if !body.iter().any(|stmt| !is_return(stmt) && reaches(stmt, &is_return)) {
        return;
    }
    let (ty, loc) = (program.function(id).result, program.function(id).loc.clone());
    let result = (ty != Ty::Void).then(|| program.temporary("result", ty, &loc));
    let end = program.new_label();
    edit::splice(body, &mut |stmt, out| {
        let StmtKind::Return(value) = stmt.kind else { return out.push(stmt) };
        let set = result.zip(value).map(|(result, value)| StmtKind::Assign(result, value));
        out.extend(set.into_iter().chain([StmtKind::Goto(end)]).map(|kind| Stmt::new(kind, &stmt.loc)));
    });
    body.splice(0..0, result.map(|result| Stmt::new(StmtKind::Declare(result, Vec::new()), &loc)));
    let value = result.map(|result| program.mention(result, &loc));
    body.extend([StmtKind::Label(end), StmtKind::Return(value)].map(|kind| Stmt::new(kind, &loc)));
}

fn nest_gotos(block: &mut Block) {
    let label_of = |stmt: &Stmt| if let StmtKind::Label(label) = stmt.kind { Some(label) } else { None };
    for label in block.iter().filter_map(label_of).collect::<Vec<_>>() {
        let Some(at) = block.iter().position(|stmt| label_of(stmt) == Some(label)) else { continue };
        let rest = block.split_off(at);
        try_nesting(block, &|stmt| matches!(stmt.kind, StmtKind::Goto(target) if target == label));
        block.extend(rest);
    }
}

fn drop_unused_labels(body: &mut Block) {
    let mut used = BTreeSet::<LabelId>::new();
    walk(body, &mut |stmt| {
        if let StmtKind::Goto(label) = stmt.kind {
            used.insert(label);
        }
    });
    edit::remove(body, &|stmt| matches!(stmt.kind, StmtKind::Label(label) if !used.contains(&label)));
}

/// Removes the jumps that go to the end of `block`, or leaves it as it is.
fn try_nesting(block: &mut Block, is_exit: &dyn Fn(&Stmt) -> bool) {
    if block.iter().any(|stmt| reaches(stmt, is_exit))
        && let Some(nested) = nested(block.clone(), is_exit, &mut { MOST_COPIED })
    {
        *block = nested;
    }
}

fn nested(mut block: Block, is_exit: &dyn Fn(&Stmt) -> bool, budget: &mut usize) -> Option<Block> {
    let Some(at) = block.iter().position(|stmt| reaches(stmt, is_exit)) else { return Some(block) };
    let mut rest = block.split_off(at + 1);
    let mut stmt = block.pop()?;
    let (mut size, mut labels) = (0, BTreeSet::new());
    walk(&rest, &mut |inner| {
        size += 1;
        if let StmtKind::Label(label) = inner.kind {
            labels.insert(label);
        }
    });
    // Code with a label in it can be neither dropped nor copied, but it can be moved.
    let StmtKind::If(_, yes, no) = &mut stmt.kind else { return labels.is_empty().then_some(block) };
    match (always_exits(yes, is_exit), always_exits(no, is_exit)) {
        (true, false) => no.append(&mut rest),
        (false, true) => yes.append(&mut rest),
        _ if !labels.is_empty() => return None,
        (true, true) => {}
        (false, false) => {
            *budget = budget.checked_sub(size)?;
            yes.extend(rest.clone());
            no.append(&mut rest);
        }
    }
    for arm in [yes, no] {
        *arm = nested(std::mem::take(arm), is_exit, budget)?;
    }
    block.push(stmt);
    Some(block)
}

/// Whether the statement is such a jump, or has one under nothing but branches.
fn reaches(stmt: &Stmt, is_jump: &dyn Fn(&Stmt) -> bool) -> bool {
    match &stmt.kind {
        StmtKind::If(_, yes, no) => yes.iter().chain(no).any(|inner| reaches(inner, is_jump)),
        _ => is_jump(stmt),
    }
}

fn always_exits(block: &Block, is_exit: &dyn Fn(&Stmt) -> bool) -> bool {
    block.last().is_some_and(|last| match &last.kind {
        StmtKind::If(_, yes, no) => always_exits(yes, is_exit) && always_exits(no, is_exit),
        _ => is_exit(last),
    })
}
