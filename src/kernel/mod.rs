//! From files and options to the kernels to compare.
//!
//! | step | module |
//! | --- | --- |
//! | find the functions or regions to compare: the *subjects* | `choose`, `region`, `annotation` |
//! | make sure that the code around them agrees | `outside`, `noise`, `alias` |
//! | let a region run the code that prepares its control | `replay` |
//! | match parameters, globals and free variables: the *ports* | `signature`, `outer`, `ports` |
//! | give each subject an entry that takes exactly the ports | `entry` |
//! | inline helpers and tidy up | `inline`, `tidy`, `scalars` |
//! | tell sizes from data, and apply the options | `roles`, `constraints` |
//! | find the sizes that only a specification names | `infer`, `interpret` |

mod alias;
mod annotation;
mod choose;
mod constraints;
mod digest;

mod entry;
mod infer;
mod inline;
pub mod interpret;
mod noise;
mod outer;
mod outside;
mod ports;
mod reads;
mod region;
mod replay;
mod roles;
mod scalars;
mod signature;
mod subject;
mod tidy;

use std::path::{Path, PathBuf};

pub use crate::pair::{Input, Interface, Kernel, Pair, Role};
use ports::Plan;
use subject::{Choice, Subject};

use crate::c::{self, Unit};
use crate::session::Session;
use crate::verdict::Result;

/// The pairs that two files hold; or, with no reference file, those that annotations mark.
pub fn pairs(session: &Session, reference: Option<&Path>, transformed: &Path) -> Result<Vec<Pair>> {
    let read = |sizes: &[(String, i64)]| {
        let ours = reference.map(|file| c::read(session, &[file], sizes)).transpose()?;
        Ok(ours.into_iter().chain([read_with_sources(session, transformed, sizes)?]).collect())
    };
    let pairs = for_each_build(session, &read, &|mut units| {
        let theirs = units.pop().expect("the transformed program was read");
        let (Some(ours), Some(reference)) = (units.pop(), reference) else {
            let choices = annotation::choices(session, theirs, transformed)?;
            return choices.into_iter().map(|choice| compare(session, choice)).collect();
        };
        let choices = choose::choices(session, [ours, theirs], [reference, transformed])?;
        choices.into_iter().map(|choice| compare(session, choice)).collect()
    })?;
    pairs.iter().try_for_each(roles::require_results)?;
    Ok(pairs)
}

/// One file's region or function, as both sides of a pair.
pub fn alone(session: &Session, file: &Path) -> Result<Pair> {
    single(session, file, &|unit| {
        let mut choices = if annotation::is_annotated(&unit.program) {
            annotation::choices(session, unit, file)?
        } else {
            choose::choices(session, [unit.clone(), unit], [file, file])?
        };
        let count = choices.len();
        let mut first = choices.swap_remove(0);
        first.scope.extend((count > 1).then(|| format!("only the first of {count} regions")));
        compare(session, first)
    })
}

/// As [`alone`], but a file that has `main` is run from there, unless `--function` says otherwise.
pub fn whole(session: &Session, file: &Path) -> Result<Pair> {
    single(session, file, &|unit| {
        let (subject, scope) = choose::whole(&session.options, unit, file)?;
        if !subject.is_program {
            return compare(session, Choice { subjects: [subject.clone(), subject], scope });
        }
        let plan = Plan { scope, ..ports::closed(&subject) };
        let (kernel, _) = entry::build(session, subject, 0, &[], &plan.private[0])?;
        let interface = Interface::default();
        Ok(Pair { interface, reference: kernel.clone(), transformed: kernel, scope: plan.scope })
    })
}

type Reader<'a> = &'a dyn Fn(&[(String, i64)]) -> Result<Vec<Unit>>;

fn single(session: &Session, file: &Path, pair: &dyn Fn(Unit) -> Result<Pair>) -> Result<Pair> {
    let read = |sizes: &[(String, i64)]| Ok(vec![read_with_sources(session, file, sizes)?]);
    let mut pairs = for_each_build(session, &read, &|units| units.into_iter().map(pair).collect())?;
    if pairs.len() > 1 {
        return Err(constraints::one_build_only());
    }
    Ok(pairs.swap_remove(0))
}

fn read_with_sources(session: &Session, file: &Path, sizes: &[(String, i64)]) -> Result<Unit> {
    let sources = session.options.sources.iter().map(PathBuf::as_path);
    c::read(session, &[file].into_iter().chain(sources).collect::<Vec<_>>(), sizes)
}

/// Reads the files once for each set of values that `--size` gives to macros, and applies the options to the
/// pairs of each.
fn for_each_build(
    session: &Session,
    read: Reader,
    pair: &dyn Fn(Vec<Unit>) -> Result<Vec<Pair>>,
) -> Result<Vec<Pair>> {
    let plain = read(&[])?;
    let builds = constraints::builds(&session.options, &plain);
    let mut plain = Some(plain);
    let mut all = Vec::new();
    for build in builds {
        let units = plain.take_if(|_| build.macros.is_empty()).map_or_else(|| read(&build.macros), Ok)?;
        let macros = constraints::macros(&units);
        let mut pairs = pair(units)?;
        constraints::apply(&session.options, &build, &macros, &mut pairs)?;
        all.extend(pairs);
    }
    Ok(all)
}

fn compare(session: &Session, choice: Choice) -> Result<Pair> {
    let Choice { mut subjects, mut scope } = choice;
    let options = &session.options;
    replay::replay(options, &mut subjects)?;
    let mut ports = signature::match_parameters(options, &subjects, &mut scope)?;
    ports.extend(signature::match_results(options, &subjects)?);
    let Plan { ports, private, scope: assumed } = ports::plan(options, &subjects, ports)?;
    scope.extend(assumed);
    scope.extend(subjects[1].unit.scope.iter().cloned());
    let overlaps = alias::overlaps(&subjects, &ports);
    let [ours, theirs] = subjects;
    let is_given = |name: &String| options.sizes.iter().flatten().any(|(size, _)| size == name);
    let unbound = ours.unit.unbound.iter().map(|&var| ours.unit.program.var(var).name.clone());
    let unbound: Vec<String> = unbound.filter(|name| ours.is_specified && !is_given(name)).collect();
    let (reference, our_types) = entry::build(session, ours, 0, &ports, &private[0])?;
    let (transformed, their_types) = entry::build(session, theirs, 1, &ports, &private[1])?;
    let mut pair = Pair { interface: Interface::default(), reference, transformed, scope };
    pair.interface.inputs = roles::inputs(options, &pair, &ports, [our_types, their_types])?;
    alias::judge(options, &mut pair, &overlaps)?;
    infer::sizes(session, &mut pair, &unbound)?;
    Ok(pair)
}
