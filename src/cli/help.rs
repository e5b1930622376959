//! What the command says of itself: errors in its arguments, and the manual page.

use std::env;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::CommandFactory;
use clap::error::{ContextKind, ContextValue};

use super::arguments::Arguments;
use super::output::print;
use crate::report;
use crate::verdict::{Finding, Status, Verdict};

/// Prints help, or what is wrong with the arguments; that too as JSON, if they ask for it.
pub fn usage(mut error: clap::Error) -> ExitCode {
    if let Some(tip) = tip(&error) {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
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
pub fn manual() -> io::Result<Vec<u8>> {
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

/// A way out of the slips that a user of C compilers makes.
fn tip(error: &clap::Error) -> Option<&'static str> {
    let word = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    if word(ContextKind::InvalidSubcommand).ends_with(".c") {
        Some("name the command first, as in 'loopcheck check REF.c OPT.c'")
    } else if ["-m", "-f", "-O", "-s", "-W", "-g", "-l"].contains(&word(ContextKind::InvalidArg).as_str()) {
        Some("the C compiler's flags are seldom needed; give them in the environment variable CFLAGS")
    } else {
        None
    }
}
