//! Campaigns of `loopcheck fuzz`, run as a user runs them. This program is also the compiler under test.

mod campaigns;
mod compiler;
mod storage;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Output};
use std::{env, fs};

use libtest_mimic::{Arguments, Trial};
use serde_json::Value;
use tempfile::TempDir;

const LOOPCHECK: &str = env!("CARGO_BIN_EXE_loopcheck");

/// A compiler that needs no check, and so is quick: it crashes on one kind of kernel, and declines the rest.
const CRASHER: &str = "if grep -q else {in}; then kill -SEGV $$; fi; echo error: no; false {out}";

type Test = (&'static str, fn(&Place));

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    if arguments.len() > 2 && ["compile", "cc"].contains(&arguments[0].as_str()) {
        return compiler::main(&arguments);
    }
    let trials = campaigns::TESTS.iter().chain(storage::TESTS).map(|&(name, test)| {
        Trial::test(name, move || {
            test(&Place::new());
            Ok(())
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

/// The current and the temporary folder of one test. Its name is awkward for a shell.
struct Place(TempDir);

impl Place {
    fn new() -> Place {
        Place(tempfile::Builder::new().prefix("it's a $test ").tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).env("TMPDIR", self.0.path()).env("LOOPCHECK", LOOPCHECK);
        command
    }

    /// `options` are split as a shell would.
    fn fuzz_command(&self, options: &str) -> Command {
        let mut command = self.command(LOOPCHECK);
        command.arg("fuzz").args(shlex::split(options).unwrap());
        command
    }

    /// Returns all that it printed.
    fn fuzz(&self, code: i32, options: &str) -> String {
        expect(code, self.fuzz_command(options).output().unwrap())
    }

    /// Without the times, which differ from run to run.
    fn summary(&self, folder: &str) -> Value {
        let mut summary: Value = serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap();
        summary.as_object_mut().unwrap().remove("seconds").unwrap();
        summary
    }

    /// The signatures of failures, without the compiler's name.
    fn signatures(&self, folder: &str) -> Vec<String> {
        let text = self.read(&format!("{folder}/signatures.txt"));
        text.lines().map(|line| line.split_once(": ").unwrap().1.to_owned()).collect()
    }
}

fn expect(code: i32, output: Output) -> String {
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(code), "{text}");
    text
}

fn quote(word: &str) -> String {
    shlex::try_quote(word).unwrap().into_owned()
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
