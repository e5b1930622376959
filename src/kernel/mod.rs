//! From files and options to the pairs of kernels to compare.
//!
//! | step | module |
//! | --- | --- |
//! | find the functions or regions to compare: the *subjects* | `choose` |
//! | match their parameters, globals and free variables: the *ports* | `ports` |
//! | give each subject an entry that takes exactly the ports | `entry` |
//! | inline helpers, and put small objects in registers | `simplify` |
//! | tell sizes from data, and apply the options | `interface` |
//! | add the pairs for what one plain call on the host does not show | `second_call`, `null`, `device` |
//!
//! The other files answer questions about code for several of these steps.

mod choose;
mod device;
mod digest;
mod entry;
mod interface;
pub mod interpret;
mod null;
mod ports;
mod program;
mod second_call;
mod simplify;
mod subject;
mod writes;

use std::path::{Path, PathBuf};

use crate::c::{self, Unit};
use crate::pair::Pair;
use crate::session::Session;
use crate::verdict::{Finding, Result};
use choose::{Whole, annotation};
use entry::Entry;
use interface::{infer, options};
use ports::{Plan, overlap};
use second_call::State;
use subject::{Choice, Subject};

/// The pairs that two files hold. With no reference file, they are the two functions that `--function` names, or
/// else what annotations mark.
pub fn pairs(session: &Session, reference: Option<&Path>, transformed: &Path) -> Result<Vec<Pair>> {
    let names_both = session.options.function.as_ref().is_some_and(|names| names.contains('='));
    let reference = reference.or(names_both.then_some(transformed));
    let mut prepared = false;
    let mut pairs = for_each_build(session, reference, transformed, &mut |ours, theirs| {
        let choices = match ours.zip(reference) {
            Some((ours, reference)) => choose::choices(session, [ours, theirs], [reference, transformed])?,
            None => annotation::choices(session, theirs, transformed)?,
        };
        let mut pairs = Vec::new();
        for choice in choices {
            prepared |= device::is_prepared(&choice.subjects[1]);
            pairs.extend(Matched::new(session, choice)?.pairs(session)?);
        }
        Ok(pairs)
    })?;
    pairs.iter().try_for_each(interface::require_results)?;
    let with_nulls: Vec<Pair> =
        pairs.iter_mut().flat_map(|pair| null::pairs(&session.options, pair)).collect();
    let on_devices: Vec<Pair> = pairs.iter_mut().filter_map(|pair| device::pair(pair, prepared)).collect();
    pairs.extend(with_nulls.into_iter().chain(on_devices));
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
        Matched::new(session, first)?.pair(session, Calls::One)
    })
}

/// As [`alone`], but a file that has `main` is run from there, unless `--function` says otherwise.
pub fn whole(session: &Session, file: &Path) -> Result<Pair> {
    single(session, file, &|unit| match choose::whole(&session.options, unit, file)? {
        Whole::Function(subject) => {
            let choice = Choice { subjects: [subject.clone(), subject], scope: Vec::new() };
            Matched::new(session, choice)?.pair(session, Calls::One)
        }
        Whole::Program(subject) => {
            let private = ports::closed(&subject);
            let kernel = Entry::new(subject, 0, &[], &private).finish(session)?;
            let scope = vec!["the program is run from main, with no arguments".to_owned()];
            Ok(Pair { scope, ..Pair::new(kernel.clone(), kernel) })
        }
    })
}

fn single(session: &Session, file: &Path, pair: &dyn Fn(Unit) -> Result<Pair>) -> Result<Pair> {
    let mut pairs = for_each_build(session, None, file, &mut |_, unit| Ok(vec![pair(unit)?]))?;
    if pairs.len() > 1 {
        let finding = Finding::new("usage", "this command takes one value for each size that is a macro");
        return Err(finding.note("run it once for each --size").refuse());
    }
    Ok(pairs.swap_remove(0))
}

/// Reads the files once for each set of values that `--size` gives to macros, and applies the options to the
/// pairs of each.
fn for_each_build(
    session: &Session,
    reference: Option<&Path>,
    transformed: &Path,
    pair: &mut dyn FnMut(Option<Unit>, Unit) -> Result<Vec<Pair>>,
) -> Result<Vec<Pair>> {
    let sources = session.options.sources.iter().map(PathBuf::as_path);
    let linked: Vec<&Path> = [transformed].into_iter().chain(sources).collect();
    let read = |sizes: &[(String, i64)]| -> Result<Vec<Unit>> {
        let ours = reference.map(|file| c::read(session, &[file], sizes)).transpose()?;
        Ok(ours.into_iter().chain([c::read(session, &linked, sizes)?]).collect())
    };
    let plain = read(&[])?;
    let builds = options::builds(&session.options, &plain);
    let mut plain = Some(plain);
    let mut all = Vec::new();
    for build in builds {
        let mut units = plain.take_if(|_| build.macros.is_empty()).map_or_else(|| read(&build.macros), Ok)?;
        let macros = options::macros(&units);
        let theirs = units.pop().expect("the transformed program was read");
        let mut pairs = pair(units.pop(), theirs)?;
        options::apply(&session.options, &build, &macros, &mut pairs)?;
        pairs.iter_mut().for_each(|pair| second_call::constrain(&mut pair.interface));
        all.extend(pairs);
    }
    Ok(all)
}

/// Two subjects with their ports.
#[derive(Clone)]
struct Matched {
    subjects: [Subject; 2],
    plan: Plan,
    scope: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Calls {
    One,
    Two,
}

impl Matched {
    fn new(session: &Session, Choice { mut subjects, mut scope }: Choice) -> Result<Matched> {
        let plan = ports::matched(&session.options, &mut subjects, &mut scope)?;
        scope.extend(subjects[1].unit.scope.iter().cloned());
        Ok(Matched { subjects, plan, scope })
    }

    /// The pair of one call, and that of two if the kernels keep state.
    fn pairs(self, session: &Session) -> Result<Vec<Pair>> {
        let state = State::of(&session.options, &self.subjects, &self.plan);
        let again = state.recurs().then(|| self.clone());
        let mut once = self.pair(session, Calls::One)?;
        let (true, Some(again)) = (state.judge(&mut once), again) else { return Ok(vec![once]) };
        let twice = Matched { scope: once.scope.clone(), ..again }.pair(session, Calls::Two)?;
        Ok(vec![once, Pair { notes: vec![second_call::note()], ..twice }])
    }

    fn pair(self, session: &Session, calls: Calls) -> Result<Pair> {
        let Matched { subjects, plan: Plan { mut ports, private }, scope } = self;
        let overlaps = overlap::find(&subjects, &ports);
        let unbound = infer::unbound(&session.options, &subjects[0]);
        let [ours, theirs] = subjects;
        let mut entries =
            [Entry::new(ours, 0, &ports, &private[0]), Entry::new(theirs, 1, &ports, &private[1])];
        if calls == Calls::Two {
            entries.iter_mut().for_each(|entry| second_call::repeat(entry, &ports));
            ports = second_call::ports(&ports);
        }
        let types = entries.each_ref().map(|entry| entry.types.clone());
        let [ours, theirs] = entries;
        let mut pair = Pair { scope, ..Pair::new(ours.finish(session)?, theirs.finish(session)?) };
        interface::describe(&session.options, &mut pair, ports, types)?;
        overlap::judge(&session.options, &mut pair, &overlaps)?;
        infer::sizes(session, &mut pair, &unbound)?;
        Ok(pair)
    }
}
