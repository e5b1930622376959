//! A program with `polycheck` annotations in; for each, its specification and its segment as subjects, out.

use std::path::Path;

use super::functions::named;
use super::region::{self, Span};
use crate::c::Unit;
use crate::ir::{Block, FunctionId, Loc, Marker, Program, Stmt, StmtKind, holds};
use crate::kernel::program::all;
use crate::kernel::subject::{Choice, Subject};
use crate::session::Session;
use crate::verdict::{Finding, Result};

pub fn is_annotated(program: &Program) -> bool {
    let marks = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Marker(Marker::Spec(_)));
    program.functions.iter().any(|function| holds(&function.body, &marks))
}

pub fn choices(session: &Session, unit: Unit, file: &Path) -> Result<Vec<Choice>> {
    let hosts: Vec<FunctionId> = match &session.options.function {
        Some(name) => vec![named(&unit.program, name, file)?],
        None => all(&unit.program).collect(),
    };
    let mut choices = Vec::new();
    for host in hosts {
        let mut found = Vec::new();
        find(&unit.program.function(host).body, &mut Vec::new(), &mut found)?;
        for (span, specification) in found {
            choices.push(choice(unit.clone(), host, &span, specification)?);
        }
    }
    if choices.is_empty() {
        let loc = Loc { file: file.to_string_lossy().into(), ..Loc::default() };
        let finding =
            Finding::new("usage", format!("{} has no annotation to check", file.display())).at(&loc);
        return Err(finding
            .note("name the reference too (REF.c OPT.c), or two functions of this file (--function REF=OPT)")
            .note(
                "or put /*@ polycheck start spec ... */ and /*@ polycheck end */ around the transformed code",
            )
            .refuse());
    }
    Ok(choices)
}

fn find(block: &[Stmt], path: &mut Vec<(usize, usize)>, found: &mut Vec<(Span, Block)>) -> Result<()> {
    let opens = |marker: &Marker| match marker {
        Marker::Spec(_) => Some(true),
        Marker::EndSpec => Some(false),
        _ => None,
    };
    let ranges = region::delimited(block, opens, ["`polycheck start`", "`polycheck end`"])?;
    for (at, stmt) in block.iter().enumerate() {
        if let (StmtKind::Marker(Marker::Spec(specification)), Some(range)) =
            (&stmt.kind, ranges.iter().find(|range| range.start == at))
        {
            found.push((Span { path: path.clone(), range: range.clone() }, specification.clone()));
        }
        for (inner, block) in stmt.blocks().into_iter().enumerate() {
            path.push((at, inner));
            find(block, path, found)?;
            path.pop();
        }
    }
    Ok(())
}

fn choice(mut unit: Unit, host: FunctionId, span: &Span, specification: Block) -> Result<Choice> {
    let entry = region::outline(&mut unit.program, host, span)?;
    let loc = unit.program.function(entry).loc.clone();
    let theirs = Subject { is_one_file: true, is_specified: true, ..Subject::new(unit, entry, Some(host)) };
    let mut ours = theirs.clone();
    ours.unit.program.function_mut(entry).body = specification;
    Ok(Choice {
        subjects: [ours, theirs],
        scope: vec![format!("the segment at {loc} against its specification")],
    })
}
