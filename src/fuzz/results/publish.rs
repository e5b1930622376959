//! A summary in; the findings' folders, the index page, JUnit XML, JSON and the signatures out.
//!
//! All of these can be made again from the store, and are whenever a campaign ends.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::store::{Header, Record, Store, replace};
use super::summary::{FINDINGS, Summary};
use crate::emit::render;
use crate::fuzz::compiler::Emits;
use crate::fuzz::outcome::{ASSEMBLY, KERNEL, LOG, ORIGINAL, OUTPUT, Outcome, VERDICT, VERDICT_JSON};
use crate::fuzz::shell::quoted;
use crate::fuzz::subject::{LARGEST_SIZE, Source};
use crate::fuzz::support::cannot;
use crate::verdict::Result;

const INDEX: &str = include_str!("../../../templates/fuzz/index.html");
const JUNIT: &str = include_str!("../../../templates/fuzz/junit.xml");
const REPRODUCE: &str = include_str!("../../../templates/fuzz/reproduce.sh");
const SCRIPT: &str = "reproduce.sh";
const OUR_FILES: [&str; 8] = [KERNEL, ORIGINAL, OUTPUT, ASSEMBLY, LOG, VERDICT, VERDICT_JSON, SCRIPT];

/// How much of one file the index page shows, and how many members of a group it links to.
const SHOWN_CHARACTERS: usize = 20_000;
const SHOWN_MEMBERS: usize = 30;

pub fn publish(store: &Store, summary: &Summary, junit_copy: Option<&Path>) -> Result<()> {
    let root = store.folder();
    let folders: BTreeMap<_, _> = summary
        .groups
        .iter()
        .flat_map(|group| group.folders())
        .map(|(record, folder)| (root.join(folder), record))
        .collect();
    let headers = folders.values().flat_map(|record| record.attempt.files.keys()).map(String::as_str);
    sweep_stale(&root.join(FINDINGS), &folders, &headers.chain(OUR_FILES).collect());
    for (folder, record) in &folders {
        write_finding(folder, record, store.header())?;
    }
    let junit = junit(store, summary);
    let failures = summary.groups.iter().filter(|group| group.outcome.is_failure());
    let signatures: BTreeSet<_> = failures.map(|group| format!("{}\n", group.signature)).collect();
    replace(&root.join("signatures.txt"), &signatures.into_iter().collect::<String>(), false)?;
    replace(&root.join("summary.json"), &summary.json(), false)?;
    replace(&root.join("junit.xml"), &junit, false)?;
    replace(&root.join("index.html"), &index(store, summary), false)?;
    junit_copy.map_or(Ok(()), |path| {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder).and_then(|()| fs::write(path, &junit)).map_err(cannot("write", path))
    })
}

fn write_finding(folder: &Path, record: &Record, header: &Header) -> Result<()> {
    fs::create_dir_all(folder).map_err(cannot("make", folder))?;
    let mut files = record.attempt.files.clone();
    files.insert(VERDICT.to_owned(), record.attempt.explanation());
    files.insert(SCRIPT.to_owned(), render(REPRODUCE, json!({"arguments": reproduction(record, header)})));
    for (name, text) in files.iter().filter(|(name, _)| !name.contains('/')) {
        let path = folder.join(name);
        fs::write(&path, text).map_err(cannot("write", &path))?;
    }
    // Where files have no modes, `sh reproduce.sh` still works.
    let _ = fs::set_permissions(folder.join(SCRIPT), fs::Permissions::from_mode(0o755));
    Ok(())
}

/// The arguments of loopcheck that repeat a trial, in its folder.
fn reproduction(record: &Record, header: &Header) -> String {
    let compiler = &header.plan.compilers[record.compiler];
    let option = if compiler.emits == Emits::Source { "--compiler" } else { "--cc" };
    let mut words = ["fuzz", "reproduce", KERNEL, option, &compiler.command].map(str::to_owned).to_vec();
    if compiler.emits == Emits::Binary && matches!(header.plan.kernels, Source::Generator { .. }) {
        words.push(format!("--up-to={LARGEST_SIZE}"));
    }
    if matches!(record.attempt.outcome, Outcome::TimedOut | Outcome::Inconclusive) {
        words.push(format!("--compiler-timeout={}", header.limits.compiler_timeout));
        words.push(format!("--timeout={}", header.limits.timeout));
    }
    words.extend(header.plan.checks.words());
    words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
}

/// Failures move between folders as they are reduced. This removes what we wrote for them, and nothing else.
fn sweep_stale(folder: &Path, current: &BTreeMap<PathBuf, &Record>, ours: &BTreeSet<&str>) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            sweep_stale(&entry.path(), current, ours);
        } else if !current.contains_key(folder)
            && entry.file_name().to_str().is_some_and(|name| ours.contains(name))
        {
            let _ = fs::remove_file(entry.path());
        }
    }
    // This fails, as it should, unless the folder is empty.
    let _ = fs::remove_dir(folder);
}

fn index(store: &Store, summary: &Summary) -> String {
    let details = summary.groups.iter().map(|group| {
        let smallest = group.members[0];
        let file = |name| smallest.attempt.files.get(name).map(|text| printable(text));
        let members = group.folders().skip(1).take(SHOWN_MEMBERS);
        json!({
            "group": group,
            "name": smallest.kernel,
            "kernel": file(KERNEL),
            "output": file(OUTPUT).or(file(ASSEMBLY)),
            "explanation": printable(&smallest.attempt.explanation()),
            "command": reproduction(smallest, store.header()),
            "files": smallest.attempt.files.keys().filter(|name| OUR_FILES.contains(&name.as_str())).collect::<Vec<_>>(),
            "members": members.map(|(record, folder)| json!({"name": record.kernel, "folder": folder})).collect::<Vec<_>>(),
        })
    });
    let details: Vec<_> = details.collect();
    render(
        INDEX,
        json!({"summary": summary, "headline": summary.headline(), "details": details, "outcomes": Outcome::ALL}),
    )
}

/// A suite for each compiler, and a case for each trial. Only new failures fail.
fn junit(store: &Store, summary: &Summary) -> String {
    let members = summary
        .groups
        .iter()
        .flat_map(|group| group.folders().map(move |(record, folder)| (record, group, folder)));
    let groups: BTreeMap<_, _> =
        members.map(|(record, group, folder)| ((record.index, record.compiler), (group, folder))).collect();
    let case = |record: &Record| {
        let attempt = &record.attempt;
        let (element, message, text) = match groups.get(&(record.index, record.compiler)) {
            Some((group, folder)) if group.outcome.is_failure() && !group.known => {
                let kernel = attempt.files.get(KERNEL).map_or("", String::as_str);
                (
                    "failure",
                    group.signature.clone(),
                    format!("{folder}\n\n{kernel}\n{}", attempt.explanation()),
                )
            }
            Some((group, folder)) => (
                "skipped",
                format!("{}{}", if group.known { "known: " } else { "" }, group.signature),
                folder.clone(),
            ),
            None if attempt.outcome == Outcome::Declined => {
                ("skipped", format!("declined: {}", attempt.message), String::new())
            }
            None => ("", String::new(), String::new()),
        };
        json!({
            "name": printable(&record.kernel),
            "seconds": format!("{:.3}", attempt.seconds.compiler + attempt.seconds.check),
            "element": element,
            "message": printable(&message),
            "text": printable(&text),
        })
    };
    let suites = store.header().plan.compilers.iter().enumerate().map(|(position, compiler)| {
        let cases: Vec<_> = store.records().filter(|record| record.compiler == position).map(case).collect();
        let count = |element: &str| cases.iter().filter(|case| case["element"] == element).count();
        let name = printable(&compiler.command);
        json!({"name": name, "failures": count("failure"), "skipped": count("skipped"), "cases": cases})
    });
    render(JUNIT, json!({"suites": suites.collect::<Vec<_>>()}))
}

/// Without the characters that XML cannot hold, and cut short if it is long.
fn printable(text: &str) -> String {
    let allowed = |letter: char| {
        !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}') || letter == '\n' || letter == '\t'
    };
    let shown =
        text.chars().take(SHOWN_CHARACTERS).map(|letter| if allowed(letter) { letter } else { '\u{fffd}' });
    shown.chain(text.chars().nth(SHOWN_CHARACTERS).map(|_| '…')).collect()
}
