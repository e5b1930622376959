//! Runs the system's C preprocessor on a file: a path in, expanded text with line markers out.
//!
//! The preprocessor sees prepared copies (see `source`), in a scratch tree that mirrors the real one, so
//! that `#include "../x.h"` means what it meant. Headers are copied only if one of them needs preparing.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Output};
use std::sync::atomic::{AtomicBool, Ordering};

use super::{limits, source};
use crate::ir::Loc;
use crate::process::{compiler, run_compiler};
use crate::session::Session;
use crate::verdict::{Finding, Result, Stop};

pub struct Expanded {
    pub text: String,
    /// The prepared text of each of the user's files, by the name that line markers give it.
    pub sources: HashMap<String, String>,
}

macro_rules! headers {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../include/", $name)))),*] };
}

const HEADERS: [(&str, &str); 10] = headers![
    "omp.h",
    "immintrin.h",
    "x86/lanes.h",
    "x86/floating.h",
    "x86/integer.h",
    "x86/avx512.h",
    "tgmath.h",
    "cilk/cilk.h",
    "cilk/cilk_api.h",
    "cilk-lib.cilkh"
];

/// Further names of our headers.
const ALIASES: [(&str, &[&str]); 2] = [
    ("cilk/cilk.h", &["cilk.h"]),
    (
        "immintrin.h",
        &[
            "x86intrin.h",
            "mmintrin.h",
            "xmmintrin.h",
            "emmintrin.h",
            "pmmintrin.h",
            "tmmintrin.h",
            "smmintrin.h",
            "nmmintrin.h",
            "wmmintrin.h",
            "ammintrin.h",
            "mm_malloc.h",
        ],
    ),
];

const CXX_EXTENSIONS: [&str; 7] = ["cpp", "cc", "cxx", "c++", "hpp", "hh", "cu"];

/// With this, gcc is faster, and keeps each expansion on one line. clang does not know it.
const UNTRACKED: &str = "-ftrack-macro-expansion=0";

/// A file of the user's.
struct Source {
    /// As messages name it.
    shown: PathBuf,
    /// Absolute; also its place in the mirror.
    path: PathBuf,
    text: String,
    changed: bool,
}

pub fn preprocess(session: &Session, file: &Path, sizes: &[(String, i64)]) -> Result<Expanded> {
    if file.extension().is_some_and(|extension| CXX_EXTENSIONS.iter().any(|known| extension == *known)) {
        return Err(cxx(Finding::new("not-c", format!("{} is C++, not C", file.display()))));
    }
    let sources = gather(session, file, sizes)?;
    let mirror = session.fresh_path("source");
    let copied = if sources[1..].iter().any(|header| header.changed) { sources.len() } else { 1 };
    for source in &sources[..copied] {
        let name = source.shown.to_string_lossy();
        write(&within(&mirror, &source.path), &format!("#line 1 {}\n{}\n", quoted(&name), source.text))?;
    }
    let headers = session.fresh_path("include");
    install_headers(&headers)?;
    let output = run(session, |command| {
        command.args(["-E", "-dD", "-w", "-O0", "-U_FORTIFY_SOURCE", "-fopenmp", "-x", "c"]);
        command.arg("-iquote").arg(folder(file)).arg("-isystem").arg(&headers);
        for include in &session.options.includes {
            if copied > 1 {
                command.arg("-I").arg(within(&mirror, &absolute(include)));
            }
            command.arg("-I").arg(undashed(include));
        }
        for define in &session.options.defines {
            let name = define.split('=').next().unwrap_or_default();
            command.arg("-D").arg(match sizes.iter().find(|(size, _)| size == name) {
                Some((_, value)) => format!("{name}={value}"),
                None => define.clone(),
            });
        }
        command.arg(within(&mirror, &sources[0].path));
    })?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    let ran_out = ["out of memory", "memory exhausted"].iter().any(|words| stderr.contains(words));
    if output.stdout.len() > limits::EXPANDED_BYTES || (ran_out && !output.status.success()) {
        let loc = Loc { file: file.to_string_lossy().into(), ..Loc::default() };
        return Err(limits::passed("MiB once macros are expanded", limits::EXPANDED_BYTES >> 20, &loc));
    }
    if !output.status.success() || output.stdout.is_empty() {
        return Err(failure(file, &stderr));
    }
    let sources = sources.into_iter().map(|source| (source.shown.to_string_lossy().into(), source.text));
    Ok(Expanded { text: String::from_utf8_lossy(&output.stdout).into_owned(), sources: sources.collect() })
}

/// Refuses C++, and says what to do with it.
pub fn cxx(finding: Finding) -> Stop {
    finding
        .note("to check C++, add the probes that `loopcheck instrument --header REF.c` writes")
        .note("or move the kernel to a .c file")
        .refuse()
}

fn run(session: &Session, arguments: impl Fn(&mut Command)) -> Result<Output> {
    static REJECTED: AtomicBool = AtomicBool::new(false);
    loop {
        let untracked = !REJECTED.load(Ordering::Relaxed);
        let mut command = compiler();
        arguments(command.args(untracked.then_some(UNTRACKED)));
        let mut output = run_compiler(session, &mut bounded(&command), &[])?;
        if matches!(output.status.code(), Some(126 | 127)) {
            // The shell could not start the compiler; this says why.
            output = run_compiler(session, &mut command, &[])?;
        }
        if !untracked || !String::from_utf8_lossy(&output.stderr).contains(UNTRACKED) {
            return Ok(output);
        }
        REJECTED.store(true, Ordering::Relaxed);
    }
}

/// The same command, with a limit on its memory.
fn bounded(command: &Command) -> Command {
    let script = format!("ulimit -v {} 2>/dev/null; exec \"$@\"", limits::PREPROCESSOR_BYTES >> 10);
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &script, "sh"]).arg(command.get_program()).args(command.get_args());
    shell.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    shell
}

/// The file, then every header of the user's that it may include.
fn gather(session: &Session, file: &Path, sizes: &[(String, i64)]) -> Result<Vec<Source>> {
    let text = source::text(file)?;
    if text.trim().is_empty() {
        let finding = Finding::new("empty", format!("{} is empty", file.display()));
        return Err(finding.note("pass a C file that defines the function to check").refuse());
    }
    let text = source::prepare(&text, &file.to_string_lossy(), sizes)?;
    let mut sources = vec![Source { shown: file.into(), path: absolute(file), text, changed: true }];
    let mut seen = HashSet::from([absolute(file)]);
    let mut next = 0;
    while let Some(includer) = sources.get(next) {
        session.proceed()?;
        next += 1;
        let beside = includer.shown.parent().unwrap_or(Path::new(""));
        let found = source::includes(&includer.text).filter_map(|(name, quoted)| {
            let searched = session.options.includes.iter().map(PathBuf::as_path);
            let mut paths = quoted.then_some(beside).into_iter().chain(searched).map(|dir| dir.join(name));
            paths.find(|path| path.is_file())
        });
        for shown in found.filter(|path| seen.insert(absolute(path))).collect::<Vec<_>>() {
            // The preprocessor reports a header that cannot be read, if it does include it.
            let Ok(bytes) = source::bytes(&shown) else { continue };
            let Some(text) = source::decode(&bytes) else { continue };
            let text = source::prepare(&text, &shown.to_string_lossy(), sizes)?;
            sources.push(Source { path: absolute(&shown), changed: text.as_bytes() != bytes, shown, text });
        }
    }
    Ok(sources)
}

fn install_headers(folder: &Path) -> Result<()> {
    for (name, text) in HEADERS {
        write(&folder.join(name), text)?;
    }
    for (name, aliases) in ALIASES {
        for alias in aliases {
            write(&folder.join(alias), &format!("#include <{name}>\n"))?;
        }
    }
    Ok(())
}

fn write(path: &Path, text: &str) -> Result<()> {
    fs::create_dir_all(folder(path))?;
    Ok(fs::write(path, text)?)
}

fn folder(file: &Path) -> PathBuf {
    undashed(file.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new(".")))
}

/// The same path, spelled so that a compiler takes it for no option and no file of options.
fn undashed(path: &Path) -> PathBuf {
    if path.to_string_lossy().starts_with(['-', '@', '=']) { Path::new(".").join(path) } else { path.into() }
}

/// With no `.` or `..`, so that it stays inside the mirror.
fn absolute(path: &Path) -> PathBuf {
    let mut result = PathBuf::from("/");
    for part in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        match part {
            Component::Normal(name) => result.push(name),
            Component::ParentDir => drop(result.pop()),
            _ => {}
        }
    }
    result
}

fn within(mirror: &Path, absolute: &Path) -> PathBuf {
    mirror.join(absolute.strip_prefix("/").unwrap_or(absolute))
}

fn quoted(name: &str) -> String {
    let escaped = name.chars().map(|c| match c {
        '"' | '\\' | '?' | '\0'..' ' => format!("\\{:03o}", c as u32),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// Puts the preprocessor's first error into our form.
fn failure(file: &Path, stderr: &str) -> Stop {
    let error = |line| str::split_once(line, " fatal error: ").or_else(|| line.split_once(" error: "));
    let Some((place, message)) = stderr.lines().find_map(error) else {
        let said = stderr.lines().find(|line| !line.is_empty()).unwrap_or("it gave no output");
        return Finding::new("preprocessor", format!("cannot preprocess {}: {said}", file.display()))
            .note("check that CC names a C compiler, such as gcc or clang, and that CFLAGS suits it")
            .refuse();
    };
    let loc = place_of(place);
    let finding = |kind, message: String| match &loc {
        Some(loc) => Finding::new(kind, message).at(loc),
        None => Finding::new(kind, message),
    };
    let missing = message.strip_suffix(": No such file or directory");
    match missing.or_else(|| Some(message.strip_suffix(" file not found")?.trim_matches('\''))) {
        Some(header) if !header.contains('.') => {
            cxx(finding("not-c", format!("<{header}> is not found, and looks like a header of C++")))
        }
        Some(header) => finding("missing-header", format!("cannot find the header {header}"))
            .note("name the folder that holds it with -I FOLDER")
            .refuse(),
        None => finding("preprocessor", format!("the preprocessor rejects {}: {message}", file.display()))
            .note("correct the directive, or pass the -I and -D options that the file is compiled with")
            .refuse(),
    }
}

/// Reads `FILE:LINE:` or `FILE:LINE:COLUMN:`.
fn place_of(place: &str) -> Option<Loc> {
    let number = |text| str::rsplit_once(text, ':').and_then(|(rest, n)| Some((rest, n.parse().ok()?)));
    let last = number(place.strip_suffix(':')?)?;
    let (file, line) = number(last.0).unwrap_or(last);
    Some(Loc { file: file.into(), line, ..Loc::default() })
}
