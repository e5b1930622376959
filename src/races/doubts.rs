//! What runs that found no race have covered in; why that is still no pass, out.

use std::collections::BTreeSet;

use super::branches::{Branch, Cause};
use super::checker::{Checker, is_program};
use super::search::Coverage;
use crate::pair::Pair;
use crate::verdict::Finding;

/// What keeps runs that found nothing from being a pass.
pub fn doubts(pair: &Pair, checker: &Checker, seen: &Coverage) -> Vec<Finding> {
    let largest = seen.checked.iter().flatten().copied().max().unwrap_or(0);
    let is_open = pair.interface.requests.is_empty() && pair.interface.assumptions.is_empty();
    let mut places = BTreeSet::new();
    let untaken = |(number, branch): (usize, &Branch)| {
        let outcome = (0..2)
            .rev()
            .find(|&outcome| branch.wanted[outcome] && !seen.outcomes.contains(&(2 * number + outcome)))?;
        let way_out = match branch.cause {
            _ if branch.is_guard && seen.guards_cleared => return None,
            Cause::Size(bound) if !is_open || bound < largest.into() => return None,
            Cause::Size(_) => "choose sizes that take it with --size, or rule them out with --assume",
            Cause::Threads => "no team of more than 33 threads is tried, unless num_threads asks for one",
            Cause::Sampled if is_program(pair) => {
                "it depends on the arguments, on input or on timing; name a function with --function to check that at every size"
            }
            Cause::Sampled => "it depends on data; --range bounds the contents of an integer input",
        };
        let message = format!(
            "a race could hide behind a branch that was never taken: `{}` was never {}",
            branch.condition,
            outcome == 1
        );
        places
            .insert(branch.loc.clone())
            .then(|| Finding::new("untaken-branch", message).at(&branch.loc).note(way_out))
    };
    checker
        .expanded
        .doubt
        .clone()
        .into_iter()
        .chain(checker.branches.iter().enumerate().filter_map(untaken).take(5))
        .collect()
}

/// Where threads wait for each other by hand, or try a lock, nothing shows that their order is the same every time.
pub fn waiting(checker: &Checker, seen: &Coverage) -> Option<Finding> {
    let wait = seen.waited.iter().map(|&at| &checker.accesses[at]).find(|access| access.waits == 1);
    let attempt = checker.expanded.places.iter().find(|place| {
        ["test_", "trylock"]
            .iter()
            .any(|word| place.directive.text.contains(word) && !place.directive.text.starts_with('#'))
    });
    let loc = wait.map(|access| &access.loc).or(attempt.map(|place| &place.loc))?;
    Some(Finding::new("schedule", "what happens here depends on how far another thread has come").at(loc))
}

pub fn nothing_ran(checker: &Checker) -> Finding {
    let finding = Finding::new("nothing-checked", "no parallel code ran, so nothing was checked");
    checker.expanded.places.iter().take(1).fold(finding, |finding, place| finding.at(&place.loc))
}
