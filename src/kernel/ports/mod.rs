//! Two subjects in; what they share, as *ports*, and what each keeps to itself, out.
//!
//! Parameters and results are matched by `signature`. A variable that a subject uses but does not declare is an
//! *outer* one. `outer` gathers the facts about each, with the help of `reads` and `known`, and `plan` decides
//! from them. Before that, `replay` lets a region compute again what steers it. `overlap` finds the ports that the
//! callers may point at one array.

mod known;
mod outer;
pub mod overlap;
mod plan;
mod port;
mod reads;
mod replay;
mod signature;

pub use outer::Outer;
pub use plan::Plan;
pub use port::{Passing, Port};
pub use signature::partners;

use super::subject::Subject;
use crate::options::Options;
use crate::verdict::Result;

pub fn matched(options: &Options, subjects: &mut [Subject; 2], scope: &mut Vec<String>) -> Result<Plan> {
    replay::replay(options, subjects)?;
    let mut ports = signature::match_parameters(options, subjects, scope)?;
    ports.extend(signature::match_results(options, subjects)?);
    plan::plan(options, subjects, ports, scope)
}

/// Every outer variable, for a program that runs from `main` and so shares none.
pub fn closed(subject: &Subject) -> Vec<Outer> {
    let used = outer::survey(subject).into_iter().filter(|outer| outer.used);
    used.map(|outer| Outer { set_outside: false, ..outer }).collect()
}
