//! A store in; its counts, its groups of like outcomes and its exit status out, as data, JSON and text.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::known::Known;
use super::store::{FORMAT, Record, Store};
use crate::fuzz::outcome::{Cost, KERNEL, Outcome};
use crate::fuzz::settings::Shard;
use crate::fuzz::subject::Source;
use crate::verdict::Status;

/// The folder that holds the groups' folders.
pub const FINDINGS: &str = "findings";

/// Apart from `seconds`, it depends on the records alone, and not on the order in which they came.
#[derive(Serialize)]
pub struct Summary<'a> {
    format: u64,
    verdict: &'static str,
    source: &'a Source,
    shard: Option<Shard>,
    kernels: usize,
    trials: u64,
    /// Trials that were planned, and have no result.
    missing: u64,
    outcomes: Counts,
    compilers: Vec<Configuration<'a>>,
    /// New failures, then known ones, then inconclusive trials; within those, by outcome and the larger first.
    pub groups: Vec<Group<'a>>,
    /// Why compilers declined, the commonest reason first.
    declined: Vec<Reason>,
    /// Of the median trial that came to a check, without reduction.
    seconds: Cost,
}

#[derive(Serialize)]
struct Configuration<'a> {
    command: &'a str,
    outcomes: Counts,
}

#[derive(Serialize)]
pub struct Group<'a> {
    pub signature: String,
    pub outcome: Outcome,
    pub known: bool,
    pub count: usize,
    /// From the campaign's folder.
    pub folder: String,
    /// The commands that show it.
    compilers: BTreeSet<&'a str>,
    /// Of the smallest member.
    message: &'a str,
    lines: usize,
    /// The smallest first.
    #[serde(skip)]
    pub members: Vec<&'a Record>,
}

#[derive(Serialize)]
struct Reason {
    signature: String,
    count: usize,
}

/// Trials by outcome. Every outcome has an entry.
#[derive(Clone, Serialize)]
pub struct Counts(BTreeMap<Outcome, u64>);

impl<'a> Summary<'a> {
    pub fn new(store: &'a Store, known: &Known) -> Summary<'a> {
        let header = store.header();
        let compilers = &header.plan.compilers;
        let mut alike = BTreeMap::<String, Vec<&Record>>::new();
        for record in store.records().filter(|record| record.attempt.outcome != Outcome::Verified) {
            alike.entry(record.signature(&compilers[record.compiler])).or_default().push(record);
        }
        let mut alike: Vec<_> = alike.into_iter().collect();
        alike.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
        let (groups, declined): (Vec<_>, _) =
            alike.into_iter().partition(|(_, members)| members[0].attempt.outcome.has_evidence());
        let mut groups: Vec<_> = groups
            .into_iter()
            .map(|(signature, members)| Group::new(signature, members, store, known))
            .collect();
        groups.sort_by_key(|group| (!group.outcome.is_failure(), group.known, group.outcome));
        let count = header.count.unwrap_or(0);
        let planned =
            header.shard.unwrap_or(Shard::WHOLE).share(count).saturating_mul(compilers.len() as u64);
        let configuration = |position: usize| Configuration {
            command: &compilers[position].command,
            outcomes: Counts::of(store.records().filter(|record| record.compiler == position)),
        };
        let mut summary = Summary {
            format: FORMAT,
            verdict: "",
            source: &header.plan.kernels,
            shard: header.shard,
            kernels: store.records().map(|record| record.index).collect::<BTreeSet<_>>().len(),
            trials: store.records().count() as u64,
            missing: planned
                .saturating_sub(store.records().filter(|record| record.index < count).count() as u64),
            outcomes: Counts::of(store.records()),
            compilers: (0..compilers.len()).map(configuration).collect(),
            groups,
            declined: declined
                .into_iter()
                .map(|(signature, members)| Reason { signature, count: members.len() })
                .collect(),
            seconds: Cost {
                compiler: median(store, |cost| cost.compiler),
                check: median(store, |cost| cost.check),
            },
        };
        summary.verdict = summary.status().name();
        summary
    }

    /// A campaign that is not whole, or that checked nothing of some compiler's, is never a pass.
    pub fn status(&self) -> Status {
        if self.groups.iter().any(Group::is_new_failure) {
            Status::Wrong
        } else if self.missing > 0 || self.unchecked().is_some() {
            Status::Inconclusive
        } else {
            Status::Verified
        }
    }

    /// The conclusion, in one line.
    pub fn headline(&self) -> String {
        let kinds = |count: usize, adjective| {
            format!("{count} {adjective} kind{} of failure", if count == 1 { "" } else { "s" })
        };
        let new = self.groups.iter().filter(|group| group.is_new_failure()).count();
        let known = self.groups.iter().filter(|group| group.known).count();
        let mut parts = vec![if new > 0 { kinds(new, "new") } else { "no new failure".to_owned() }];
        parts.extend((known > 0).then(|| kinds(known, "known")));
        parts.extend((self.missing > 0).then(|| format!("{} trials have no result", self.missing)));
        parts.extend(self.unchecked().map(|command| format!("no output of `{command}` was checked")));
        format!("{}: {}", self.verdict, parts.join("; "))
    }

    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a summary is plain data") + "\n"
    }

    pub fn text(&self, folder: &Path) -> String {
        let mut lines =
            vec![self.headline(), format!("  kernels: {}, trials: {}", self.kernels, self.trials)];
        for Configuration { command, outcomes } in &self.compilers {
            lines.extend([format!("  {command}"), format!("    {outcomes}")]);
        }
        for group in &self.groups {
            let mark = if group.known {
                "known"
            } else if group.outcome.is_failure() {
                "new"
            } else {
                "doubt"
            };
            lines.extend([
                String::new(),
                format!(
                    "{mark}: {} (trials: {}; the smallest has {} lines)",
                    group.signature, group.count, group.lines
                ),
                format!("  {}", group.message),
                format!("  --> {}", folder.join(&group.folder).display()),
            ]);
        }
        lines.push(String::new());
        lines.extend(
            self.declined
                .iter()
                .take(3)
                .map(|reason| format!("{} (trials: {})", reason.signature, reason.count)),
        );
        lines.push(format!("report: {}", folder.join("index.html").display()));
        lines.join("\n") + "\n"
    }

    /// A compiler for which there is neither a pass nor a failure. A shard with no kernels is excused.
    fn unchecked(&self) -> Option<&str> {
        let judged = |outcomes: &Counts| {
            outcomes
                .0
                .iter()
                .any(|(outcome, &count)| count > 0 && (*outcome == Outcome::Verified || outcome.is_failure()))
        };
        let unchecked = self.compilers.iter().find(|configuration| !judged(&configuration.outcomes));
        unchecked
            .map(|configuration| configuration.command)
            .filter(|_| self.shard.is_none() || self.trials > 0)
    }
}

impl<'a> Group<'a> {
    fn new(signature: String, mut members: Vec<&'a Record>, store: &'a Store, known: &Known) -> Group<'a> {
        let size = |record: &Record| {
            record.attempt.files.get(KERNEL).map_or((0, 0), |text| (text.lines().count(), text.len()))
        };
        members.sort_by_key(|record| size(record));
        let (smallest, compilers) = (members[0], &store.header().plan.compilers);
        Group {
            outcome: smallest.attempt.outcome,
            known: smallest.attempt.outcome.is_failure() && known.covers(&signature),
            count: members.len(),
            folder: format!("{FINDINGS}/{}", slug(&signature)),
            compilers: members.iter().map(|record| compilers[record.compiler].command.as_str()).collect(),
            message: &smallest.attempt.message,
            lines: size(smallest).0,
            signature,
            members,
        }
    }

    fn is_new_failure(&self) -> bool {
        self.outcome.is_failure() && !self.known
    }

    /// Each member with its folder. The smallest has the group's own, and the others lie below it.
    pub fn folders(&self) -> impl Iterator<Item = (&'a Record, String)> {
        self.members.iter().enumerate().map(|(position, &record)| match position {
            0 => (record, self.folder.clone()),
            _ => (record, format!("{}/more/{}-{}", self.folder, record.index, record.compiler)),
        })
    }
}

impl Counts {
    pub fn of<'a>(records: impl Iterator<Item = &'a Record>) -> Counts {
        let mut counts = Counts(Outcome::ALL.map(|outcome| (outcome, 0)).into());
        records.for_each(|record| counts.add(record.attempt.outcome));
        counts
    }

    pub fn add(&mut self, outcome: Outcome) {
        *self.0.entry(outcome).or_default() += 1;
    }

    pub fn total(&self) -> u64 {
        self.0.values().sum()
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts: Vec<_> =
            self.0.iter().map(|(outcome, count)| format!("{count} {}", outcome.name())).collect();
        f.write_str(&counts.join(", "))
    }
}

/// A file name that reads like the signature, and is as distinct.
fn slug(signature: &str) -> String {
    let words: Vec<_> = signature
        .split(|letter: char| !letter.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let name = words.join("-").to_lowercase();
    let digest = format!("{:x}", Sha256::digest(signature));
    format!("{}-{}", name[..name.len().min(60)].trim_end_matches('-'), &digest[..6])
}

fn median(store: &Store, part: impl Fn(Cost) -> f64) -> f64 {
    let checked = |record: &&Record| {
        matches!(record.attempt.outcome, Outcome::Verified | Outcome::Wrong | Outcome::Inconclusive)
    };
    let mut seconds: Vec<_> =
        store.records().filter(checked).map(|record| part(record.attempt.seconds)).collect();
    seconds.sort_by(f64::total_cmp);
    seconds.get(seconds.len() / 2).copied().unwrap_or(0.0)
}
