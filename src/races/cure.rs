//! A race in; a sentence on how to be rid of it, where that is clear, out.

use super::access::{ATOMIC, CALLER, WRITES};
use super::checker::Checker;
use super::party::{Party, Step};
use crate::flow::{Node, Origin};
use crate::ir::{Clause, Construct, Reduce};
use crate::parallel::Work;
use crate::run::Record;

const HALF_PROTECTED: &str = "only one of them is protected: protect both in the same way";

pub fn cure(checker: &Checker, record: &Record, parties @ [first, second]: &[Party; 2]) -> Option<String> {
    let with = |test: fn(&Clause) -> bool| {
        outermost(parties).find(|step| step.place.directive.clauses.iter().any(test))
    };
    let siblings = match outermost(parties).collect::<Vec<_>>()[..] {
        [a, b]
            if std::ptr::eq(a.place, b.place)
                && (a.instance == b.instance
                    || !a.place.iterators.is_empty() && a.place.kind == Work::Task) =>
        {
            Some((a, b))
        }
        _ => None,
    };

    if first.locked && second.locked {
        return Some(for_locks(parties).to_owned());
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
    for_tasks_and_threads(parties).map(str::to_owned)
}

/// The steps at which the two strands part.
fn outermost<'a>(parties: &'a [Party; 2]) -> impl Iterator<Item = &'a Step<'a>> {
    parties.iter().filter_map(|party| party.path.first())
}

/// For two accesses that are both protected.
fn for_locks(parties: &[Party; 2]) -> &'static str {
    if parties.iter().any(|party| party.access.flags & ATOMIC != 0) {
        "an atomic access and a locked one do not exclude each other: protect both in the same way"
    } else if outermost(parties).any(|step| step.place.directive.has(&Construct::Teams)) {
        "a lock or `critical` does not exclude other teams: use `atomic` or `reduction`"
    } else {
        "they hold different locks, or are in critical sections with different names: use one for both"
    }
}

fn for_tasks_and_threads(parties @ [first, second]: &[Party; 2]) -> Option<&'static str> {
    let tasks = outermost(parties).filter(|step| step.place.kind == Work::Task).count();
    let nested = parties
        .iter()
        .any(|party| party.path.iter().filter(|step| step.place.kind == Work::Task).count() > 1);
    Some(match tasks {
        0 if second.number == CALLER
            || (first.is_in(Work::PosixThread) != second.is_in(Work::PosixThread)) =>
        {
            "join the thread first, or hold one mutex at both accesses"
        }
        0 if first.locked != second.locked => HALF_PROTECTED,
        0 if first.is_in(Work::PosixThread) => {
            "hold one mutex at both accesses, or put a barrier between them"
        }
        0 => return None,
        _ if outermost(parties).any(|step| step.place.directive.has(&Construct::CilkSpawn)) => {
            "add `cilk_sync` between the spawn and the second access"
        }
        _ if nested => {
            "`taskwait` and `depend` order children, not their descendants: use `taskgroup`, or let each task wait for its own"
        }
        1 => "add `#pragma omp taskwait` between the task and the second access",
        _ => "order the two tasks with `depend` clauses, `out` for one that writes",
    })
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
        return Some(HALF_PROTECTED.to_owned());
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
        let shares = "if a loop round it is meant to be shared out, add `for` to the directive";
        let adds = if second.access.reduces.is_some() {
            "; if each adds a part of its own, put it under `critical` or `atomic`"
        } else {
            ""
        };
        return Some(format!("every thread runs this statement: {shares}{adds}"));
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
    let is_local = |node: &Node| matches!(node, Node::Cells(Origin::Var(_) | Origin::Heap(_), _));
    let is_scratch = second.access.nodes.iter().all(is_local)
        && accesses().next().is_some_and(|it| it.flags & WRITES != 0 && it.loc.line >= a.place.loc.line);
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
        (Work::Iterations, None) if !is_scalar && is_scratch => Some(format!(
            "if `{array}` is scratch space, give each iteration its own: declare or allocate it inside the loop"
        )),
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
