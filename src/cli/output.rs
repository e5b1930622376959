//! Puts a verdict or a text where the user has asked for it, and gives the exit status.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use super::arguments::Common;
use crate::report;
use crate::session::caught_signal;
use crate::verdict::{Finding, Result, Status, Verdict};

/// Prints a verdict: a refusal as text goes to standard error, and all else to standard output.
pub fn conclude(common: &Common, verdict: &Verdict) -> ExitCode {
    if common.json {
        return print(format!("{}\n", report::json(verdict)).as_bytes(), verdict.status);
    }
    let colour = |is_terminal: bool| {
        is_terminal
            && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && env::var_os("TERM").is_some_and(|term| term != "dumb")
    };
    if verdict.status == Status::Refused {
        let _ = io::stderr().write_all(report::text(verdict, colour(io::stderr().is_terminal())).as_bytes());
        return ExitCode::from(Status::Refused as u8);
    }
    print(report::text(verdict, colour(io::stdout().is_terminal())).as_bytes(), verdict.status)
}

/// Writes the page that `--html` asks for. If that fails, the command is refused, but its verdict is told.
pub fn with_page(
    common: &Common,
    verdict: Verdict,
    files: &[&Path],
    picture: Option<&report::Picture>,
) -> Verdict {
    let Some(path) = common.html.as_ref().filter(|_| caught_signal().is_none()) else { return verdict };
    let sources = common.options().sources;
    let inputs: Vec<&Path> = files.iter().copied().chain(sources.iter().map(AsRef::as_ref)).collect();
    match save(path, &report::html(&verdict, files, picture), &inputs) {
        Ok(()) => verdict,
        Err(stop) => {
            let mut refusal = Verdict::stopped(stop, verdict.engine);
            refusal.findings[0].notes.push(format!("the verdict was `{}`", verdict.status.name()));
            refusal.findings.extend(verdict.findings);
            refusal
        }
    }
}

/// A reader that has gone away does not change the status; output that is lost otherwise does.
pub fn print(bytes: &[u8], status: Status) -> ExitCode {
    match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let _ = writeln!(io::stderr(), "refused: cannot write the output: {error}");
            ExitCode::from(Status::Refused as u8)
        }
        _ => ExitCode::from(status as u8),
    }
}

/// Writes a file whole or not at all, and never over one of the `inputs`.
pub fn save(path: &Path, text: &str, inputs: &[&Path]) -> Result<()> {
    let refuse =
        |why: &str| Finding::new("usage", format!("cannot write {}: {why}", path.display())).refuse();
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
        return Err(refuse("it is one of the files to check"));
    }
    let write = || -> io::Result<()> {
        if target.exists() && !target.is_file() {
            return fs::write(&target, text);
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let readable = std::os::unix::fs::PermissionsExt::from_mode(0o666);
        let mut file = tempfile::Builder::new().permissions(readable).tempfile_in(folder)?;
        file.write_all(text.as_bytes())?;
        Ok(file.persist(&target).map(drop)?)
    };
    write().map_err(|error| refuse(&error.kind().to_string()))
}
