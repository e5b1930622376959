//! A verdict as the JSON object that `--json` prints. Its fields are a promise: add, but never change.

use serde_json::{Map, Value, json};

use crate::verdict::{Finding, Sizes, Verdict};

pub fn json(verdict: &Verdict) -> Value {
    json!({
        "verdict": verdict.status.name(),
        "engine": verdict.engine,
        "sizes": verdict.sizes.iter().map(sizes).collect::<Vec<_>>(),
        "operations": verdict.operations,
        "sampled": verdict.sampled,
        "scope": verdict.scope,
        "seconds": verdict.seconds,
        "peak_memory_bytes": verdict.peak_memory_bytes,
        "findings": verdict.findings.iter().map(finding).collect::<Vec<_>>(),
    })
}

fn sizes(sizes: &Sizes) -> Value {
    Value::Object(sizes.0.iter().map(|(name, value)| (name.clone(), json!(value))).collect::<Map<_, _>>())
}

fn finding(finding: &Finding) -> Value {
    let known = |number: u32| Some(number).filter(|&number| number > 0);
    let places = finding.labels.iter().map(|(loc, label)| {
        json!({"file": &*loc.file, "line": known(loc.line), "column": known(loc.column), "label": label})
    });
    json!({
        "kind": finding.kind,
        "file": finding.file(),
        "line": finding.line(),
        "sizes": finding.sizes.as_ref().map(sizes),
        "message": finding.message,
        "notes": finding.notes,
        "places": places.collect::<Vec<_>>(),
    })
}
