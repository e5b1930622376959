//! Runs cases in a woven executable, under limits of time and memory. `runtime/core/main.c` is the other end.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

use serde_json::{Value, json};

use super::{Executable, Point};
use crate::process::Group;
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// A cap on work that no run reaches.
pub const UNCAPPED: i64 = 1 << 55;

/// The length of `lc_argument`.
const ARGUMENTS: usize = 16;

/// `LC_OWN_ARGUMENTS`.
const TEAM_ARGUMENTS: usize = 3;

/// What setting up a run costs, in units of work.
const SETUP_WORK: i64 = 600;

/// However costly a case is, it gets this many placements if it looks at addresses.
const FEWEST_PLACEMENTS: i64 = 3;

const POLL: Duration = Duration::from_millis(20);

/// Half of the machine's memory.
static MEMORY_LIMIT: LazyLock<u64> =
    LazyLock::new(|| kibibytes("/proc/meminfo", "MemTotal:").map_or(u64::MAX, |all| all * 512));

#[derive(Clone, Debug)]
pub struct Case {
    pub point: Point,
    /// The start of `lc_argument`.
    pub arguments: Vec<i64>,
    /// The most work that the reference may take.
    pub cap: i64,
    /// The work that may go to further placements of the arrays, if the program looks at addresses.
    pub spare: i64,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub ending: Ending,
    pub records: Vec<Record>,
    pub operations: u64,
    pub work: i64,
    /// For each of [`Executable::branches`], whether it ran.
    pub reached: Vec<bool>,
    /// How many placements of the arrays passed.
    pub placements: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Passed,
    Failed,
    /// The reference is not valid at this point.
    Skipped,
    /// The point needs more work than the cap allows.
    Costly,
}

/// What `lc_record` wrote. A field that is absent reads as empty.
#[derive(Clone, Debug)]
pub struct Record(Value);

/// One process at a time, started when it is needed. It must be used on the thread that first used it, because
/// the process dies with that thread.
pub struct Runner<'a> {
    session: &'a Session,
    executable: &'a Executable,
    process: Option<(Group, Receiver<Record>)>,
}

impl Case {
    /// The arguments that are for the scheduler of parallel code.
    pub(super) fn team(&self) -> &[i64] {
        &self.arguments[..self.arguments.len().min(TEAM_ARGUMENTS)]
    }
}

impl Record {
    pub fn kind(&self) -> &str {
        self.text("kind")
    }

    /// Where the arrays lay, as in "with `x` starting ...", unless that was as usual.
    pub fn placement(&self) -> Option<String> {
        self.has("placement").then(|| format!("with {}", self.text("placement")))
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.get(key).is_some()
    }

    pub fn int(&self, key: &str) -> i64 {
        self.0[key].as_i64().unwrap_or_default()
    }

    pub fn ints(&self, key: &str) -> Vec<i64> {
        self.0[key].as_array().into_iter().flatten().filter_map(Value::as_i64).collect()
    }

    pub fn text(&self, key: &str) -> &str {
        self.0[key].as_str().unwrap_or_default()
    }
}

impl<'a> Runner<'a> {
    pub fn new(session: &'a Session, executable: &'a Executable) -> Runner<'a> {
        Runner { session, executable, process: None }
    }

    /// Runs a case, and again with the arrays placed otherwise if it has looked at their addresses. A placement that
    /// the reference fails on, or that the program refuses, is left out.
    pub fn run(&mut self, case: &Case) -> Result<Outcome> {
        let (mut all, mut wanted) = self.run_placed(case, 0)?;
        let affordable = FEWEST_PLACEMENTS.max(case.spare / (all.work + SETUP_WORK));
        let mut placement = 1;
        while all.ending == Ending::Passed && placement < wanted.min(affordable) {
            let (outcome, placements) = self.run_placed(case, placement)?;
            match outcome.ending {
                Ending::Failed | Ending::Costly => return Ok(outcome),
                Ending::Skipped => {}
                Ending::Passed => {
                    all.placements += 1;
                    all.operations += outcome.operations;
                    all.records.extend(outcome.records);
                    all.reached.iter_mut().zip(outcome.reached).for_each(|(ever, now)| *ever |= now);
                }
            }
            (placement, wanted) = (placement + 1, wanted.max(placements));
        }
        Ok(all)
    }

    /// Also returns how many placements are worth trying.
    fn run_placed(&mut self, case: &Case, placement: i64) -> Result<(Outcome, i64)> {
        self.session.proceed()?;
        let (mut group, reports) = self.process.take().map_or_else(|| self.start(), Ok)?;
        let arguments = case.arguments.iter().copied().chain(std::iter::repeat(0)).take(ARGUMENTS);
        let numbers = [case.cap, placement].into_iter().chain(case.point.iter().copied()).chain(arguments);
        let line: String = numbers.map(|number| format!("{number} ")).chain(["\n".to_owned()]).collect();
        // If the process has gone, so has its output, and that is dealt with below.
        let _ = group.child.stdin.as_mut().expect("its input is piped").write_all(line.as_bytes());
        let mut records = Vec::new();
        let last = loop {
            match reports.recv_timeout(POLL) {
                Ok(record) if record.kind() == "end" => break record,
                Ok(record) => records.push(record),
                Err(RecvTimeoutError::Timeout) => {
                    self.session.proceed()?;
                    if self.measure(&group) > *MEMORY_LIMIT {
                        records.push(Record(json!({"kind": "memory"})));
                        break Record(Value::Null);
                    }
                }
                Err(RecvTimeoutError::Disconnected) => {
                    let status = group.wait(|| self.session.proceed())?;
                    records.push(Record(
                        json!({"kind": "vanished", "signal": status.signal(), "status": status.code()}),
                    ));
                    break Record(Value::Null);
                }
            }
        };
        let ending = match last.text("status") {
            "passed" => Ending::Passed,
            "skipped" => Ending::Skipped,
            "costly" => Ending::Costly,
            _ => Ending::Failed,
        };
        if ending != Ending::Failed {
            self.process = Some((group, reports));
        }
        let reached = last.text("reached").bytes().map(|flag| flag == b'1').collect();
        for Record(fields) in records.iter_mut().filter(|_| !last.text("placement").is_empty()) {
            fields["placement"] = last.text("placement").into();
        }
        let (operations, work) = (last.int("operations") as u64, last.int("work"));
        Ok((Outcome { ending, records, operations, work, reached, placements: 1 }, last.int("placements")))
    }

    fn start(&self) -> Result<(Group, Receiver<Record>)> {
        let mut command = Command::new(&self.executable.path);
        command
            .current_dir(self.session.scratch())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut group = Group::spawn(&mut command).map_err(|error| {
            Finding::new("system", format!("cannot run the woven program: {error}"))
                .note("set TMPDIR to a folder in which programs may run")
                .refuse()
        })?;
        let output = BufReader::new(group.child.stdout.take().expect("its output is piped"));
        let (sender, reports) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let parse = |line: Vec<u8>| {
                // A crash can cut a record short, and losing a record must never turn into a pass.
                let value = serde_json::from_str(&String::from_utf8_lossy(&line));
                Record(value.unwrap_or_else(|_| json!({"kind": "vanished"})))
            };
            output.split(b'\n').map_while(std::io::Result::ok).try_for_each(|line| sender.send(parse(line)))
        })?;
        Ok((group, reports))
    }

    /// The most memory that the process has held, which the session is told too.
    fn measure(&self, group: &Group) -> u64 {
        let bytes = kibibytes(&format!("/proc/{}/status", group.child.id()), "VmHWM:").unwrap_or(0) * 1024;
        self.session.note_memory(bytes);
        bytes
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        if let Some((group, _)) = &self.process {
            self.measure(group);
        }
    }
}

fn kibibytes(file: &str, field: &str) -> Option<u64> {
    fs::read_to_string(file)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(field)?.split_whitespace().next()?.parse().ok())
}
