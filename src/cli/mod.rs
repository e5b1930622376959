//! The `loopcheck` command: arguments in; a report and an exit status out.

mod arguments;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use arguments::{Arguments, Command, Common, Instrument, Single};
use clap::{CommandFactory, Parser};

use crate::order;
use crate::session::{catch_signals, caught_signal};
use crate::verdict::{Finding, Result, Status, Verdict};
use crate::{fuzz, kernel, model, policy, report};

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(error) => return usage(&error),
    };
    // If that fails, Ctrl-C still ends the command, only less tidily.
    let _ = catch_signals();
    let code = match &command {
        Command::Check(files) => decide(&files.common, files.files(), policy::check::pair),
        Command::Prove(files) => decide(&files.common, files.files(), policy::prove::prove),
        Command::Races(single) => races(single),
        Command::Analyze(single) => analyze(single),
        Command::Instrument(arguments) => instrument(arguments),
        Command::Fuzz(arguments) => fuzz::main(arguments),
        Command::Completions { shell } => {
            let mut text = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "loopcheck", &mut text);
            print(&text, Status::Verified)
        }
        Command::Manual => print(&manual().expect("writing to memory does not fail"), Status::Verified),
    };
    if let Some(signal) = caught_signal() {
        // Everything has been cleaned up; the shell should see what ended us.
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    code
}

fn decide(
    common: &Common,
    (reference, transformed): (Option<&Path>, &Path),
    engine: policy::Decide,
) -> ExitCode {
    let mut picture = None;
    let verdict = policy::command(&common.options(), |session| {
        let pairs = kernel::pairs(session, reference, transformed)?;
        let verdict = policy::all(session, &pairs, engine)?;
        picture = common.html.as_ref().and_then(|_| report::picture(session, &pairs, &verdict));
        Ok(verdict)
    });
    let files: Vec<&Path> = reference.into_iter().chain([transformed]).collect();
    conclude(common, &with_page(common, verdict, &files, picture.as_ref()))
}

/// Writes the page that `--html` asks for. If that fails, the command is refused, but its verdict is told.
fn with_page(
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

fn races(single: &Single) -> ExitCode {
    let verdict = crate::races(&single.file, &single.common.options());
    conclude(&single.common, &with_page(&single.common, verdict, &[&single.file], None))
}

fn analyze(Single { file, common }: &Single) -> ExitCode {
    let text = policy::in_session(&common.options(), |session| {
        let analysis = model::analyze(session, &kernel::alone(session, file)?)?;
        Ok(if common.json { format!("{:#}\n", serde_json::json!(analysis)) } else { analysis.to_string() })
    });
    match text {
        Ok(text) => print(text.as_bytes(), Status::Verified),
        Err(stop) => conclude(common, &Verdict::stopped(stop, "none")),
    }
}

fn instrument(Instrument { header, output, files }: &Instrument) -> ExitCode {
    let (reference, transformed) = files.files();
    let text = policy::in_session(&files.common.options(), |session| match header {
        true => order::header(session, &kernel::alone(session, transformed)?),
        false => order::instrument(session, &kernel::pairs(session, reference, transformed)?),
    });
    let written = text.and_then(|text| match output {
        Some(path) => {
            save(path, &text, &[reference.unwrap_or(transformed), transformed]).map(|()| ExitCode::SUCCESS)
        }
        None => Ok(print(text.as_bytes(), Status::Verified)),
    });
    written.unwrap_or_else(|stop| conclude(&files.common, &Verdict::stopped(stop, "none")))
}

/// Writes a file whole or not at all, and never over one of the `inputs`.
fn save(path: &Path, text: &str, inputs: &[&Path]) -> Result<()> {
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

/// Prints a verdict: a refusal as text goes to standard error, and all else to standard output.
fn conclude(common: &Common, verdict: &Verdict) -> ExitCode {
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

/// A reader that has gone away does not change the status; output that is lost otherwise does.
fn print(bytes: &[u8], status: Status) -> ExitCode {
    match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let _ = writeln!(io::stderr(), "refused: cannot write the output: {error}");
            ExitCode::from(Status::Refused as u8)
        }
        _ => ExitCode::from(status as u8),
    }
}

/// Prints help, or what is wrong with the arguments; that too as JSON, if they ask for it.
fn usage(error: &clap::Error) -> ExitCode {
    let _ = error.print();
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    if env::args_os().any(|argument| argument == "--json") {
        let text = error.to_string();
        let message = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let verdict = Verdict::stopped(Finding::new("usage", message).refuse(), "none");
        print(format!("{}\n", report::json(&verdict)).as_bytes(), Status::Refused);
    }
    ExitCode::from(Status::Refused as u8)
}

/// One page for the command and all its subcommands.
fn manual() -> io::Result<Vec<u8>> {
    let mut page = Vec::new();
    let mut command = Arguments::command().disable_help_subcommand(true);
    command.build();
    let top = clap_mangen::Man::new(command.clone());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_extra_section(&mut page)?;
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        let (man, mut part) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut part)?;
        man.render_description_section(&mut part)?;
        man.render_options_section(&mut part)?;
        let part = String::from_utf8_lossy(&part).replace("\n.SH ", "\n.SS ");
        write!(page, ".SH \"LOOPCHECK {}\"\n{part}", subcommand.get_name().to_uppercase())?;
    }
    Ok(page)
}
