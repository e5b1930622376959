//! A verdict as text for a terminal or a log.

use std::path::Path;

use annotate_snippets::{Level, Renderer, Snippet};

use crate::c;
use crate::ir::Loc;
use crate::verdict::{Finding, Status, Verdict};

/// How many findings are shown; JSON has them all.
const MOST_FINDINGS: usize = 10;

pub fn text(verdict: &Verdict, colour: bool) -> String {
    let code = match verdict.status {
        Status::Verified => 32,
        Status::Wrong | Status::Refused => 31,
        Status::Inconclusive => 33,
    };
    let head = |word: &str, message: &str| match (colour, printable(message)) {
        (true, message) => format!("\x1b[1;{code}m{word}\x1b[0;1m: {message}\x1b[0m\n"),
        (false, message) => format!("{word}: {message}\n"),
    };
    let mut text = String::new();
    if verdict.findings.is_empty() {
        text += &head(verdict.status.name(), summary(verdict));
        text.extend(coverage(verdict).iter().chain(&verdict.scope).map(|line| note(line)));
    }
    for (number, finding) in verdict.findings.iter().enumerate().take(MOST_FINDINGS) {
        text += &head(if number == 0 { verdict.status.name() } else { "\nalso" }, &finding.message);
        text += &details(finding, verdict.status, colour);
    }
    if verdict.findings.len() > MOST_FINDINGS {
        text += &format!(
            "\n{} more findings are left out; --json lists them\n",
            verdict.findings.len() - MOST_FINDINGS
        );
    }
    text
}

pub(super) fn summary(verdict: &Verdict) -> &'static str {
    match (verdict.status, verdict.engine) {
        (Status::Verified, "races") => "no schedule has a race",
        (Status::Verified, "prove") => "the programs compute the same outputs, for all data and all sizes",
        (Status::Verified, _) if verdict.sampled.is_empty() => {
            "the programs compute the same outputs, for all data"
        }
        (Status::Verified, _) => "the programs compute the same outputs, for all data but what was sampled",
        _ => "the check ended without a finding",
    }
}

/// What was run, in a line or two.
pub(super) fn coverage(verdict: &Verdict) -> Vec<String> {
    let mut ranges: Vec<(&str, i64, i64)> = Vec::new();
    for (name, value) in verdict.sizes.iter().flat_map(|sizes| &sizes.0) {
        match ranges.iter_mut().find(|range| range.0 == name) {
            Some((_, least, most)) => (*least, *most) = (*value.min(least), *value.max(most)),
            None => ranges.push((name, *value, *value)),
        }
    }
    let range = |&(name, least, most): &(&str, i64, i64)| {
        if least == most { format!("{name}={least}") } else { format!("{name} from {least} to {most}") }
    };
    let ranges = ranges.iter().map(range).collect::<Vec<_>>().join(", ");
    let sizes = match verdict.sizes.len() {
        _ if ranges.is_empty() => String::new(),
        1 => format!(" at {ranges}"),
        count => format!(" at {count} sizes, with {ranges}"),
    };
    let mut lines = Vec::new();
    if verdict.operations > 0 {
        lines.push(format!(
            "the {} engine checked {} operations{sizes}",
            verdict.engine,
            grouped(verdict.operations)
        ));
    }
    if !verdict.sampled.is_empty() {
        lines.push(format!("the contents of these inputs were sampled: {}", verdict.sampled.join(", ")));
    }
    lines
}

fn details(finding: &Finding, status: Status, colour: bool) -> String {
    let mut text = String::new();
    for (number, (loc, label)) in finding.labels.iter().enumerate() {
        let level = if number == 0 { Level::Error } else { Level::Info };
        text += &excerpt(loc, &printable(label), level, colour).unwrap_or_else(|| {
            format!("  --> {} {}", printable(&loc.to_string()), printable(label)).trim_end().to_owned() + "\n"
        });
    }
    text.extend(finding.notes.iter().map(|line| note(line)));
    if let Some(sizes) = finding.sizes.as_ref().filter(|sizes| !sizes.0.is_empty()) {
        let what = if status == Status::Wrong { "smallest failing sizes found" } else { "sizes" };
        text += &note(&format!(
            "{what}: {} (reproduce with --size {sizes})",
            sizes.to_string().replace(',', ", ")
        ));
    }
    text
}

/// The line of source, with the place underlined.
fn excerpt(loc: &Loc, label: &str, level: Level, colour: bool) -> Option<String> {
    let source = read(&loc.file)?;
    let line = printable(source.lines().nth((loc.line as usize).checked_sub(1)?)?).replace('\t', " ");
    let line = line.trim_end();
    let byte = |column: u32| line.char_indices().nth(column as usize).map_or(line.len(), |(at, _)| at);
    let start = loc.column.checked_sub(1).map_or(line.len() - line.trim_start().len(), byte);
    let end = if loc.column > 0 && loc.length > 0 { byte(loc.column - 1 + loc.length) } else { line.len() };
    if start >= end {
        return None;
    }
    let (file, mark) = (printable(&loc.file), level.span(start..end));
    let mark = if label.is_empty() { mark } else { mark.label(label) };
    let snippet = Snippet::source(line).line_start(loc.line as usize).origin(&file).annotation(mark);
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let rendered = renderer.term_width(120).render(level.title("").snippet(snippet)).to_string();
    // The first line is the title, which we write ourselves.
    Some(format!("{}\n", rendered.split_once('\n')?.1))
}

/// The text of a source, unless it has gone, or is a pipe that has been read already.
pub(super) fn read(name: &str) -> Option<String> {
    let path = Path::new(name);
    path.is_file().then(|| c::text(path).ok())?
}

fn note(line: &str) -> String {
    format!("   = {}\n", printable(line))
}

/// Users' text must not be able to send commands to the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\t' && c != '\n', "\u{fffd}")
}

/// `1234567` as `1,234,567`.
fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}
