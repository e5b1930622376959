//! The compiler under test: its command and a scratch folder in, how it ended out.
//!
//! The command runs in `sh`, in the scratch folder. The files that it is given have fixed, plain names
//! there, so no path of the user's reaches a compiler's own scripts, which seldom quote their arguments.

use std::path::Path;
use std::{env, fs};

use serde::{Deserialize, Serialize};

use super::outcome::{KERNEL, OUTPUT};
use super::shell::{Ending, quoted};
use super::support::usage;
use crate::verdict::Result;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Compiler {
    pub emits: Emits,
    pub command: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Emits {
    Source,
    Binary,
}

impl Compiler {
    pub fn new(emits: Emits, command: &str) -> Result<Compiler> {
        if shlex::split(command).is_none_or(|words| words.is_empty()) {
            return Err(usage(format!("`{command}` is not a shell command"), "check its quotes"));
        }
        let placeholders = ["{in}", "{out}"].map(|placeholder| command.contains(placeholder));
        match emits {
            Emits::Source if placeholders != [true; 2] => Err(usage(
                format!("the command `{command}` needs both {{in}} and {{out}}"),
                "write it as in 'polycc {in} -o {out}' or 'filter < {in} > {out}'; a compiler that emits binaries goes in --cc",
            )),
            Emits::Binary if placeholders != [false; 2] => Err(usage(
                format!("the command `{command}` names files, but --cc adds its own"),
                "give only the compiler and its flags; a compiler that emits C goes in --compiler",
            )),
            _ => Ok(Compiler { emits, command: anchored(command, &env::current_dir()?) }),
        }
    }

    /// The file name of its program, which all configurations of one compiler share.
    pub fn name(&self) -> String {
        let words = shlex::split(&self.command).unwrap_or_default();
        let program = words.iter().find(|word| !word.contains('=')).map_or("compiler", String::as_str);
        program.rsplit('/').next().unwrap_or(program).replace(char::is_control, " ")
    }

    /// Runs in `folder`, with `more` words after the command. Fails if the shell cannot start it.
    pub fn run(&self, more: &[&str], folder: &Path, limit: f64) -> Result<Ending> {
        let command = self.command.replace("{in}", &quoted(KERNEL)).replace("{out}", &quoted(OUTPUT));
        let more: String = more.iter().map(|word| format!(" {}", quoted(word))).collect();
        let ending = Ending::of(&(command + &more), folder, limit)?;
        if let Some(126 | 127) = ending.status.and_then(|status| status.code()) {
            let message = format!("cannot run `{}`: {}", self.command, ending.complaint());
            return Err(usage(message, "the command runs in a scratch folder: begin relative paths with ./"));
        }
        Ok(ending)
    }
}

/// Makes the relative paths of a command hold in any folder: a program with a slash in its name, and any
/// unquoted word that begins with `./` or `../`, provided that it exists.
fn anchored(command: &str, here: &Path) -> String {
    let mut before = String::new();
    let mut result = String::new();
    for piece in command.trim().split_inclusive(' ') {
        let word = piece.trim_end();
        let is_program = before.split_whitespace().all(|earlier| earlier.contains('='));
        let relative = word.starts_with("./") || word.starts_with("../") || is_program && word.contains('/');
        let outside_quotes = shlex::split(&before).is_some();
        if relative
            && outside_quotes
            && !word.starts_with('/')
            && fs::exists(here.join(word)).unwrap_or(false)
        {
            result += &quoted(&here.join(word.strip_prefix("./").unwrap_or(word)).to_string_lossy());
            result += &piece[word.len()..];
        } else {
            result += piece;
        }
        before += piece;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_paths_are_anchored_and_quoted() {
        let here = tempfile::Builder::new().prefix("it's $here ").tempdir().unwrap();
        fs::create_dir(here.path().join("bin")).unwrap();
        fs::write(here.path().join("bin/opt"), "").unwrap();
        let opt = here.path().join("bin/opt").to_string_lossy().into_owned();
        let words =
            shlex::split(&anchored("A=1 bin/opt bin/opt ./bin/opt ./new 'x ./bin/opt y'", here.path()));
        assert_eq!(words.unwrap(), ["A=1", &opt, "bin/opt", &opt, "./new", "x ./bin/opt y"]);
    }
}
