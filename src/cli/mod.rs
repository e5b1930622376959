//! The `loopcheck` command: arguments in; a report and an exit status out.

mod arguments;
mod help;
mod output;

use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Command, Common, Instrument, Single};
use clap::{CommandFactory, Parser};
use output::{conclude, print, save, with_page};

use crate::session::{catch_signals, caught_signal};
use crate::verdict::{Status, Verdict};
use crate::{fuzz, kernel, model, order, policy, report};

/// Runs the command that the process's arguments give.
pub fn main() -> ExitCode {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(error) => return help::usage(error),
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
        Command::Manual => print(&help::manual().expect("writing to memory does not fail"), Status::Verified),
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
