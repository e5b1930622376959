//! The runtime's diagnosis of a violation, as a finding with its places in both programs.

use super::operations::Operations;
use super::reference::Reference;
use crate::emit::Sites;
use crate::run::Record;
use crate::verdict::{Evidence, Finding, Instance, Status};

const KINDS: [&str; 7] = [
    "too-soon",
    "overwritten",
    "wrong-variable",
    "duplicate",
    "extra-operation",
    "missing-operation",
    "out-of-bounds",
];

/// What one of the order engine's own records means.
pub fn explain(
    reference: &Reference,
    operations: &Operations,
    sites: &Sites,
    record: &Record,
) -> Option<(Status, Finding)> {
    let undecided = |kind, message: &str| Some((Status::Inconclusive, Finding::new(kind, message)));
    match record.kind() {
        "violation" => Some(violation(reference, operations, sites, record)),
        "too-large" => undecided(
            "limit",
            "at these sizes an instance does not fit in the 63 bits of Algorithm A's stamp",
        ),
        "inexact" => {
            let (status, finding) =
                undecided("not-affine", "at these sizes the model of the reference is not exact")?;
            let doubts = reference.sizes.doubts.iter().take(3);
            let finding = doubts.fold(finding, |finding, doubt| finding.label(&doubt.loc, &doubt.message));
            Some((status, finding.note("rule these sizes out with --assume")))
        }
        _ => None,
    }
}

/// An instance as the runtime writes it: its statement, then its iterators.
fn instance(record: &Record, key: &str) -> Option<Instance> {
    let numbers = record.ints(key);
    let (&statement, iteration) = numbers.split_first()?;
    Some(Instance { statement: statement as usize, iteration: iteration.to_vec() })
}

fn violation(
    reference: &Reference,
    operations: &Operations,
    sites: &Sites,
    record: &Record,
) -> (Status, Finding) {
    let kind = KINDS.into_iter().find(|&kind| kind == record.text("name")).unwrap_or("violation");
    let (from, to) = (instance(record, "from"), instance(record, "to"));
    let mut finding = Finding::new(kind, record.text("message"));
    let site = sites.get(record.int("site"));
    let operation = operations.all.iter().find(|operation| match (site, &to) {
        (Some(site), _) => operation.loc == *site,
        (None, to) => {
            operation.ways.iter().any(|way| to.as_ref().is_some_and(|to| to.statement == way.statement))
        }
    });
    if let Some(operation) = operation {
        let operand = usize::try_from(record.int("operand")).ok().and_then(|at| operation.operands.get(at));
        finding = finding.label(operand.map_or(&operation.loc, |operand| &operand.loc), record.text("label"));
    }
    let (instance, role) = match kind {
        "too-soon" => (&from, "this must run first"),
        "overwritten" => (&to, "this must run later"),
        "duplicate" => (&to, "the reference runs this instance once"),
        "missing-operation" if operation.is_none() => (&to, record.text("label")),
        _ => (&to, "the statement in the reference"),
    };
    if let Some(instance) = instance {
        finding = finding.label(&reference.scop.statements[instance.statement].loc, role);
    }
    let notes = ["note0", "note1"].map(|key| record.text(key));
    finding.notes.extend(notes.into_iter().filter(|note| !note.is_empty()).map(str::to_owned));
    finding.evidence = Evidence::Dependence { from, to };
    match operation {
        Some(operation) if site.is_some() && operation.is_open && kind != "out-of-bounds" => {
            (Status::Inconclusive, finding.note("but its operands commute in too many ways to try them all"))
        }
        _ => (Status::Wrong, finding),
    }
}
