//! The runtime's records in; findings out: both accesses, what lets them overlap, and the cure where it is clear.

use std::collections::BTreeSet;

use super::access::{CALLER, DEATH};
use super::checker::Checker;
use super::cure::cure;
use super::party::Party;
use crate::parallel::{Expanded, Place};
use crate::run::Record;
use crate::verdict::{Evidence, Finding, Sizes, Status, Strand};

const MOST_FINDINGS: usize = 20;

/// One finding for each pair of lines and each variable.
pub fn races<'a>(
    checker: &Checker,
    records: impl Iterator<Item = (&'a Record, Option<Sizes>)>,
) -> Vec<Finding> {
    let mut seen = BTreeSet::new();
    let mut findings = Vec::new();
    for (record, sizes) in records {
        let parties = [0, 1].map(|which| Party::new(checker, record, which));
        let lines: BTreeSet<_> =
            parties.iter().map(|party| (party.access.loc.file.clone(), party.access.loc.line)).collect();
        if findings.len() < MOST_FINDINGS && seen.insert(lines) {
            findings.push(Finding { sizes, ..race(checker, record, &parties) });
        }
    }
    findings
}

/// What a record says about a result that depends on the schedule, if it is of that kind.
pub fn unordered(checker: &Checker, record: &Record) -> Option<Finding> {
    let [earlier, later] = [0, 1]
        .map(|which| record.ints("accesses").get(which).and_then(|&at| checker.accesses.get(at as usize)));
    let (earlier, later, array) = (earlier?, later?, record.text("array"));
    let finding = match record.kind() {
        "kept" => Finding::new(
            "schedule",
            format!("what a thread keeps in `{array}` depends on which iterations it happens to run"),
        ),
        _ if earlier.reduces.is_some() && earlier.reduces == later.reduces => {
            let message = format!(
                "the updates of `{array}` come in an order that depends on the schedule, and so does their rounding"
            );
            Finding::new("schedule", message).note("--math real accepts that")
        }
        _ => Finding::new(
            "schedule",
            format!(
                "the accesses to `{array}` come in an order that depends on the schedule, and do not commute"
            ),
        ),
    };
    let finding = finding.at(&later.loc);
    Some(if earlier.loc.line == later.loc.line || earlier.loc.line == 0 {
        finding
    } else {
        finding.label(&earlier.loc, "and this")
    })
}

/// What a record means, if the scheduler wrote it.
pub fn misuse(expanded: &Expanded, record: &Record) -> Option<(Status, Finding)> {
    let (kind, message) = match record.kind() {
        "deadlock" => ("deadlock", "the threads deadlock: each waits for something that no other will do"),
        "uneven-team" => ("deadlock", "only some threads of a team meet a construct that all must meet"),
        "bad-nesting" => ("nesting", "a construct runs inside one that OpenMP does not allow it in"),
        "bad-unlock" => ("lock", "a lock is released while nobody holds it"),
        "bad-join" => ("lock", "what is joined is not a thread that is still to be joined"),
        "team-limit" => return Some((Status::Inconclusive, Finding::new("limit", record.text("what")))),
        _ => return None,
    };
    let (status, finding) = if record.kind() == "deadlock" && record.int("in_task") != 0 {
        let finding =
            Finding::new("unsupported", "a task waits for something that happens after it is created");
        (Status::Inconclusive, finding.note("tasks are run where they are created, so that is not modelled"))
    } else {
        (Status::Wrong, Finding::new(kind, message))
    };
    Some((
        status,
        expanded.place(record.int("construct")).into_iter().fold(finding, |it, place| it.at(&place.loc)),
    ))
}

fn race(checker: &Checker, record: &Record, parties @ [first, second]: &[Party; 2]) -> Finding {
    let (array, cell) = (record.text("array"), record.text("cell"));
    let names = [first.name(second), second.name(first)];
    let kind = match (first.writes(), second.writes()) {
        (true, true) => "write-after-write",
        (true, false) => "read-after-write",
        (false, _) => "write-after-read",
    };
    let mut finding = match second.number {
        DEATH => Finding::new("race", format!("a race between a use of `{array}` and the end of its life")),
        CALLER => Finding::new(
            "race",
            format!("a race on `{array}` between the caller and a thread that is never joined"),
        ),
        _ => Finding::new("race", format!("a {kind} race on `{array}`")),
    };
    let deeds = [0, 1].map(|which| {
        format!("{} {} {cell}", names[which], if parties[which].writes() { "writes" } else { "reads" })
    });
    if first.access.loc == second.access.loc {
        finding = finding.label(&second.access.loc, format!("{}, and {}", deeds[0], deeds[1]));
    } else {
        for which in [1, 0].into_iter().filter(|&which| parties[which].access.loc.line > 0) {
            finding = finding.label(&parties[which].access.loc, &deeds[which]);
        }
    }
    let mut places: Vec<&Place> =
        parties.iter().filter_map(|party| Some(party.path.first()?.place)).collect();
    places.extend(checker.expanded.place(record.int("within")).filter(|_| places.is_empty()));
    places.dedup_by_key(|place| &place.loc);
    for place in places {
        finding = finding.label(&place.loc, "this lets them overlap");
    }
    finding.notes.extend(cure(checker, record, parties));
    let strand = |which: usize| Strand {
        name: names[which].clone(),
        writes: parties[which].writes(),
        loc: parties[which].access.loc.clone(),
    };
    finding.evidence = Evidence::Race { cell: cell.to_owned(), strands: [0, 1].map(strand) };
    finding
}
