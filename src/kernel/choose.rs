//! Two programs in; the functions or regions to compare, out.
//!
//! `--function` decides if it is given, then `#pragma scop`, then the names. A function is compared whole
//! whenever that is possible, since that also covers the code around its regions.

use std::collections::BTreeSet;
use std::path::Path;

use super::digest::{Digester, is_code};
use super::noise::{self, Noise};
use super::subject::{Choice, Subject};
use super::{outside, region};
use crate::c::Unit;
use crate::ir::{
    Callee, Expr, ExprKind, FunctionId, Home, Loc, Program, Stmt, StmtKind, Storage, Ty, Type, Uses, Var,
    VarId, edit, holds,
};
use crate::options::Options;
use crate::session::Session;
use crate::verdict::{Finding, Result, Stop};

/// Code to compare, by side: two functions, and for regions the functions that they came from.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub entries: [FunctionId; 2],
    pub hosts: Option<[FunctionId; 2]>,
}

pub fn choices(session: &Session, mut units: [Unit; 2], files: [&Path; 2]) -> Result<Vec<Choice>> {
    let options = &session.options;
    let is_one_file = is_same_file(files) && options.sources.is_empty();
    let mut scope = Vec::new();
    let mut anchors = Vec::new();
    for ids in functions(options, programs(&units), files, &mut scope)? {
        let contained = |side: usize| is_self_contained(options, &units[side].program, ids[side]);
        let marked = (0..2).any(|side| region::is_marked(&units[side].program.function(ids[side]).body));
        let is_main = main(&units[0].program) == Some(ids[0]);
        if !is_main && (!marked || (contained(0) && contained(1))) {
            for (unit, id) in
                units.iter_mut().zip(ids).filter(|(unit, id)| noise::is_timed(&unit.program, *id))
            {
                Noise::of(&unit.program).drop_timing(&mut unit.program, id);
            }
            anchors.push(Anchor { entries: ids, hosts: None });
        } else {
            let [ours, theirs] = &mut units;
            let regions = region::outline_matching([&mut ours.program, &mut theirs.program], ids)?;
            anchors.extend(regions.into_iter().map(|entries| Anchor { entries, hosts: Some(ids) }));
        }
    }
    session.proceed()?;
    if !is_one_file {
        outside::compare(options, programs(&units), &anchors, &mut scope)?;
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

/// The function that `--function` names; else the program, from `main`; else the function that nothing calls.
pub fn whole(options: &Options, mut unit: Unit, file: &Path) -> Result<(Subject, Vec<String>)> {
    let entry = match (&options.function, main(&unit.program)) {
        (Some(name), _) => named(&unit.program, name, file)?,
        (None, Some(main)) => main,
        (None, None) => match workers(&unit.program)[..] {
            [only] => only,
            [] => return Err(no_function(file)),
            ref several => {
                return Err(ambiguous(&unit.program, several, "several functions could be the kernel"));
            }
        },
    };
    let is_program = main(&unit.program) == Some(entry);
    let entry = if is_program { start_up(&mut unit.program, entry) } else { entry };
    let scope = is_program.then(|| "the program is run from main, with no arguments".to_owned());
    Ok((Subject { is_program, is_one_file: true, ..Subject::new(unit, entry, None) }, Vec::from_iter(scope)))
}

pub fn main(program: &Program) -> Option<FunctionId> {
    all(program).find(|&id| program.function(id).name == "main")
}

/// The functions of the user's files that no other function calls, unless it is called by them.
pub fn roots(program: &Program) -> Vec<FunctionId> {
    outermost(program, all(program).filter(|&id| program.function(id).in_main_file).collect())
}

pub fn all(program: &Program) -> impl Iterator<Item = FunctionId> + use<> {
    (0..program.functions.len() as u32).map(FunctionId)
}

pub fn find(program: &Program, name: &str) -> Option<FunctionId> {
    let called = || all(program).filter(|&id| program.function(id).name == name);
    called().find(|&id| program.function(id).in_main_file).or_else(|| called().next())
}

pub fn named(program: &Program, name: &str, file: &Path) -> Result<FunctionId> {
    find(program, name).ok_or_else(|| {
        let defined: Vec<_> = all(program).filter(|&id| program.function(id).in_main_file).collect();
        let message = format!("--function names `{name}`, but {} defines no such function", file.display());
        let finding = Finding::new("usage", message);
        if defined.is_empty() {
            finding
        } else {
            finding.note(format!("it defines {}", list(program, &defined)))
        }
        .refuse()
    })
}

fn programs(units: &[Unit; 2]) -> [&Program; 2] {
    units.each_ref().map(|unit| &unit.program)
}

fn is_same_file(files: [&Path; 2]) -> bool {
    let [ours, theirs] = files.map(|file| file.canonicalize().unwrap_or_else(|_| file.to_owned()));
    ours == theirs
}

/// The functions that are, or hold, the code to compare.
fn functions(
    options: &Options,
    programs: [&Program; 2],
    files: [&Path; 2],
    scope: &mut Vec<String>,
) -> Result<Vec<[FunctionId; 2]>> {
    if let Some(names) = &options.function {
        let (ours, theirs) = names.split_once('=').unwrap_or((names, names));
        return Ok(vec![[named(programs[0], ours, files[0])?, named(programs[1], theirs, files[1])?]]);
    }
    if let Some(side) = (0..2).find(|&side| roots(programs[side]).is_empty()) {
        return Err(no_function(files[side]));
    }
    let marked = programs.map(|program| {
        let is_marked = |&id: &FunctionId| region::is_marked(&program.function(id).body);
        all(program).filter(is_marked).collect::<Vec<_>>()
    });
    let mut hosts: Vec<[FunctionId; 2]> = Vec::new();
    for side in [0, 1] {
        for &id in &marked[side] {
            let other = find(programs[1 - side], &programs[side].function(id).name);
            let ids = other.map(|other| if side == 0 { [id, other] } else { [other, id] });
            hosts.extend(ids.filter(|ids| !hosts.contains(ids)));
        }
    }
    let by_name = by_name(programs, scope);
    // One function that covers every region says more than the regions do.
    if let Ok(ids) = by_name {
        let covered = programs[0].reachable(ids[0]);
        let contained = (0..2).all(|side| is_self_contained(options, programs[side], ids[side]));
        if contained && main(programs[0]).is_none() && marked[0].iter().all(|id| covered.contains(id)) {
            return Ok(vec![ids]);
        }
    }
    if hosts.is_empty() || hosts.len() < marked[0].len() {
        return match (&marked[0][..], &marked[1][..]) {
            (&[ours], &[theirs]) => Ok(vec![[ours, theirs]]),
            _ => Ok(vec![by_name?]),
        };
    }
    scope.clear();
    let unmarked = |&[ours, theirs]: &[FunctionId; 2]| {
        let covers = |id| programs[0].reachable(ours).contains(id);
        main(programs[0]).is_none() && differ(programs, [ours, theirs]) && !marked[0].iter().any(covers)
    };
    let others: Vec<_> = common(programs, &workers(programs[0])).into_iter().filter(unmarked).collect();
    Ok([hosts, others].concat())
}

/// The one function that the files have in common and that differs, or the only one that each has.
fn by_name(programs: [&Program; 2], scope: &mut Vec<String>) -> Result<[FunctionId; 2]> {
    let [ours, theirs] = programs.map(workers);
    let in_theirs = theirs.iter().filter_map(|&id| find(programs[0], &programs[1].function(id).name));
    let candidates: BTreeSet<FunctionId> = ours.iter().copied().chain(in_theirs).collect();
    let shared = common(programs, &outermost(programs[0], candidates.into_iter().collect()));
    let shared = if shared.is_empty() { common(programs, &ours) } else { shared };
    let differing = |list: &[[FunctionId; 2]]| {
        list.iter().copied().filter(|&ids| differ(programs, ids)).collect::<Vec<_>>()
    };
    let mut changed = differing(&shared);
    let all_roots = roots(programs[0]);
    if changed.is_empty() && main(programs[0]).is_none() {
        changed = differing(&common(programs, &all_roots));
    }
    let unmatched = |side: usize, ids: &[FunctionId]| -> Vec<FunctionId> {
        ids.iter()
            .copied()
            .filter(|&id| find(programs[1 - side], &programs[side].function(id).name).is_none())
            .collect()
    };
    let (only_ours, only_theirs) = (unmatched(0, &ours), unmatched(1, &theirs));
    let mains = programs.map(main);
    let is_kernel = |ids: &&[FunctionId; 2]| programs[0].function(ids[0]).name.contains("kernel");
    let kernels = |list: &[[FunctionId; 2]]| list.iter().filter(is_kernel).copied().collect::<Vec<_>>();
    let chosen = match (&changed[..], &only_ours[..], &only_theirs[..], mains) {
        (&[ids], ..) => ids,
        ([], &[ours], &[theirs], _) => [ours, theirs],
        ([], .., [Some(ours), Some(theirs)]) if shared.is_empty() || differ(programs, [ours, theirs]) => {
            [ours, theirs]
        }
        ([], [], ..) | ([], _, [], _) if shared.len() == 1 && only_ours.len() + only_theirs.len() == 0 => {
            shared[0]
        }
        ([], [], [], _) if kernels(&shared).len() == 1 => kernels(&shared)[0],
        ([_, _, ..], .., [Some(_), Some(_)]) if kernels(&changed).len() == 1 => kernels(&changed)[0],
        _ if shared.is_empty() => {
            let finding = Finding::new("function", "the files have no function in common to compare");
            let has = |side: usize, ids| {
                format!(
                    "the {} has {}",
                    ["reference", "transformed program"][side],
                    list(programs[side], ids)
                )
            };
            return Err(finding
                .note(has(0, &ours))
                .note(has(1, &theirs))
                .note("choose with --function REF=OPT")
                .refuse());
        }
        _ => {
            let open = if changed.is_empty() { &shared } else { &changed };
            let ids: Vec<_> = open.iter().map(|ids| ids[0]).chain(only_ours).collect();
            return Err(ambiguous(programs[0], &ids, "it is not clear which function to compare"));
        }
    };
    if ours.len().max(all_roots.len()) > 1 && Some(chosen[0]) != mains[0] {
        scope.push(format!("only the function `{}` is compared", programs[0].function(chosen[0]).name));
    }
    Ok(chosen)
}

fn common(programs: [&Program; 2], ours: &[FunctionId]) -> Vec<[FunctionId; 2]> {
    ours.iter().filter_map(|&id| Some([id, find(programs[1], &programs[0].function(id).name)?])).collect()
}

fn differ(programs: [&Program; 2], ids: [FunctionId; 2]) -> bool {
    let [ours, theirs] = [0, 1].map(|side| Digester::new(programs[side], &is_code).function(ids[side]));
    ours != theirs
}

/// The outermost functions that could be a kernel: not `main`, its drivers, or scalar helpers such as `min`.
fn workers(program: &Program) -> Vec<FunctionId> {
    let own = |&id: &FunctionId| program.function(id).in_main_file && Some(id) != main(program);
    let reaches = |id, test: &dyn Fn(&Stmt) -> bool| {
        program.reachable(id).into_iter().any(|id| holds(&program.function(id).body, &test))
    };
    let works = |&id: &FunctionId| {
        reaches(id, &|stmt| {
            use StmtKind::{Copy, Fill, Goto, Loop, Store, Unsupported};
            matches!(stmt.kind, Loop(_) | Store { .. } | Copy { .. } | Fill { .. } | Goto(_) | Unsupported(_))
        }) || program.function(id).params.iter().any(|&param| program.var(param).ty() == Ty::Pointer)
    };
    let computes = |&id: &FunctionId| main(program).is_none() || !reaches(id, &calls_library);
    let found: Vec<_> = all(program).filter(own).filter(works).filter(computes).collect();
    if found.is_empty() && main(program).is_none() { roots(program) } else { outermost(program, found) }
}

/// Those that none of the others calls. Of functions that call each other, the last stands for all.
fn outermost(program: &Program, ids: Vec<FunctionId>) -> Vec<FunctionId> {
    let reach: Vec<Vec<FunctionId>> = ids.iter().map(|&id| program.reachable(id)).collect();
    let above =
        |a: usize, b: usize| a != b && reach[a].contains(&ids[b]) && (a > b || !reach[b].contains(&ids[a]));
    (0..ids.len()).filter(|&b| !(0..ids.len()).any(|a| above(a, b))).map(|b| ids[b]).collect()
}

fn calls_library(stmt: &Stmt) -> bool {
    let StmtKind::Call { callee: Callee::External(external), .. } = &stmt.kind else { return false };
    external.in_library && (!external.name.starts_with("omp_") || external.name.starts_with("omp_get_wt"))
}

/// Whether the whole function can stand for its regions: the code around them has no effect that we cannot
/// follow, and the data comes from the caller and goes back to it.
fn is_self_contained(options: &Options, program: &Program, id: FunctionId) -> bool {
    let function = program.function(id);
    let around = region::without_regions(&function.body);
    let opaque = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Call { callee: Callee::External(external), .. } if !external.in_library => {
            region::is_marked(&function.body)
        }
        _ => calls_library(stmt),
    };
    let called = Uses::deep(program, &around).functions;
    let is_opaque =
        holds(&around, &opaque) || called.iter().any(|&id| holds(&program.function(id).body, &opaque));
    let uses = Uses::deep(program, &function.body);
    let own = Uses::of(&function.body);
    let is_input =
        |&var: &VarId| program.var(var).home == Home::Memory && uses.reads(var) && !uses.changes(var);
    let is_output = |&var: &VarId| options.outputs.contains(&program.var(var).name);
    let is_static = |&var: &VarId| program.var(var).storage != Storage::Automatic;
    let gives = function.result != Ty::Void
        || function.params.iter().any(|&param| program.var(param).ty() == Ty::Pointer)
        || uses.mentioned().iter().any(is_static);
    Some(id) != main(program)
        && !is_opaque
        && gives
        && !own.declared.iter().any(|var| is_input(var) || is_output(var))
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

fn list(program: &Program, ids: &[FunctionId]) -> String {
    let names: Vec<_> = ids.iter().map(|&id| format!("`{}`", program.function(id).name)).collect();
    if names.is_empty() { "only `main`".into() } else { names.join(", ") }
}

fn ambiguous(program: &Program, ids: &[FunctionId], problem: &str) -> Stop {
    let finding = Finding::new("function", format!("{problem}: {}", list(program, ids)));
    let finding = ids.iter().take(1).fold(finding, |finding, &id| finding.at(&program.function(id).loc));
    finding.note("choose with --function NAME, or --function REF=OPT if the names differ").refuse()
}

fn no_function(file: &Path) -> Stop {
    let loc = Loc { file: file.to_string_lossy().into(), ..Loc::default() };
    let finding = Finding::new("function", format!("{} defines no function", file.display())).at(&loc);
    finding.note("put the loop nest in a function, or name one from a header with --function").refuse()
}
