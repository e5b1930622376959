//! Two programs in; the functions that are, or hold, the code to compare, out.
//!
//! `--function` decides if it is given, then `#pragma scop`, then the names.

use std::collections::BTreeSet;
use std::path::Path;

use super::region;
use crate::ir::{FunctionId, Home, Loc, Program, Stmt, StmtKind, Storage, Ty, Uses, VarId, holds};
use crate::kernel::digest::{Digester, is_code};
use crate::kernel::program::{all, find, main, outermost, roots};
use crate::options::Options;
use crate::verdict::{Finding, Result, Stop};

/// A function of each program.
type Match = [FunctionId; 2];

pub fn matching(
    options: &Options,
    programs: [&Program; 2],
    files: [&Path; 2],
    scope: &mut Vec<String>,
) -> Result<Vec<Match>> {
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
    let mut hosts = common(programs, &marked[0]);
    for &theirs in &marked[1] {
        let ids = namesake(programs, 1, theirs).map(|ours| [ours, theirs]);
        hosts.extend(ids.filter(|ids| !hosts.contains(ids)));
    }
    let by_name = by_name(programs);
    // One function that covers every region says more than the regions do.
    let covers_all = |ids: &Match| {
        let covered = programs[0].reachable(ids[0]);
        let contained = (0..2).all(|side| is_self_contained(options, programs[side], ids[side]));
        contained && main(programs[0]).is_none() && marked[0].iter().all(|id| covered.contains(id))
    };
    let chosen = match (&marked[0][..], &marked[1][..]) {
        _ if by_name.as_ref().is_ok_and(covers_all) => by_name?,
        _ if !hosts.is_empty() && hosts.len() >= marked[0].len() => {
            return Ok([hosts, changed_elsewhere(programs, &marked[0])].concat());
        }
        (&[ours], &[theirs]) => [ours, theirs],
        _ => by_name?,
    };
    let candidates = workers(programs[0]).len().max(roots(programs[0]).len());
    if candidates > 1 && Some(chosen[0]) != main(programs[0]) {
        scope.push(format!("only the function `{}` is compared", programs[0].function(chosen[0]).name));
    }
    Ok(vec![chosen])
}

/// The function that `--function` names; else `main`; else the function that nothing calls.
pub fn only(options: &Options, program: &Program, file: &Path) -> Result<FunctionId> {
    match (&options.function, main(program)) {
        (Some(name), _) => named(program, name, file),
        (None, Some(main)) => Ok(main),
        (None, None) => match workers(program)[..] {
            [only] => Ok(only),
            [] => Err(no_function(file)),
            ref several => Err(ambiguous(program, several, "several functions could be the kernel")),
        },
    }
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

/// Whether the whole function can stand for its regions: the code around them has no effect that we cannot
/// follow, and the data comes from the caller and goes back to it.
pub fn is_self_contained(options: &Options, program: &Program, id: FunctionId) -> bool {
    let function = program.function(id);
    let around = region::without_regions(&function.body);
    let opaque = |stmt: &Stmt| match stmt.external() {
        Some(external) if !external.in_library => region::is_marked(&function.body),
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

/// The one function that the files have in common and that differs, or the only one that each has.
fn by_name(programs: [&Program; 2]) -> Result<Match> {
    let workers = programs.map(workers);
    let shared = shared(programs, &workers);
    let mains = programs.map(main);
    let differing =
        |list: &[Match]| Vec::from_iter(list.iter().copied().filter(|&ids| differ(programs, ids)));
    let mut changed = differing(&shared);
    if changed.is_empty() && mains[0].is_none() {
        changed = differing(&common(programs, &roots(programs[0])));
    }
    let [only_ours, only_theirs] = [0, 1].map(|side| {
        Vec::from_iter(workers[side].iter().copied().filter(|&id| namesake(programs, side, id).is_none()))
    });
    let only_kernel = |list: &[Match]| {
        let mut kernels = list.iter().filter(|ids| programs[0].function(ids[0]).name.contains("kernel"));
        kernels.next().copied().filter(|_| kernels.next().is_none())
    };
    match (&changed[..], &only_ours[..], &only_theirs[..], mains) {
        (&[ids], ..) => Ok(ids),
        ([], &[ours], &[theirs], _) => Ok([ours, theirs]),
        ([], .., [Some(ours), Some(theirs)]) if shared.is_empty() || differ(programs, [ours, theirs]) => {
            Ok([ours, theirs])
        }
        ([], [], [], _) if let [ids] = shared[..] => Ok(ids),
        ([], [], [], _) if let Some(ids) = only_kernel(&shared) => Ok(ids),
        (.., [Some(_), Some(_)]) if let Some(ids) = only_kernel(&changed) => Ok(ids),
        _ if shared.is_empty() => {
            Err(Finding::new("function", "the files have no function in common to compare")
                .note(format!("the reference has {}", list(programs[0], &workers[0])))
                .note(format!("the transformed program has {}", list(programs[1], &workers[1])))
                .note("choose with --function REF=OPT")
                .refuse())
        }
        _ => {
            let open = if changed.is_empty() { &shared } else { &changed };
            let ids: Vec<_> = open.iter().map(|ids| ids[0]).chain(only_ours).collect();
            Err(ambiguous(programs[0], &ids, "it is not clear which function to compare"))
        }
    }
}

/// The outermost functions that could be a kernel in either program, and that both have.
fn shared(programs: [&Program; 2], [ours, theirs]: &[Vec<FunctionId>; 2]) -> Vec<Match> {
    let in_theirs = theirs.iter().filter_map(|&id| namesake(programs, 1, id));
    let candidates: BTreeSet<FunctionId> = ours.iter().copied().chain(in_theirs).collect();
    let shared = common(programs, &outermost(programs[0], candidates.into_iter().collect()));
    if shared.is_empty() { common(programs, ours) } else { shared }
}

/// In a library, the functions that differ and lead to none of the reference's regions.
fn changed_elsewhere(programs: [&Program; 2], marked: &[FunctionId]) -> Vec<Match> {
    let is_elsewhere = |&ids: &Match| {
        let covers = |id| programs[0].reachable(ids[0]).contains(id);
        main(programs[0]).is_none() && differ(programs, ids) && !marked.iter().any(covers)
    };
    common(programs, &workers(programs[0])).into_iter().filter(is_elsewhere).collect()
}

/// The other program's function of the same name.
fn namesake(programs: [&Program; 2], side: usize, id: FunctionId) -> Option<FunctionId> {
    find(programs[1 - side], &programs[side].function(id).name)
}

fn common(programs: [&Program; 2], ours: &[FunctionId]) -> Vec<Match> {
    ours.iter().filter_map(|&id| Some([id, namesake(programs, 0, id)?])).collect()
}

fn differ(programs: [&Program; 2], ids: Match) -> bool {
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

fn calls_library(stmt: &Stmt) -> bool {
    stmt.external().is_some_and(|external| {
        external.in_library && (!external.name.starts_with("omp_") || external.name.starts_with("omp_get_wt"))
    })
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
