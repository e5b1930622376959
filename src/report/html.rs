//! A verdict as one page that needs no other file and no network.
//!
//! The template escapes every value, and the script gets its data as JSON, so source text stays text.

use std::path::Path;

use serde_json::{Value, json};

use super::Picture;
use super::text::{coverage, read, summary};
use crate::emit;
use crate::ir::Loc;
use crate::verdict::{Evidence, Finding, Strand, Verdict};

/// In a longer file, only the lines this near to a marked one, or to the top, are shown.
const NEAR: usize = 1500;

/// `files` are those that the user named, the reference first.
pub fn html(verdict: &Verdict, files: &[&Path], picture: Option<&Picture>) -> String {
    let marks = marks(verdict);
    let mut names: Vec<String> = Vec::new();
    let named = files.iter().map(|file| file.to_string_lossy().into_owned());
    for name in named.chain(marks.iter().map(|(loc, _)| loc.file.to_string())) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    let evidence = || verdict.findings.iter().map(|finding| &finding.evidence);
    let cells = evidence().find_map(|evidence| match evidence {
        Evidence::Cells(arrays) => Some(arrays),
        _ => None,
    });
    let cells = cells
        .into_iter()
        .flatten()
        .filter(|wrong| !wrong.cells.is_empty())
        .map(|wrong| json!({"array": wrong.array, "extents": wrong.extents, "cells": wrong.cells}));
    let cells: Vec<Value> = cells.collect();
    // With no `<` in it, the data cannot end its element.
    let data = json!({"picture": picture, "cells": cells}).to_string().replace('<', "\\u003c");
    let values = json!({
        "style": include_str!("../../templates/report.css"),
        "script": include_str!("../../templates/report.js"),
        "version": env!("CARGO_PKG_VERSION"),
        "status": verdict.status.name(),
        "headline": verdict.findings.first().map_or(summary(verdict), |finding| &finding.message),
        "files": files.iter().map(|file| file.to_string_lossy()).collect::<Vec<_>>(),
        "findings": verdict.findings.iter().map(finding).collect::<Vec<_>>(),
        "scope": coverage(verdict).iter().chain(&verdict.scope).collect::<Vec<_>>(),
        "sources": names.iter().filter_map(|name| source(name, &marks)).collect::<Vec<_>>(),
        "picture": picture.map(|picture| json!({"sizes": picture.sizes, "is_smallest": picture.is_smallest})),
        "cells": !cells.is_empty(),
        "data": data,
    });
    emit::render(include_str!("../../templates/report.html"), values)
}

fn marks(verdict: &Verdict) -> Vec<(&Loc, &str)> {
    let labels = verdict.findings.iter().flat_map(|finding| &finding.labels);
    labels.map(|(loc, label)| (loc, label.as_str())).collect()
}

fn finding(finding: &Finding) -> Value {
    let place = |(loc, label): &(Loc, String)| json!({"place": loc.to_string(), "label": label});
    let strand = |Strand { name, writes, loc }: &Strand| {
        let text = read(&loc.file).unwrap_or_default();
        let line = text.lines().nth((loc.line as usize).wrapping_sub(1)).unwrap_or_default().trim();
        json!({"name": name, "writes": writes, "place": loc.to_string(), "line": line})
    };
    let race = match &finding.evidence {
        Evidence::Race { cell, strands } => json!({"cell": cell, "strands": strands.each_ref().map(strand)}),
        _ => Value::Null,
    };
    json!({
        "message": finding.message,
        "places": finding.labels.iter().map(place).collect::<Vec<_>>(),
        "notes": finding.notes,
        "sizes": finding.sizes.as_ref().map(ToString::to_string),
        "race": race,
    })
}

fn source(name: &str, marks: &[(&Loc, &str)]) -> Option<Value> {
    let text = read(name)?;
    let marks: Vec<_> = marks.iter().filter(|(loc, _)| *loc.file == *name).collect();
    let is_near = |number: usize| {
        number < NEAR || marks.iter().any(|(loc, _)| number.abs_diff(loc.line as usize) < NEAR)
    };
    let line = |(number, text): (usize, &str)| {
        let own: Vec<_> = marks.iter().filter(|(loc, _)| loc.line as usize == number).collect();
        let byte = |column: u32| text.char_indices().nth(column as usize).map_or(text.len(), |(at, _)| at);
        let span = own.iter().find(|(loc, _)| loc.column > 0 && loc.length > 0);
        let (start, end) =
            span.map_or((0, 0), |(loc, _)| (byte(loc.column - 1), byte(loc.column - 1 + loc.length)));
        let labels: Vec<_> = own.iter().map(|(_, label)| label).filter(|label| !label.is_empty()).collect();
        json!({"number": number, "parts": [&text[..start], &text[start..end], &text[end..]], "marked": !own.is_empty(), "labels": labels})
    };
    let lines: Vec<Value> =
        (1..).zip(text.lines()).filter(|&(number, _)| is_near(number)).map(line).collect();
    Some(json!({"name": name, "lines": lines}))
}
