//! Compiles woven C and links it with the runtime.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use super::{cache, runtime};
use crate::emit::{Sites, Tables};
use crate::ir::Loc;
use crate::process::{compiler, run_compiler};
use crate::session::{Phase, Session};
use crate::verdict::{Finding, Result};

/// A translation unit.
pub struct Unit {
    /// Its file's name, without `.c`.
    pub name: &'static str,
    /// The headers of the runtime that are put before its text, after `core.h`.
    pub headers: &'static [&'static str],
    pub text: String,
    pub optimise: Optimise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimise {
    No,
    Some,
    /// For this very processor.
    Fully,
    Flags(&'static [&'static str]),
}

#[derive(Clone, Debug)]
pub struct Executable {
    pub path: PathBuf,
    pub sites: Arc<Sites>,
    pub branches: Arc<[Loc]>,
}

/// Which of an engine's builds to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Quick to compile, metered, and precise about a fault.
    Quick,
    /// Quick to run.
    Tuned,
}

/// An engine's executables, each made when it is first needed.
pub struct Builds<'a> {
    make: Box<dyn Fn(Tier) -> Result<Executable> + 'a>,
    made: [Option<Executable>; 2],
}

impl<'a> Builds<'a> {
    pub fn new(make: impl Fn(Tier) -> Result<Executable> + 'a) -> Builds<'a> {
        Builds { make: Box::new(make), made: [None, None] }
    }

    pub fn get(&mut self, tier: Tier) -> Result<Executable> {
        match &mut self.made[tier as usize] {
            Some(executable) => Ok(executable.clone()),
            slot => Ok(slot.insert((self.make)(tier)?).clone()),
        }
    }
}

/// Compiles `units` side by side, and links them with the core of the runtime and its folders that `parts` names.
pub fn build(
    session: &Session,
    engine: &str,
    units: &[Unit],
    parts: &[&str],
    tables: &Tables,
) -> Result<Executable> {
    let folder = session.fresh_path(engine);
    fs::create_dir(&folder)?;
    let path = folder.join("checker");
    session.progress(|| format!("compiling the {engine} check"));
    let built = session.timed(Phase::Compile, || {
        let mut longest_first: Vec<_> = units.iter().collect();
        longest_first.sort_by_key(|unit| std::cmp::Reverse(unit.text.len()));
        let mut link = compiler();
        for object in session.each(&longest_first, |unit| compile(session, &folder, unit))? {
            link.arg(object);
        }
        for (name, bytes) in runtime::objects(&[&["core"], parts].concat()) {
            let object = folder.join(name.replace('/', "-")).with_extension("o");
            fs::write(&object, bytes)?;
            link.arg(object);
        }
        succeed(session, link.arg("-lm").arg("-o").arg(&path))
    });
    if let Some(keep) = &session.options.keep {
        keep_files(&folder, keep)?;
    }
    built?;
    Ok(Executable { path, sites: tables.sites.clone().into(), branches: tables.branches.clone().into() })
}

fn compile(session: &Session, folder: &Path, unit: &Unit) -> Result<PathBuf> {
    let (source, object) = (folder.join(format!("{}.c", unit.name)), folder.join(format!("{}.o", unit.name)));
    let text = runtime::source(&[&["core.h"], unit.headers].concat()) + &unit.text;
    fs::write(&source, &text)?;
    let flags: &[&str] = match unit.optimise {
        Optimise::No => &["-O0", "-fwrapv"],
        Optimise::Some => &["-O1", "-fwrapv"],
        Optimise::Fully => &["-O3", "-march=native"],
        Optimise::Flags(flags) => flags,
    };
    let mut command = compiler();
    // These come after CFLAGS, because a verdict must not depend on those.
    command.args([
        "-std=gnu11",
        "-w",
        "-g0",
        "-pipe",
        "-fno-fast-math",
        "-ffp-contract=off",
        "-fno-math-errno",
    ]);
    command.args(["-fno-strict-aliasing", "-fno-asynchronous-unwind-tables", "-fno-lto"]).args(flags);
    let key = [cache::compiler_identity(session)?, &format!("{:?}", command.get_args()), &text];
    match cache::load(session, &key) {
        Some(bytes) => fs::write(&object, bytes)?,
        None => {
            succeed(session, command.arg("-c").arg(&source).arg("-o").arg(&object))?;
            cache::store(session, &key, &fs::read(&object)?);
        }
    }
    Ok(object)
}

fn succeed(session: &Session, command: &mut Command) -> Result<()> {
    let output = run_compiler(session, command, b"")?;
    if output.status.success() {
        return Ok(());
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    let is_error = |line: &&str| line.contains("error") || line.contains("undefined reference");
    let mut finding = Finding::new("compile-error", "the C compiler failed on the woven program");
    for line in messages.lines().filter(is_error).chain(messages.lines().last()).take(3) {
        let scratch = format!("{}/", session.scratch().display());
        finding = finding.note(line.replace(&scratch, "").chars().take(300).collect::<String>());
    }
    Err(finding
        .note("unless CC or CFLAGS is at fault, this is a bug in loopcheck; --keep DIR saves the woven files")
        .undecided())
}

/// Copies all but the objects into a folder of the same name under `keep`.
fn keep_files(folder: &Path, keep: &Path) -> Result<()> {
    let target = keep.join(folder.file_name().unwrap_or_default());
    fs::create_dir_all(&target)?;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.path().extension().is_none_or(|extension| extension != "o") {
            fs::copy(entry.path(), target.join(entry.file_name()))?;
        }
    }
    Ok(())
}
