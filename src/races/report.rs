//! The runtime's records in; findings out: both accesses, what lets them overlap, and the cure where it is clear.

use std::collections::BTreeSet;

use super::accesses::{ATOMIC, Access, CALLER, DEATH, WRITES};
use super::checker::Checker;
use crate::ir::{Clause, Construct, Reduce};
use crate::parallel::{Place, Work};
use crate::run::Record;
use crate::verdict::{Evidence, Finding, Sizes, Strand};

const MOST_FINDINGS: usize = 20;

/// One of the two accesses of a race.
struct Party<'a> {
    number: usize,
    access: &'a Access,
    /// The strands that it is in but the other is not, outermost first.
    path: Vec<Step<'a>>,
    locked: bool,
}

struct Step<'a> {
    place: &'a Place,
    instance: i64,
    values: Vec<i64>,
}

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

impl<'a> Party<'a> {
    fn new(checker: &'a Checker, record: &Record, which: usize) -> Party<'a> {
        let number = record.ints("accesses").get(which).map_or(0, |&number| number as usize);
        let step = |numbers: &[i64]| {
            Some(Step {
                place: checker.expanded.place(numbers[0])?,
                instance: numbers[1],
                values: numbers[2..].to_vec(),
            })
        };
        let mut path: Vec<_> =
            record.ints(["first", "second"][which]).chunks_exact(5).rev().filter_map(step).collect();
        // A team stands before each of its threads and iterations, which say more.
        path.retain(|step| !matches!(step.place.kind, Work::Threads | Work::Teams) || step.values[0] >= 0);
        path.retain(|step| step.place.kind != Work::PosixThread || step.values[0] < 0);
        let access = checker.accesses.get(number).unwrap_or(&checker.accesses[0]);
        Party {
            number,
            access,
            path,
            locked: record.ints("locked").get(which).is_some_and(|&locked| locked != 0),
        }
    }

    fn writes(&self) -> bool {
        self.access.flags & WRITES != 0
    }

    fn is_in(&self, kind: Work) -> bool {
        self.path.first().is_some_and(|step| step.place.kind == kind)
    }

    fn name(&self, other: &Party) -> String {
        let describe = |at: usize| self.path[at].describe(other.path.get(at));
        match self.path.len() {
            0 if other.is_in(Work::PosixThread) => "the main thread".to_owned(),
            0 if other.is_in(Work::Task) => "the code that created it".to_owned(),
            0 => "the code round it".to_owned(),
            1 => describe(0),
            steps => format!("{} within {}", describe(steps - 1), describe(0)),
        }
    }
}

impl Step<'_> {
    /// `other` is the step that it must be told from.
    fn describe(&self, other: Option<&Step>) -> String {
        let values =
            self.place.iterators.iter().zip(&self.values).map(|(name, value)| format!("{name}={value}"));
        let at = values.collect::<Vec<_>>().join(", ");
        let twin = other.filter(|other| std::ptr::eq(other.place, self.place));
        let order = match twin {
            Some(twin) if twin.instance < self.instance => "a later",
            Some(twin) if twin.instance > self.instance => "an earlier",
            _ => "the",
        };
        let line = self.place.loc.line;
        match self.place.kind {
            Work::Threads => format!("thread {}", self.values[0]),
            Work::Teams => format!("team {}", self.values[0]),
            Work::PosixThread => format!("{order} thread from line {line}"),
            Work::Iterations | Work::Lanes if at.is_empty() => "an iteration".to_owned(),
            Work::Iterations if order != "the" => format!("iteration {at} of {order} run of the loop"),
            Work::Iterations | Work::Lanes => format!("iteration {at}"),
            Work::Sections => format!("the section at line {}", self.values[0]),
            Work::Single => format!("{order} `single` at line {line}"),
            Work::Task if at.is_empty() => format!("{order} task from line {line}"),
            Work::Task | Work::Nothing => format!("the task from line {line} with {at}"),
        }
    }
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

fn cure(checker: &Checker, record: &Record, parties @ [first, second]: &[Party; 2]) -> Option<String> {
    let outermost = || parties.iter().filter_map(|party| party.path.first());
    let with =
        |test: fn(&Clause) -> bool| outermost().find(|step| step.place.directive.clauses.iter().any(test));
    let siblings = match outermost().collect::<Vec<_>>()[..] {
        [a, b]
            if std::ptr::eq(a.place, b.place)
                && (a.instance == b.instance
                    || !a.place.iterators.is_empty() && a.place.kind == Work::Task) =>
        {
            Some((a, b))
        }
        _ => None,
    };
    let is_atomic = |party: &Party| party.access.flags & ATOMIC != 0;
    if first.locked && second.locked {
        return Some(match is_atomic(first) || is_atomic(second) {
            true => "an atomic access and a locked one do not exclude each other: protect both in the same way".to_owned(),
            false if outermost().any(|step| step.place.directive.has(&Construct::Teams)) => "a lock or `critical` does not exclude other teams: use `atomic` or `reduction`".to_owned(),
            false => "they hold different locks, or are in critical sections with different names: use one for both".to_owned(),
        });
    }
    if let Some((loc, text)) =
        parties.iter().find_map(|party| party.access.masked.as_ref().filter(|_| party.is_in(Work::Threads)))
    {
        return Some(format!(
            "`{text}` at line {} has no barrier: add `#pragma omp barrier` between the two accesses, or use `single`",
            loc.line
        ));
    }
    if let Some((a, b)) =
        siblings.filter(|(a, _)| a.place.kind != Work::Task || !a.place.directive.has(&Construct::Task))
    {
        return for_siblings(checker, record, parties, a, b);
    }
    if let Some(step) = with(|clause| matches!(clause, Clause::Nowait)) {
        return Some(format!(
            "remove `nowait` at line {}, or add a barrier between the two accesses",
            step.place.loc.line
        ));
    }
    if let Some(step) = with(|clause| matches!(clause, Clause::Nogroup)) {
        return Some(format!("remove `nogroup` at line {}", step.place.loc.line));
    }
    let tasks = outermost().filter(|step| step.place.kind == Work::Task).count();
    let nested = parties
        .iter()
        .any(|party| party.path.iter().filter(|step| step.place.kind == Work::Task).count() > 1);
    let cure = match tasks {
        0 if second.number == CALLER
            || (first.is_in(Work::PosixThread) != second.is_in(Work::PosixThread)) =>
        {
            "join the thread first, or hold one mutex at both accesses"
        }
        0 if first.locked != second.locked => "only one of them is protected: protect both in the same way",
        0 if first.is_in(Work::PosixThread) => {
            "hold one mutex at both accesses, or put a barrier between them"
        }
        0 => return None,
        _ if outermost().any(|step| step.place.directive.has(&Construct::CilkSpawn)) => {
            "add `cilk_sync` between the spawn and the second access"
        }
        _ if nested => {
            "`taskwait` and `depend` order children, not their descendants: use `taskgroup`, or let each task wait for its own"
        }
        1 => "add `#pragma omp taskwait` between the task and the second access",
        _ => "order the two tasks with `depend` clauses, `out` for one that writes",
    };
    Some(cure.to_owned())
}

/// For two threads, iterations or lanes of one construct.
fn for_siblings(
    checker: &Checker,
    record: &Record,
    [first, second]: &[Party; 2],
    a: &Step,
    b: &Step,
) -> Option<String> {
    let (array, directive) = (record.text("array"), &a.place.directive);
    let is_scalar = record.int("scalar") != 0;
    let is_openmp = directive.text.contains("omp");
    if first.locked != second.locked {
        return Some("only one of them is protected: protect both in the same way".to_owned());
    }
    let accesses = || {
        checker.accesses.iter().filter(|it| {
            it.function == second.access.function
                && it.nodes.iter().any(|node| second.access.nodes.contains(node))
        })
    };
    if a.place.kind == Work::Threads
        && !is_scalar
        && first.access.loc.line == second.access.loc.line
        && !checker.asks_threads
    {
        return Some("every thread runs this statement: if a loop round it is meant to be shared out, add `for` to the directive".to_owned());
    }
    match &second.access.reduces {
        Some(op) if is_openmp && accesses().all(|it| it.reduces.as_ref() == Some(op)) => {
            let item = if is_scalar { array.to_owned() } else { format!("{array}[:length]") };
            return Some(format!("add `reduction({}: {item})`, or make the update `atomic`", symbol(op)));
        }
        _ if is_openmp && is_scalar && accesses().next().is_some_and(|it| it.flags & WRITES != 0) => {
            let keeps = if a.place.kind == Work::Threads {
                String::new()
            } else {
                format!(", or `lastprivate({array})` if its last value is used")
            };
            return Some(format!("add `private({array})`{keeps}"));
        }
        _ => {}
    }
    let distance = (a.values[0] - b.values[0]).abs();
    let is_ordered = directive
        .clauses
        .iter()
        .find_map(|clause| if let Clause::Ordered(depth) = clause { Some(depth) } else { None });
    match (a.place.kind, is_ordered) {
        (Work::Lanes, _) if distance > 1 && is_openmp => {
            Some(format!("the iterations are {distance} apart, so `safelen` may be at most that"))
        }
        (Work::Iterations, Some(Some(_))) => Some(
            "add a `sink` for the earlier iteration before the access, and keep `source` after it".to_owned(),
        ),
        (Work::Iterations, None) if !is_scalar => Some(
            "the loop carries this dependence, so its iterations cannot run in parallel as they are"
                .to_owned(),
        ),
        (Work::Iterations, Some(None)) => Some("move both accesses into the `ordered` region".to_owned()),
        _ => None,
    }
}

fn symbol(op: &Reduce) -> &str {
    match op {
        Reduce::Add => "+",
        Reduce::Mul => "*",
        Reduce::Min => "min",
        Reduce::Max => "max",
        Reduce::BitAnd => "&",
        Reduce::BitOr => "|",
        Reduce::BitXor => "^",
        Reduce::And => "&&",
        Reduce::Or => "||",
        Reduce::Declared(name) => name,
    }
}
