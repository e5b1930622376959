//! Programs in; the functions or regions to compare, as subjects, out.
//!
//! A function is compared whole whenever that is possible, since that also covers the code around its regions.
//! Otherwise the regions are lined up (`align`) and moved into functions of their own (`region`). Either way the
//! code that calls them must agree (`callers`), apart from printing and timing (`noise`).

mod align;
pub mod annotation;
mod callers;
mod functions;
mod noise;
mod region;

use std::path::Path;

use super::program::{all, main};
use super::subject::{Choice, Subject};
use crate::c::Unit;
use crate::ir::{
    Block, Expr, ExprKind, FunctionId, Home, Loc, Program, Stmt, StmtKind, Storage, Ty, Type, Uses, Var,
    edit, holds,
};
use crate::options::Options;
use crate::session::Session;
use crate::verdict::{Finding, Result};
use callers::Anchor;
use functions::is_self_contained;
use noise::Noise;

/// What one file offers to run.
pub enum Whole {
    /// It starts `main`, so nothing is an input.
    Program(Subject),
    Function(Subject),
}

pub fn choices(session: &Session, mut units: [Unit; 2], files: [&Path; 2]) -> Result<Vec<Choice>> {
    let options = &session.options;
    let is_one_file = is_same_file(files) && options.sources.is_empty();
    let mut scope = Vec::new();
    let mut anchors = Vec::new();
    for ids in functions::matching(options, programs(&units), files, &mut scope)? {
        let contained = |side: usize| is_self_contained(options, &units[side].program, ids[side]);
        let marked = (0..2).any(|side| region::is_marked(&units[side].program.function(ids[side]).body));
        let is_main = main(&units[0].program) == Some(ids[0]);
        if !is_main && (!marked || (contained(0) && contained(1))) {
            for (Unit { program, .. }, id) in units.iter_mut().zip(ids) {
                if noise::is_timed(program, id) {
                    Noise::of(program).drop_timing(program, id);
                }
            }
            anchors.push(Anchor { entries: ids, hosts: None });
        } else {
            let [ours, theirs] = &mut units;
            let regions = outline_matching([&mut ours.program, &mut theirs.program], ids)?;
            anchors.extend(regions.into_iter().map(|entries| Anchor { entries, hosts: Some(ids) }));
        }
    }
    session.proceed()?;
    if !is_one_file {
        callers::compare(options, programs(&units), &anchors, &mut scope)?;
    }
    let choice = |anchor: &Anchor| {
        let subjects = [0, 1].map(|side| {
            let host = anchor.hosts.map(|hosts| hosts[side]);
            let mut subject = Subject::new(units[side].clone(), anchor.entries[side], host);
            subject.is_one_file = is_one_file && host.is_none();
            if subject.is_one_file && anchor.entries[0] != anchor.entries[1] {
                subject.rivals = rivals(&subject.unit.program, anchor.entries);
            }
            subject
        });
        let what = describe(&subjects, anchors.len() > 1);
        Choice { scope: what.into_iter().chain(scope.clone()).collect(), subjects }
    };
    Ok(anchors.iter().map(choice).collect())
}

pub fn whole(options: &Options, mut unit: Unit, file: &Path) -> Result<Whole> {
    let entry = functions::only(options, &unit.program, file)?;
    let subject = |unit, entry| Subject { is_one_file: true, ..Subject::new(unit, entry, None) };
    if main(&unit.program) != Some(entry) {
        return Ok(Whole::Function(subject(unit, entry)));
    }
    let start = start_up(&mut unit.program, entry);
    Ok(Whole::Program(subject(unit, start)))
}

/// The new functions, by region and side.
fn outline_matching(programs: [&mut Program; 2], hosts: [FunctionId; 2]) -> Result<Vec<[FunctionId; 2]>> {
    let noise = [Noise::of(programs[0]), Noise::of(programs[1])];
    let spans = align::regions([&*programs[0], &*programs[1]], &noise, hosts)?;
    if spans.is_empty() {
        let function = programs[0].function(hosts[0]);
        let message =
            format!("`{}` is the same in both files, and no function or region stands out", function.name);
        let advice = "put #pragma scop and #pragma endscop around the loop nest, or name it with --function";
        return Err(Finding::new("function", message).at(&function.loc).note(advice).refuse());
    }
    let mut regions = Vec::new();
    for spans in spans.iter().rev() {
        let outlined = [
            region::outline(programs[0], hosts[0], &spans[0])?,
            region::outline(programs[1], hosts[1], &spans[1])?,
        ];
        let bodies = [0, 1].map(|side| programs[side].function(outlined[side]).body.clone());
        let changed = Uses::deep(programs[0], &bodies[0]);
        if holds(&region::without_regions(&bodies[0]), &|stmt| noise[0].shows(programs[0], stmt, &changed)) {
            return Err(callers::difference(first_unmarked(&bodies), callers::MAKE_ALIKE));
        }
        (0..2).for_each(|side| noise[side].drop_timing(programs[side], outlined[side]));
        regions.insert(0, outlined);
    }
    Ok(regions)
}

/// Where two regions that have outgrown their pragmas differ: at their start, unless the pragmas are there.
fn first_unmarked(bodies: &[Block; 2]) -> [Loc; 2] {
    let at_end = bodies[0].first().is_some_and(|stmt| region::is_marked(stmt.as_block()));
    bodies.each_ref().map(|body| {
        let stmt = if at_end { body.last() } else { body.first() };
        stmt.map(|stmt| stmt.loc.clone()).unwrap_or_default()
    })
}

fn programs(units: &[Unit; 2]) -> [&Program; 2] {
    units.each_ref().map(|unit| &unit.program)
}

fn is_same_file(files: [&Path; 2]) -> bool {
    let [ours, theirs] = files.map(|file| file.canonicalize().unwrap_or_else(|_| file.to_owned()));
    ours == theirs
}

/// The two functions, and any others that are called as they are.
fn rivals(program: &Program, entries: [FunctionId; 2]) -> Vec<FunctionId> {
    let types =
        |id| program.function(id).params.iter().map(|&param| program.var(param).ty()).collect::<Vec<_>>();
    let alike =
        |&id: &FunctionId| entries.contains(&id) || (!types(id).is_empty() && types(id) == types(entries[1]));
    all(program).filter(alike).collect()
}

fn describe(subjects: &[Subject; 2], several: bool) -> Option<String> {
    let [ours, theirs] = subjects.each_ref().map(Subject::function);
    if subjects[0].host.is_some() {
        Some(format!("the region at {} against the one at {}", ours.loc, theirs.loc))
    } else if ours.name != theirs.name {
        Some(format!("`{}` against `{}`", ours.name, theirs.name))
    } else {
        several.then(|| format!("the function `{}`", ours.name))
    }
}

/// A function that does what `main` does when the program is run with no arguments.
fn start_up(program: &mut Program, main: FunctionId) -> FunctionId {
    let function = program.function(main).clone();
    let loc = &function.loc;
    let declared = Type::Array(Type::of(Ty::Pointer).into(), Some(Expr::long(2, loc)));
    let (home, storage) = (Home::Memory, Storage::Automatic);
    let argv = program.add_var(Var {
        alignment: 8,
        name: "argv".into(),
        declared,
        home,
        storage,
        temporary: false,
        loc: loc.clone(),
    });
    let slot = |at| Expr::index(program.mention(argv, loc), Expr::long(at, loc), Expr::long(8, loc));
    let store = |at, kind| StmtKind::Store { address: slot(at), value: Expr::new(kind, Ty::Pointer, loc) };
    let mut body = Vec::new();
    if function.params.len() > 1 {
        body.push(edit::declare(program, argv));
        let stores = [store(0, ExprKind::String(b"program".as_slice().into())), store(1, ExprKind::Int(0))];
        body.extend(stores.map(|kind| Stmt::new(kind, loc)));
    }
    let args = [Expr::int(1, Ty::INT, loc), program.mention(argv, loc), slot(1)];
    body.push(edit::call(main, args.into_iter().take(function.params.len()).collect(), None, loc));
    edit::procedure(program, "start", body, loc)
}
