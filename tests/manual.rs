//! Runs the commands that the manual shows.
//!
//! In a `console` block, each `$` line is run by the shell in a copy of `examples/`' parent, with `loopcheck` on
//! the path. The lines under it must appear in its output, in order; `...` stands for any text.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

fn check(page: &str) {
    let folder = tempfile::tempdir().unwrap();
    assert!(Command::new("cp").args(["-r", "examples"]).arg(folder.path()).status().unwrap().success());
    let binary = Path::new(env!("CARGO_BIN_EXE_loopcheck"));
    let path = format!("{}:{}", binary.parent().unwrap().display(), env::var("PATH").unwrap());
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let commands: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(!commands.is_empty(), "{page} shows no command");
    for shown in commands {
        let (command, expected) = shown.split_once('\n').unwrap_or((shown, ""));
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{{ {command}; }} 2>&1")]).current_dir(folder.path());
        let output =
            shell.env("PATH", &path).env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR")).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(
            output.status.success() || !expected.trim().is_empty(),
            "{page}: `{command}` failed:\n{printed}"
        );
        let mut rest = &printed[..];
        for piece in expected.lines().flat_map(|line| line.split("...")).map(str::trim) {
            let Some((_, after)) = rest.split_once(piece) else {
                panic!("{page}: `{command}` does not print `{piece}`:\n{printed}");
            };
            rest = after;
        }
    }
}

#[test]
fn readme() {
    check("README.md");
}

#[test]
fn tutorial() {
    check("docs/tutorial.md");
}

#[test]
fn links_lead_to_files() {
    let pages = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            let is_there = link.contains("://") || page.parent().unwrap().join(link).exists();
            assert!(is_there, "{} links to {link}", page.display());
        }
    }
}
