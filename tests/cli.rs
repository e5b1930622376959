//! What the command promises whatever the programs: its output, its limits, and what it leaves behind.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

const REFERENCE: &str = "examples/seidel/ref.c";
const RIGHT: &str = "examples/seidel/skewed.c";
const WRONG: &str = "examples/seidel/unskewed.c";

/// Far more work than any test waits for.
const ENDLESS: [&str; 7] = ["check", REFERENCE, RIGHT, "--tuned", "never", "--size", "steps=1000000,n=2000"];

/// Folders of its own for the command's temporary files and cache.
struct Sandbox {
    temporary: TempDir,
    cache: TempDir,
}

impl Sandbox {
    fn new() -> Sandbox {
        Sandbox { temporary: tempdir().unwrap(), cache: tempdir().unwrap() }
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_loopcheck"));
        command.args(arguments).env("TMPDIR", self.temporary.path()).env("XDG_CACHE_HOME", self.cache.path());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn json(&self, arguments: &[&str]) -> (i32, Value) {
        parsed(&self.command(arguments).arg("--json").output().unwrap())
    }

    /// The processes that run an executable from the temporary folder.
    fn woven_processes(&self) -> usize {
        let executables = fs::read_dir("/proc")
            .unwrap()
            .filter_map(|entry| fs::read_link(entry.ok()?.path().join("exe")).ok());
        executables.filter(|path| path.starts_with(self.temporary.path())).count()
    }

    fn start_endless(&self) -> Child {
        let child = self.command(&ENDLESS).spawn().unwrap();
        // The first process only finds that the size is over the budget.
        let mut seen = 0;
        eventually(|| {
            seen = if self.woven_processes() > 0 { seen + 1 } else { 0 };
            seen > 10
        });
        child
    }

    fn assert_tidy(&self) {
        assert_eq!(self.woven_processes(), 0);
        assert_eq!(files(self.temporary.path()), Vec::<String>::new());
    }
}

fn parsed(output: &Output) -> (i32, Value) {
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
}

fn files(folder: &Path) -> Vec<String> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| if path.is_dir() { files(&path) } else { vec![path.display().to_string()] })
        .collect()
}

fn eventually(mut condition: impl FnMut() -> bool) {
    assert!((0..3000).any(|_| {
        sleep(Duration::from_millis(20));
        condition()
    }));
}

#[test]
fn every_verdict_has_its_exit_code_and_all_the_json_fields() {
    let sandbox = Sandbox::new();
    let runs: [(&[&str], &str, i32); 5] = [
        (&["check", REFERENCE, RIGHT, "--size", "steps=2,n=5"], "verified", 0),
        (&["check", REFERENCE, WRONG], "wrong", 1),
        (&["check", REFERENCE, "absent.c"], "refused", 2),
        (&["check", REFERENCE, RIGHT, "--size", "n"], "refused", 2),
        (&["check", REFERENCE, RIGHT, "--size", "n=2"], "inconclusive", 3),
    ];
    for (arguments, verdict, code) in runs {
        let (status, report) = sandbox.json(arguments);
        assert_eq!((status, report["verdict"].as_str()), (code, Some(verdict)), "{report}");
        assert!(report["engine"].is_string() && report["sizes"].is_array() && report["sampled"].is_array());
        assert!(["analyze", "compile", "run"].iter().all(|phase| report["seconds"][phase].is_f64()));
        assert_eq!(report["findings"].as_array().unwrap().is_empty(), code == 0);
        match code {
            0 => assert_eq!(
                (&report["operations"], &report["sizes"]),
                (&json!(18), &json!([{"steps": 2, "n": 5}]))
            ),
            1 => {
                let finding = &report["findings"][0];
                assert_eq!((&finding["file"], &finding["line"]), (&json!(WRONG), &json!(12)));
                assert_eq!(finding["sizes"], json!({"steps": 2, "n": 19}));
                assert!(finding["kind"].is_string() && finding["message"].is_string());
            }
            _ => {}
        }
    }
    sandbox.assert_tidy();
}

#[test]
fn the_sizes_do_not_depend_on_the_number_of_jobs() {
    let sandbox = Sandbox::new();
    let sizes = |jobs| sandbox.json(&["check", REFERENCE, RIGHT, "--jobs", jobs]).1["sizes"].clone();
    let alone = sizes("1");
    assert!(alone.as_array().unwrap().len() > 100);
    assert_eq!(alone, sizes("5"));
}

#[test]
fn a_timeout_is_inconclusive_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    let (status, report) = sandbox.json(&[&ENDLESS[..], &["--timeout", "2"]].concat());
    assert_eq!((status, &report["findings"][0]["kind"]), (3, &json!("timeout")));
    sandbox.assert_tidy();
}

#[test]
fn ctrl_c_leaves_nothing() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.start_endless();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    sandbox.assert_tidy();
}

#[test]
fn the_woven_program_dies_with_a_killed_command() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.start_endless();
    child.kill().unwrap();
    child.wait().unwrap();
    eventually(|| sandbox.woven_processes() == 0);
}

#[test]
fn the_cache_survives_concurrent_runs_and_damage() {
    let sandbox = Sandbox::new();
    let arguments = ["check", REFERENCE, RIGHT, "--size", "steps=2,n=5"];
    assert_eq!(sandbox.json(&[&arguments[..], &["--no-cache"]].concat()).0, 0);
    assert!(files(sandbox.cache.path()).is_empty());

    let children: Vec<_> = (0..3).map(|_| sandbox.command(&arguments).spawn().unwrap()).collect();
    assert!(children.into_iter().all(|child| child.wait_with_output().unwrap().status.success()));
    let entries = files(sandbox.cache.path());
    assert!(!entries.is_empty());
    for entry in entries {
        let bytes = fs::read(&entry).unwrap();
        fs::write(entry, &bytes[..bytes.len() / 2]).unwrap();
    }
    assert_eq!(sandbox.json(&arguments).0, 0);
}

#[test]
fn the_cache_sees_a_changed_header() {
    let (sandbox, folder) = (Sandbox::new(), tempdir().unwrap());
    let program = folder.path().join("opt.c");
    fs::write(
        &program,
        format!(
            "#include \"last.h\"\n{}",
            fs::read_to_string(REFERENCE).unwrap().replace("t < steps", "t < LAST")
        ),
    )
    .unwrap();
    for (last, status) in [("steps", 0), ("steps - 1", 1)] {
        fs::write(folder.path().join("last.h"), format!("#define LAST {last}\n")).unwrap();
        assert_eq!(
            sandbox.json(&["check", REFERENCE, program.to_str().unwrap(), "--size", "steps=2,n=5"]).0,
            status
        );
    }
}

#[test]
fn keep_saves_the_woven_program() {
    let (sandbox, folder) = (Sandbox::new(), tempdir().unwrap());
    let keep = folder.path().join("new folder");
    assert_eq!(
        sandbox
            .json(&["check", REFERENCE, RIGHT, "--size", "steps=2,n=5", "--keep", keep.to_str().unwrap()])
            .0,
        0
    );
    let kept = files(&keep);
    assert!(
        kept.iter().any(|file| file.ends_with(".c")) && kept.iter().any(|file| file.ends_with("checker")),
        "{kept:?}"
    );
}

#[test]
fn a_missing_compiler_is_named() {
    let output =
        Sandbox::new().command(&["check", REFERENCE, RIGHT]).env("CC", "no-such-cc").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(message.contains("no-such-cc") && message.contains("CC"), "{message}");
}

#[test]
fn a_flag_that_changes_types_is_refused() {
    let sandbox = Sandbox::new();
    let output =
        sandbox.command(&["check", REFERENCE, RIGHT]).env("CFLAGS", "-O2 -fpack-struct=2").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(message.contains("-fpack-struct=2 changes the meaning"), "{message}");
}

#[test]
fn a_closed_pipe_keeps_the_exit_code() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command(&["check", REFERENCE, WRONG]).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}

#[test]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    let on_terminal = |no_color: &str| {
        let command = format!("'{}' check {REFERENCE} absent.c", env!("CARGO_BIN_EXE_loopcheck"));
        let mut script = Command::new("script");
        script.args(["-qec", &command, "/dev/null"]).env("TERM", "xterm").env("NO_COLOR", no_color);
        String::from_utf8(script.output().unwrap().stdout).unwrap()
    };
    assert!(on_terminal("").contains("\x1b[1;31mrefused"));
    let plain = on_terminal("1");
    assert!(plain.starts_with("refused: ") && !plain.contains('\x1b'), "{plain}");
}

#[test]
fn output_never_replaces_an_input() {
    let (sandbox, folder) = (Sandbox::new(), tempdir().unwrap());
    let copy = folder.path().join("opt.c");
    fs::copy(RIGHT, &copy).unwrap();
    let copy = copy.to_str().unwrap();
    assert_eq!(sandbox.json(&["instrument", REFERENCE, copy, "-o", copy]).0, 2);
    assert_eq!(fs::read(copy).unwrap(), fs::read(RIGHT).unwrap());
}

#[test]
fn slips_in_the_arguments_get_a_way_out() {
    let sandbox = Sandbox::new();
    for (arguments, tip) in
        [(&["ref.c", "opt.c"][..], "loopcheck check"), (&["check", "ref.c", "opt.c", "-mavx2"], "CFLAGS")]
    {
        let output = sandbox.command(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(tip), "{output:?}");
    }
}
