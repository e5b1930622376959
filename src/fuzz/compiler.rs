//! The compiler under test: its command and a scratch folder in, how it ended out.
//!
//! The command runs in `sh`, in the scratch folder. The files that it is given have fixed, plain names
//! there, so no path of the user's reaches a compiler's own scripts, which seldom quote their arguments.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{env, thread};

use serde::{Deserialize, Serialize};

use super::deadline::Deadline;
use super::outcome::{Attempt, KERNEL, OUTPUT, Outcome};
use super::{cannot, usage};
use crate::process::{Group, OUTPUT_LIMIT};
use crate::session::caught_signal;
use crate::verdict::{Result, Stop};

/// How much of the end of a compiler's messages is kept.
const LOG_BYTES: u64 = 16 << 10;

/// What marks the line in which a compiler says why it gives up on itself. In lower case.
const CONFESSIONS: [&str; 10] = [
    "assertion `",
    "assertion '",
    "assertion \"",
    "assertion failed",
    "internal compiler error",
    "llvm error:",
    "unreachable executed",
    "terminate called",
    "panicked at",
    "sanitizer:",
];

/// What a shell or a driver prints when a program under it dies. A wrapper script may hide the status.
const DEATHS: [(i32, &str); 7] = [
    (11, "segmentation fault"),
    (6, "aborted"),
    (7, "bus error"),
    (8, "floating point exception"),
    (4, "illegal instruction"),
    (9, "killed"),
    (0, "traceback (most recent call last)"),
];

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

/// How a process ended.
pub struct Ending {
    /// `None` if it ran out of time.
    pub status: Option<ExitStatus>,
    /// The end of what it printed, on both streams.
    pub log: String,
    pub seconds: f64,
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

impl Ending {
    /// Runs a line of shell in `folder`, for at most `limit` seconds.
    pub fn of(line: &str, folder: &Path, limit: f64) -> Result<Ending> {
        let mut log = tempfile::tempfile_in(folder).map_err(cannot("write in", folder))?;
        // If we are killed outright, this limit still ends a compiler that loops.
        let cpu_seconds =
            (limit.ceil() as usize + 1) * thread::available_parallelism().map_or(1, usize::from);
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("ulimit -t {cpu_seconds} 2>/dev/null; {line}"));
        shell.current_dir(folder).env("TMPDIR", folder).env("LC_ALL", "C");
        shell.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
        let mut group = Group::spawn(&mut shell).map_err(cannot("run", Path::new("sh")))?;
        let mut deadline = Deadline::new(group.child.id(), limit);
        let waited = group.wait(|| {
            if caught_signal().is_some() {
                Err(Stop::Interrupted)
            } else if deadline.has_passed() || log.metadata()?.len() > OUTPUT_LIMIT {
                Err(Stop::Timeout)
            } else {
                Ok(())
            }
        });
        let status = match waited {
            Err(Stop::Timeout) => None,
            other => Some(other?),
        };
        let ending = Ending { status, log: tail(&mut log)?, seconds: deadline.elapsed() };
        if let Some(1 | 2 | 9 | 15) = ending.signal() {
            // A batch system signals every process of a job. Our own turn may be just about to come.
            thread::sleep(Duration::from_millis(200));
        }
        Ok(ending)
    }

    pub fn succeeded(&self) -> bool {
        self.status.is_some_and(|status| status.success())
    }

    /// The signal that ended it, or that ended the command for which the shell reports.
    pub fn signal(&self) -> Option<i32> {
        let status = self.status?;
        status.signal().or(status.code().map(|code| code - 128).filter(|signal| (1..32).contains(signal)))
    }

    /// The outcome for a compiler that ended so, and left nothing to check.
    pub fn without_output(&self) -> Attempt {
        if self.status.is_none() {
            return Attempt::new(Outcome::TimedOut, "", "the compiler did not end within its time limit");
        }
        if let Some(line) = self.line_with(&CONFESSIONS) {
            return Attempt::new(Outcome::Crashed, general(line), line);
        }
        let by_status = self.signal().map(|signal| {
            let death = DEATHS.iter().find(|(number, _)| *number == signal);
            death.map_or(format!("signal {signal}"), |(_, name)| (*name).to_owned())
        });
        let by_log = || DEATHS.iter().map(|&(_, name)| name).find(|name| self.reports_death(name));
        match by_status.or_else(|| by_log().map(str::to_owned)) {
            Some(death) => Attempt::new(Outcome::Crashed, &death, format!("the compiler died: {death}")),
            None => Attempt::new(Outcome::Declined, general(&self.complaint()), self.complaint()),
        }
    }

    /// The line that best says what went wrong.
    pub fn complaint(&self) -> String {
        let last = || self.log.lines().map(str::trim).rfind(|line| !line.is_empty());
        self.line_with(&["error"]).or_else(last).map_or_else(
            || {
                format!(
                    "no output, and exit code {}",
                    self.status.and_then(|status| status.code()).unwrap_or(0)
                )
            },
            |line| line.chars().take(300).collect(),
        )
    }

    fn line_with(&self, marks: &[&str]) -> Option<&str> {
        self.log
            .lines()
            .map(str::trim)
            .find(|line| marks.iter().any(|mark| line.to_lowercase().contains(mark)))
    }

    /// Shells print a signal's name with a capital, first on the line or after a process id or a colon. A
    /// compiler that says "translation aborted" has not crashed.
    fn reports_death(&self, name: &str) -> bool {
        let capitalised = name[..1].to_uppercase() + &name[1..];
        self.log.lines().filter_map(|line| line.split_once(&capitalised)).any(|(before, after)| {
            let before = before.trim_end();
            let placed =
                before.is_empty() || before.ends_with(|last: char| last.is_ascii_digit() || last == ':');
            placed && !after.starts_with('.')
        })
    }
}

/// Whether a crash's way is the compiler's own account of it, and so tells it from other crashes.
pub fn is_confession(way: &str) -> bool {
    CONFESSIONS.iter().any(|mark| way.to_lowercase().contains(mark))
}

/// As one word of shell.
pub fn quoted(word: &str) -> String {
    let plain = |letter: char| letter.is_ascii_alphanumeric() || "-_./=,:+".contains(letter);
    if !word.is_empty() && word.chars().all(plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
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

/// A message without what varies between kernels, machines and builds: folders and numbers.
fn general(line: &str) -> String {
    let mut text = String::new();
    for word in line.split_whitespace() {
        let word = word.rsplit('/').find(|part| !part.is_empty()).unwrap_or(word);
        let is_address = word.trim_start_matches(['(', '[']).starts_with("0x");
        for letter in (if is_address { "0" } else { word }).chars() {
            match letter {
                '0'..='9' if text.ends_with('N') => {}
                '0'..='9' => text.push('N'),
                _ if letter.is_control() => {}
                _ => text.push(letter),
            }
        }
        text.push(' ');
    }
    text.chars().take(200).collect::<String>().trim_end().to_owned()
}

fn tail(log: &mut File) -> io::Result<String> {
    log.seek(SeekFrom::Start(log.metadata()?.len().saturating_sub(LOG_BYTES)))?;
    let mut bytes = Vec::new();
    log.take(LOG_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ending(code: i32, log: &str) -> (Outcome, String) {
        let ending = Ending { status: Some(ExitStatus::from_raw(code << 8)), log: log.into(), seconds: 0.0 };
        let attempt = ending.without_output();
        (attempt.outcome, attempt.way)
    }

    #[test]
    fn crashes_are_told_from_refusals_behind_a_wrapper() {
        let crashed = |way: &str| (Outcome::Crashed, way.to_owned());
        assert_eq!(ending(139, ""), crashed("segmentation fault"));
        assert_eq!(
            ending(1, "opt: line 59:  812 Segmentation fault  $tool $*\n"),
            crashed("segmentation fault")
        );
        assert_eq!(
            ending(1, "tool: /src/lib/tile.c:412: band: Assertion `depth < 12' failed.\nAborted\n"),
            crashed("tool: tile.c:N: band: Assertion `depth < N' failed.")
        );
        assert_eq!(ending(1, "Error: bad loop at line 7\ntranslation aborted\n").0, Outcome::Declined);
        assert_eq!(ending(0, ""), (Outcome::Declined, "no output, and exit code N".to_owned()));
    }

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
