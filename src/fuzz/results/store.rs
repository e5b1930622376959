//! The results of a campaign on disk: records in, and the same records out after any crash.
//!
//! `campaign.json` says what the campaign is, and is only ever replaced whole. `results.jsonl` has one record
//! on each line, and is only ever added to, and synced. A line without its newline was cut short, and is
//! dropped. A later record of a trial replaces an earlier one. docs/fuzz.md promises this format to users:
//! a change that old readers would misread needs a new [`FORMAT`], and a way to read the old one.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;
use serde::{Deserialize, Serialize};

use crate::fuzz::compiler::Compiler;
use crate::fuzz::crash::is_confession;
use crate::fuzz::kernels::Feature;
use crate::fuzz::outcome::{Attempt, Outcome};
use crate::fuzz::settings::{Checks, Limits, Shard};
use crate::fuzz::subject::Source;
use crate::fuzz::support::{cannot, usage, warn};
use crate::verdict::Result;

pub const FORMAT: u64 = 1;
const HEADER: &str = "campaign.json";
const RESULTS: &str = "results.jsonl";

/// An open campaign. No other process can add to it meanwhile.
pub struct Store {
    folder: PathBuf,
    header: Header,
    records: Records,
    file: File,
    /// The bytes of `file` that are whole lines.
    length: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    format: u64,
    pub plan: Plan,
    pub limits: Limits,
    pub shard: Option<Shard>,
    /// How many kernels all shards have together; none if time decides.
    pub count: Option<u64>,
}

/// What decides the outcomes. Only campaigns with one plan can be resumed or merged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    pub kernels: Source,
    pub compilers: Vec<Compiler>,
    pub checks: Checks,
}

/// One trial.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub index: u64,
    /// A position in [`Plan::compilers`].
    pub compiler: usize,
    /// What to call the kernel.
    pub kernel: String,
    /// The features that the reduced kernel has; none unless it has been reduced.
    pub needs: Option<Vec<Feature>>,
    #[serde(flatten)]
    pub attempt: Attempt,
}

/// By index and compiler.
pub type Records = BTreeMap<(u64, usize), Record>;

impl Store {
    /// Starts the campaign in `folder`, or resumes it.
    pub fn open(folder: &Path, header: Header) -> Result<Store> {
        fs::create_dir_all(folder).map_err(cannot("make", folder))?;
        let stored = folder.join(HEADER).exists().then(|| Header::read(folder)).transpose()?;
        let path = folder.join(RESULTS);
        if stored.is_none() && !is_unused(folder).map_err(cannot("read", folder))? {
            let message = format!("{} holds files, but no campaign", folder.display());
            return Err(usage(message, "name a new or empty folder with --out"));
        }
        let file = File::options().create(true).append(true).open(&path).map_err(cannot("open", &path))?;
        // Some cluster file systems have no locks. That is no reason to refuse them.
        if flock(&file, FlockOperation::NonBlockingLockExclusive) == Err(Errno::WOULDBLOCK) {
            let message = format!("another campaign is running in {}", folder.display());
            return Err(usage(message, "give each shard a folder of its own with --out"));
        }
        let (records, length) = match &stored {
            Some(stored) => read_records(folder, stored)?,
            None => Default::default(),
        };
        // A campaign that has no results yet, as after a mistyped command, may become any other.
        if let Some(what) =
            stored.as_ref().filter(|_| length > 0).and_then(|stored| stored.difference(&header))
        {
            let message = format!("{} holds a campaign with {what}", folder.display());
            return Err(usage(message, "name another folder with --out, or remove this one to start afresh"));
        }
        file.set_len(length).map_err(cannot("write", &path))?;
        if stored.as_ref() != Some(&header) {
            replace(&folder.join(HEADER), &format!("{:#}\n", serde_json::json!(header)), true)?;
        }
        Ok(Store { folder: folder.to_owned(), header, records, file, length })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// In order of index, then compiler.
    pub fn records(&self) -> impl Iterator<Item = &Record> + Clone {
        self.records.values()
    }

    pub fn get(&self, index: u64, compiler: usize) -> Option<&Record> {
        self.records.get(&(index, compiler))
    }

    /// Once this has returned, the records survive a crash.
    pub fn append(&mut self, records: Vec<Record>) -> Result<()> {
        let lines: String = records.iter().map(|record| format!("{}\n", serde_json::json!(record))).collect();
        // An append that failed may have left part of a line.
        let written = self.file.set_len(self.length).and_then(|()| self.file.write_all(lines.as_bytes()));
        written.and_then(|()| self.file.sync_data()).map_err(cannot("write", &self.folder.join(RESULTS)))?;
        self.length += lines.len() as u64;
        self.records.extend(records.into_iter().map(|record| ((record.index, record.compiler), record)));
        Ok(())
    }
}

impl Header {
    pub fn new(plan: Plan, limits: Limits, shard: Option<Shard>, count: Option<u64>) -> Header {
        Header { format: FORMAT, plan, limits, shard: shard.filter(|&shard| shard != Shard::WHOLE), count }
    }

    pub fn read(folder: &Path) -> Result<Header> {
        let path = folder.join(HEADER);
        let bytes = fs::read(&path).map_err(cannot("read", &path))?;
        let damaged = |why: String| {
            usage(format!("{} is damaged: {why}", path.display()), "start afresh in another folder")
        };
        let json: serde_json::Value =
            serde_json::from_slice(&bytes).map_err(|error| damaged(error.to_string()))?;
        if let Some(format) = json["format"].as_u64().filter(|&format| format != FORMAT) {
            let message = format!(
                "{} is in format {format}, and this loopcheck reads format {FORMAT}",
                folder.display()
            );
            return Err(usage(message, "use the loopcheck that wrote it, or a newer one"));
        }
        let header: Header = serde_json::from_value(json).map_err(|error| damaged(error.to_string()))?;
        if header.shard.is_some_and(|shard| !shard.is_valid()) {
            return Err(damaged("there is no such shard".to_owned()));
        }
        Ok(header)
    }

    fn difference(&self, other: &Header) -> Option<&'static str> {
        self.plan.difference(&other.plan).or((self.shard != other.shard).then_some("another --shard"))
    }
}

impl Plan {
    pub fn difference(&self, other: &Plan) -> Option<&'static str> {
        let kernels = match (&self.kernels, &other.kernels) {
            (Source::Generator { version, .. }, Source::Generator { version: other, .. })
                if version != other =>
            {
                "kernels from another version of the generator"
            }
            (Source::Generator { .. }, Source::Generator { .. }) => "another --seed or --without",
            _ => "other kernels",
        };
        let differences = [
            (self.kernels != other.kernels, kernels),
            (self.compilers != other.compilers, "other compiler commands"),
            (self.checks != other.checks, "other options for the checks"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}

impl Record {
    pub fn new(index: u64, compiler: usize, kernel: String, mut attempt: Attempt) -> Record {
        if !attempt.outcome.has_evidence() {
            attempt.files.clear();
        }
        for seconds in [&mut attempt.seconds.compiler, &mut attempt.seconds.check] {
            *seconds = (*seconds * 1000.0).round() / 1000.0;
        }
        Record { index, compiler, kernel, needs: None, attempt }
    }

    /// What like outcomes share: `polycc: wrong: result: descending`.
    pub fn signature(&self, compiler: &Compiler) -> String {
        let Attempt { outcome, way, .. } = &self.attempt;
        // Reducing a time-out is too dear to finish, and a compiler's own account of a crash says enough.
        let by_kernel = *outcome == Outcome::Wrong || *outcome == Outcome::Crashed && !is_confession(way);
        let needs = match &self.needs {
            _ if !by_kernel => String::new(),
            None => "not reduced".to_owned(),
            Some(needs) if needs.is_empty() => "plain loops".to_owned(),
            Some(needs) => needs.iter().map(Feature::to_string).collect::<Vec<_>>().join(", "),
        };
        let parts = [&compiler.name(), outcome.name(), way, &needs];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")
    }
}

/// The records of a campaign, which may be running; and the length of its whole lines.
pub fn read_records(folder: &Path, header: &Header) -> Result<(Records, u64)> {
    let path = folder.join(RESULTS);
    let mut reader = BufReader::new(File::open(&path).map_err(cannot("read", &path))?);
    let (mut records, mut length, mut line) = (Records::new(), 0, Vec::new());
    for number in 1.. {
        line.clear();
        reader.read_until(b'\n', &mut line).map_err(cannot("read", &path))?;
        if !line.ends_with(b"\n") {
            break;
        }
        length += line.len() as u64;
        match serde_json::from_slice::<Record>(&line) {
            Ok(record) if record.compiler < header.plan.compilers.len() => {
                records.insert((record.index, record.compiler), record);
            }
            _ => warn(&format!("{}:{number}: this line is damaged, and is left out", path.display())),
        }
    }
    Ok((records, length))
}

/// Readers see the old text or the new, never part of one. If `durable`, that holds after a power cut too.
pub fn replace(path: &Path, text: &str, durable: bool) -> Result<()> {
    let partial = partial(path);
    let write = || {
        let mut file = File::create(&partial)?;
        file.write_all(text.as_bytes())?;
        if durable {
            file.sync_all()?;
        }
        fs::rename(&partial, path)?;
        match path.parent() {
            Some(folder) if durable => File::open(folder)?.sync_all(),
            _ => Ok(()),
        }
    };
    write().inspect_err(|_| drop(fs::remove_file(&partial))).map_err(cannot("write", path))
}

fn partial(path: &Path) -> PathBuf {
    path.with_extension("partial")
}

/// Whether it holds no more than a start that was cut short leaves.
fn is_unused(folder: &Path) -> io::Result<bool> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let is_empty_results = path == folder.join(RESULTS) && path.metadata()?.len() == 0;
        if !is_empty_results && path != partial(&folder.join(HEADER)) {
            return Ok(false);
        }
    }
    Ok(true)
}
