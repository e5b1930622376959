//! File tests. A file under `tests/cases/` says how to run it and what must come of that:
//!
//! ```c
//! // run: check ref.c % --math real
//! // verdict: wrong
//! // says: text that the output holds
//! // lacks: text that it does not
//! ```
//!
//! `%` is the file itself, and paths are relative to its folder. A file may have several runs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Arguments, Failed, Trial};

const VERDICTS: [&str; 4] = ["verified", "wrong", "refused", "inconclusive"];

#[derive(Default)]
struct Run {
    arguments: String,
    verdict: String,
    says: Vec<String>,
    lacks: Vec<String>,
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let mut trials = Vec::new();
    for file in files(&root) {
        for (number, run) in runs(&file).into_iter().enumerate() {
            let (name, file) =
                (format!("{}#{}", file.strip_prefix(&root).unwrap().display(), number + 1), file.clone());
            trials.push(Trial::test(name, move || test(&file, &run)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn runs(file: &Path) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for line in String::from_utf8_lossy(&fs::read(file).unwrap()).lines() {
        let Some((key, value)) = line.strip_prefix("// ").and_then(|line| line.split_once(": ")) else {
            continue;
        };
        match (key, runs.last_mut()) {
            ("run", _) => runs.push(Run { arguments: value.to_owned(), ..Run::default() }),
            ("verdict", Some(run)) => run.verdict = value.trim().to_owned(),
            ("says", Some(run)) => run.says.push(value.trim_end().to_owned()),
            ("lacks", Some(run)) => run.lacks.push(value.trim_end().to_owned()),
            ("verdict" | "says" | "lacks", None) => panic!("{}: `{key}` comes before `run`", file.display()),
            _ => {}
        }
    }
    runs
}

fn test(file: &Path, run: &Run) -> Result<(), Failed> {
    let name = file.file_name().unwrap().to_str().unwrap();
    let words = shlex::split(&run.arguments).ok_or("the arguments are badly quoted")?;
    let output = Command::new(env!("CARGO_BIN_EXE_loopcheck"))
        .args(words.iter().map(|word| if word == "%" { name } else { word }))
        .current_dir(file.parent().unwrap())
        .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"))
        .output()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let verdict = output.status.code().and_then(|code| VERDICTS.get(code as usize)).unwrap_or(&"a crash");
    if *verdict != run.verdict {
        return Err(format!("expected {}, got {verdict}:\n{text}", run.verdict).into());
    }
    if let Some(lacks) = run.lacks.iter().find(|lacks| text.contains(*lacks)) {
        return Err(format!("the output holds `{lacks}`:\n{text}").into());
    }
    match run.says.iter().find(|says| !text.contains(*says)) {
        Some(says) => Err(format!("the output lacks `{says}`:\n{text}").into()),
        None => Ok(()),
    }
}
