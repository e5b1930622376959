//! A line of shell and a time limit in, how it ended out.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::thread;
use std::time::Duration;

use super::deadline::Deadline;
use super::support::cannot;
use crate::process::{Group, OUTPUT_LIMIT};
use crate::session::caught_signal;
use crate::verdict::{Result, Stop};

/// How much of the end of a compiler's messages is kept.
const LOG_BYTES: u64 = 16 << 10;

/// How a process ended.
pub struct Ending {
    /// `None` if it ran out of time.
    pub status: Option<ExitStatus>,
    /// The end of what it printed, on both streams.
    pub log: String,
    pub seconds: f64,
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

    /// The line that best says what went wrong.
    pub fn complaint(&self) -> String {
        let last = || self.log.lines().map(str::trim).rfind(|line| !line.is_empty());
        let code = self.status.and_then(|status| status.code()).unwrap_or(0);
        match self.line_with(&["error"]).or_else(last) {
            Some(line) => line.chars().take(300).collect(),
            None => format!("no output, and exit code {code}"),
        }
    }

    /// The first line that holds one of `marks`, which are in lower case.
    pub fn line_with(&self, marks: &[&str]) -> Option<&str> {
        self.log
            .lines()
            .map(str::trim)
            .find(|line| marks.iter().any(|mark| line.to_lowercase().contains(mark)))
    }
}

/// As one word of shell. Stored commands were quoted by this, and must compare equal when a campaign resumes.
pub fn quoted(word: &str) -> String {
    let plain = |letter: char| letter.is_ascii_alphanumeric() || "-_./=,:+".contains(letter);
    if !word.is_empty() && word.chars().all(plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

fn tail(log: &mut File) -> io::Result<String> {
    log.seek(SeekFrom::Start(log.metadata()?.len().saturating_sub(LOG_BYTES)))?;
    let mut bytes = Vec::new();
    log.take(LOG_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
